"""The command among signals, narrow consoles and damaged caches."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import soundfile

SWALLOWING_SIGTERM = """
import contextlib, signal, scipy.signal
from maskfit._cli.main import main

def sosfilt(sos, samples, zi):
    with contextlib.suppress(SystemExit):
        signal.raise_signal(signal.SIGTERM)
    return samples, zi

scipy.signal.sosfilt = sosfilt
main()
"""


def command(*words, **keys):
    return subprocess.Popen([sys.executable, "-m", "maskfit", *map(str, words)], stdout=subprocess.PIPE, **keys)


def test_sigterm_acts_even_if_a_library_swallows_it(tmp_path):
    np.savetxt(tmp_path / "f.txt", [[0.5, 0, 0, 1, -0.5, 0]] * 2)
    soundfile.write(tmp_path / "in.wav", np.zeros(200_000), 48000)
    words = [sys.executable, "-c", SWALLOWING_SIGTERM, "apply", "f.txt", "in.wav", "out.wav"]
    code = subprocess.run(words, cwd=tmp_path, check=False).returncode
    assert (code, sorted(os.listdir(tmp_path))) == (143, ["f.txt", "in.wav"])


def test_sigterm_leaves_no_scratch_file(tmp_path):
    np.savetxt(tmp_path / "f.txt", [[0.5, 0, 0, 1, -0.5, 0]] * 4000)
    soundfile.write(tmp_path / "in.wav", np.zeros(4_000_000), 48000)
    with command("apply", "f.txt", "in.wav", "out.wav", cwd=tmp_path) as process:
        while len(os.listdir(tmp_path)) == 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, sorted(os.listdir(tmp_path))) == (143, ["f.txt", "in.wav"])


def test_a_console_that_cannot_show_a_name_still_gets_the_report(tmp_path):
    (tmp_path / "\u97f3.txt").write_text("100 80\n1000 84\n10000 79\n")
    with command(
        "equalize", "\u97f3.txt", "--fs", "48k", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    ) as process:
        assert b"\\u97f3.txt" in process.stdout.read()


def test_a_damaged_kernel_cache_is_compiled_round(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from maskfit._base.compile import kernel\n@kernel()\ndef twice(x):\n    return 2 * x\n"
    )
    run = [sys.executable, "-c", "import loop; print(loop.twice(21))"]
    keys = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    subprocess.run(run, check=True, **keys)
    (index,) = (tmp_path / "cache").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:5])
    assert subprocess.check_output(run, **keys).strip() == b"42"
    assert len(index.read_bytes()) > 5


WITHOUT_NUMBA = """
import maskfit, numpy as np, scipy.signal
signal = np.random.default_rng(0).normal(size=(3, 200))
fir, iir = (maskfit.lowpass(0.2, 0.5, ripple_db=1, attenuation_db=30, kind=kind) for kind in ("fir", "iir"))
assert fir.status == iir.status == "optimal"
assert np.allclose(fir.filter(signal), scipy.signal.lfilter(fir.taps, 1, signal))
assert np.allclose(iir.filter(signal), scipy.signal.sosfilt(iir.sos, signal))
"""


def test_it_designs_and_filters_with_numba_switched_off():
    subprocess.run([sys.executable, "-c", WITHOUT_NUMBA], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_with_no_cache_it_says_that_every_run_compiles(tmp_path):
    """A file stands where each folder for the cache would be made."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "loop.py").write_text(
        "from maskfit._base.compile import kernel\n@kernel()\ndef twice(x):\n    return 2 * x\n"
    )
    code = "import loop\nfrom maskfit._base.progress import watched\nwith watched(print, None): print(loop.twice(21))"
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(tmp_path / "__pycache__" / "cache"))
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | nowhere, text=True)
    assert "no cache can be written" in said
    assert "only once" not in said
    assert said.endswith("42\n")
