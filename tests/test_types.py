"""The Python in the README and the tutorial passes `mypy --strict`, and a type checker is told what comes back."""

import re
import subprocess
import sys

from masks import ROOT

TYPED = """
from typing import assert_type

import maskfit

curve = ([100.0, 1000.0], [0.0, 1.0])
one = assert_type(maskfit.equalize(curve, fs=48000), maskfit.Design)
both = assert_type(maskfit.equalize(left=curve, right=curve, fs=48000), maskfit.Stereo)
assert_type(one.quantize(12), maskfit.Design)
assert_type(both.hardware(12), maskfit.Stereo)
assert_type(one.stream(), maskfit.Stream)
assert_type(maskfit.lowpass(0.2, 0.4, taps=9), maskfit.Design)
assert_type(maskfit.check({"band": []}, [1.0]), maskfit.Design)
print(len(one.taps), one.sos is None, one.fixed_point.bits)
maskfit.lowpass(0.2, 0.4, numtaps=9)  # type: ignore[call-arg]
one.taps.no_such_member  # type: ignore[union-attr]
"""


def test_the_examples_pass_a_strict_type_checker(tmp_path):
    files = {"typed.py": TYPED}
    for page in ROOT / "README.md", ROOT / "docs/tutorial.md":
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
        assert blocks
        files[f"{page.stem.lower()}_page.py"] = "\n".join(blocks)
    for name, code in files.items():
        (tmp_path / name).write_text(code)
    command = [sys.executable, "-m", "mypy", "--strict", *(tmp_path / name for name in files)]
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)  # whose cache it shares
    assert checked.returncode == 0, checked.stdout
