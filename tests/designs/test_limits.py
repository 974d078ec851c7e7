"""What is beyond reach, and the time limit."""

import time

import pytest
from masks import lowpass_bands

import maskfit


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stopband": 0.2000001, "attenuation_db": 200, "kind": "iir"}, "order of at least"),
        ({"stopband": 0.3, "attenuation_db": 300}, "beyond double precision"),
    ],
)
def test_what_is_plainly_beyond_reach_is_refused(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.lowpass(0.2, ripple_db=0.001, **keys)


def test_the_time_limit_reaches_inside_clarabel(monkeypatch):
    real, clock = time.monotonic, [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: real() + clock[0])
    spec = {"taps": 20, "method": "sdp", "band": lowpass_bands(0.2, 0.4, 0.05, minimize="peak")}
    from maskfit._numerics.solvers.sdp import squares

    solved = squares._solved  # noqa: SLF001

    def late(solver):
        clock[0] = 1e6
        with pytest.raises(maskfit.SolverError, match="time limit"):
            solved(solver)
        assert solver.get_info().iterations <= 1
        raise KeyboardInterrupt

    monkeypatch.setattr(squares, "_solved", late)
    with pytest.raises(KeyboardInterrupt):
        maskfit.design(spec, time_limit=1000)


def test_a_transition_across_nyquist_counts_towards_the_length():
    bands = [{"range": [-1, 0], "upper_db": -100}, {"range": [0.5, 0.99999], "lower_db": -0.1, "upper_db": 0.1}]
    with pytest.raises(maskfit.SpecError, match="needs about"):
        maskfit.design({"complex": True, "band": bands}, time_limit=5)


def test_roots_and_responses_that_no_memory_holds_are_refused():
    long = maskfit.firls(100_001, [0, 0.1, 0.1001, 1], [1, 1, 0, 0])
    design = maskfit.check({"band": [{"range": [0, 0.01], "lower": 0.5}]}, long)
    with pytest.raises(maskfit.SpecError, match="100,001"):
        _ = design.zpk
    with pytest.raises(maskfit.SpecError, match="100,000,000,000"):
        design.impulse_response(10**11)
