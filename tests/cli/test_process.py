"""What shows only in a process of its own: start-up, signals, terminals, installations, and running in parallel."""

import contextlib
import multiprocessing
import os
import pty
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from masks import PAPER, ROOT, lowpass_bands

import maskfit

LONG = "lowpass --pass 0.2 --stop 0.2002 --ripple 0.01 --attenuation 120 --phase linear -o h.txt"


def loaded_by(*arguments):
    code = "import sys; from maskfit._cli.main import run; run(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_heavy_libraries_load_only_when_needed(tmp_path):
    (tmp_path / "bad.toml").write_text("tapz = 3")
    assert not loaded_by("--help") & {"numpy", "pydantic", "starlette", "uvicorn"}
    assert "numpy" not in loaded_by("design", tmp_path / "bad.toml")
    assert loaded_by("design", ROOT / "examples/lte20.toml") & {"numba", "scipy.signal", "matplotlib"} == {"numba"}


def test_a_terminal_shows_progress_and_ctrl_c_leaves_no_file(tmp_path):
    ours, theirs = pty.openpty()
    command, environment = [sys.executable, "-m", "maskfit", *LONG.split()], {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=theirs,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"trying" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())


def test_compiling_gets_one_line_once_and_changes_no_digit(tmp_path):
    command = [sys.executable, "-m", "maskfit", "design", ROOT / "examples/lte20.toml", "--json"]
    keys = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True, "text": True}
    first, second = (subprocess.run(command, check=True, **keys) for _ in range(2))
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert first.stdout == second.stdout


def test_an_installation_with_nowhere_to_cache_works(tmp_path):
    shutil.copytree(ROOT / "src/maskfit", tmp_path / "maskfit", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the way of each cache folder stops even root from writing there.
    (tmp_path / "maskfit/_numerics/polynomial/__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        "PYTHONPATH": str(tmp_path),
        "HOME": str(tmp_path / "home"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
    }
    code = "import maskfit; print(maskfit.__file__, len(maskfit.remez(301, [0, 0.1, 0.11, 0.5], [1, 0])))"
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split() == [
        str(tmp_path / "maskfit/__init__.py"),
        "301",
    ]


@pytest.mark.parametrize("pool", ["threads", "fork", "spawn"])
def test_designs_run_in_parallel(pool):
    specs = [
        {"taps": 700, "band": lowpass_bands(0.2, 0.21, 0.01, minimize="peak")},
        {"taps": 30, "band": PAPER, "method": "interior"},
    ] * 2
    alone = [maskfit.design(spec).objective for spec in specs[:2]] * 2
    with (
        ThreadPoolExecutor(4)
        if pool == "threads"
        else ProcessPoolExecutor(2, multiprocessing.get_context(pool)) as workers
    ):
        assert [design.objective for design in workers.map(maskfit.design, specs)] == pytest.approx(alone, rel=1e-6)
