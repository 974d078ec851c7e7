"""`make test` takes the first cases of a long sweep, and `make stress` the rest."""

import pytest


def sweep(quick, then):
    """For `parametrize`. A case with several arguments is a tuple."""
    rest = (case if isinstance(case, tuple) else (case,) for case in then)
    return [*quick, *(pytest.param(*case, marks=pytest.mark.long) for case in rest)]
