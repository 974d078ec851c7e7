"""One spec gives one answer: whatever the process did before, and with any cores, threads and clock."""

import inspect
import itertools
import os
import subprocess
import sys
import time

import pytest
from masks import ROOT

import maskfit
from maskfit._base.progress import checkpoint, metered


def fingerprints(order):
    import hashlib
    import warnings

    import maskfit

    warnings.simplefilter("ignore")
    speaker, passing = "examples/speaker.txt", {"range": [0, 0.2], "lower": 0.99, "upper": 1.01}
    energy = {"taps": 720, "band": [passing, {"range": [0.207, 1], "minimize": "energy"}]}
    jobs = {
        "notch": lambda: maskfit.notch(50, fs=8000, width=4),
        "fit": lambda: maskfit.equalize(speaker, fs="48k", biquads=2, fit="worst", range=(200, "10k")),
        "integers": lambda: maskfit.lowpass(0.1, 0.15, ripple_db=0.5, attenuation_db=60, kind="iir").quantize(16),
        "long": lambda: maskfit.lowpass(0.2, 0.204, ripple_db=0.1, taps=1500),
        "interior": lambda: maskfit.design(energy),
        "rounded taps": lambda: maskfit.lowpass(0.2, 0.24, ripple_db=0.1, attenuation_db=60).quantize(14),
    }
    found = {name: hashlib.sha256(repr(jobs[name]().to_dict()).encode()).hexdigest() for name in list(jobs)[::order]}
    return sorted(found.items())


def in_a_process(order, one_core, **environment):
    pin = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n" * one_core
    code = f"{pin}{inspect.getsource(fingerprints)}\nprint(fingerprints({order}))"
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment, cwd=ROOT, text=True)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="the cores cannot be chosen here")
def test_the_bits_do_not_depend_on_order_cores_threads_or_a_clock(monkeypatch):
    narrow = in_a_process(1, True, OPENBLAS_NUM_THREADS="1", PYTHONHASHSEED="1")
    assert in_a_process(-1, False, OPENBLAS_NUM_THREADS="4", PYTHONHASHSEED="2") == narrow
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(time, "monotonic", itertools.count(step=1000).__next__)
    assert f"{fingerprints(1)}\n" == narrow


def test_a_hint_does_not_depend_on_the_clock(monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count(step=1000).__next__)
    with pytest.raises(maskfit.InfeasibleError) as refusal:
        maskfit.lowpass(9e6, 11e6, ripple_db=0.1, attenuation_db=80, fs=61.44e6, taps=40)
    assert refusal.value.needed == 88


def test_a_hint_that_runs_out_of_work_does_not_blame_the_limits(monkeypatch):
    monkeypatch.setattr("maskfit._engine.remedies._WORK", 1)
    with pytest.raises(maskfit.InfeasibleError, match="use more taps, or leave taps out"):
        maskfit.lowpass(0.2, 0.25, ripple_db=1, attenuation_db=60, taps=30)


def test_a_limit_on_the_work_ends_its_own_block_and_no_inner_one():
    reached = []
    with metered(1e9):
        with metered(1e12):
            while True:
                checkpoint()
        reached.append("the rest of the outer block")
    assert not reached


IN_THREADS = """
import threading
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
import maskfit

def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

def taps():
    return maskfit.firls(30001, [0, 0.1, 0.1004, 1], [1, 1, 0, 0]).tobytes()

here, before = taps(), counts()
assert before == {2}, before
assert ThreadPoolExecutor().submit(taps).result() == here

# The first design in is the first out, while the second still runs.
first_in, second_in, first_out, seen = threading.Event(), threading.Event(), threading.Event(), []

def designed(progress):
    maskfit.lowpass(0.2, 0.3, ripple_db=1, attenuation_db=40, progress=progress)

def first():
    designed(lambda stage: (first_in.set(), second_in.wait()))
    first_out.set()

threading.Thread(target=first).start()
first_in.wait()
designed(lambda stage: (second_in.set(), first_out.wait(), seen.append(counts())))
assert {1} in seen and counts() == before, (seen, counts())

with threadpool_limits(1):
    assert counts() == {1} and taps() == here and counts() == {1}
assert counts() == before
"""


@pytest.mark.skipif(sys.platform == "darwin" or (os.cpu_count() or 1) < 2, reason="BLAS cannot be given two threads")
def test_threads_get_the_same_bits_and_leave_blas_as_they_found_it():
    subprocess.run(
        [sys.executable, "-c", IN_THREADS], env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, check=True, timeout=300
    )
