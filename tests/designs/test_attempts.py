"""The lists of attempts."""

import logging

from masks import PAPER, lowpass_bands
from oracles.measuring import measure
from runs.stress import run_one

import maskfit
from maskfit._kinds.fir import methods
from maskfit._numerics.solvers.solution import Stalled


def test_the_attempts_are_logged_with_their_reasons(cli, caplog):
    with caplog.at_level(logging.INFO, "maskfit"):
        maskfit.design({"taps": 30, "band": PAPER})
    assert caplog.messages[0] == "30 taps: trying the exchange from a fresh reference, since only the level is limited."
    command = "lowpass --pass 0.2 --stop 0.4 --ripple 1 --attenuation 40 --json"
    assert "trying the exchange" in cli(command + " --verbose")[2]
    assert cli(command)[2] == ""


def test_a_length_that_the_solvers_lose_falls_back_on_a_shorter_filter(monkeypatch):
    real = methods.from_relaxation

    def lost_when_long(record, plan):
        if plan.limits.problem.size > 30:
            raise Stalled("it was made to")
        return real(record, plan)

    monkeypatch.setattr(methods, "from_relaxation", lost_when_long)
    spec = {"taps": 60, "phase": "maximum", "method": "interior", "band": lowpass_bands(0.2, 0.4, 0.05, upper=0.01)}
    design = maskfit.design(spec)
    assert (design.status, len(design.taps), measure(spec, design.taps)[1]) == ("feasible", 60, [])
    assert "padded with zeros" in str(design)


def test_the_stress_run_counts_the_attempts():
    assert run_one(1, "iir", 30)[-1]["IIR", "the ratio as it was found", "trying"] == 1


def test_a_panic_inside_clarabel_leaves_the_first_solvers_filter(monkeypatch):
    def panic(_):
        raise type("PanicException", (BaseException,), {})("Eigval error")

    monkeypatch.setattr("maskfit._numerics.solvers.sdp.squares._solved", panic)
    for keys in {"taps": 12}, {"kind": "iir", "zeros": 2, "poles": 2}:
        design = maskfit.design({**keys, "method": "sdp", "band": lowpass_bands(0.2, 0.45, 0.1, minimize="peak")})
        assert (design.status, design.gram) == ("optimal", ())
