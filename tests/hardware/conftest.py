import shutil

import pytest
from oracles.simulating import TOOLS


@pytest.fixture
def tools():
    if missing := [program for program in TOOLS if not shutil.which(program)]:
        pytest.skip(f"{missing[0]} is not installed")
