"""The stress run must be able to see a false claim. Each test here hands it one."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from masks import LTE20, PAPER, lowpass_bands
from oracles import grid_lp
from runs.every_key import stress_spec
from runs.stress import judge

import maskfit

FIELDS = ("taps", "sos", "status", "objective", "bound", "certificates", "notes", "spec")
LONG = {"taps": 300, "band": lowpass_bands(0.2, 0.22, 0.05, minimize="peak")}
SPECS = {
    "short": {"taps": 14, "band": PAPER},
    "long": LONG,
    "linear": {**LONG, "taps": 601, "phase": "linear"},
    "energy": {"taps": 40, "band": lowpass_bands(0.2, 0.3, 0.1, minimize="energy")},
    "slope": {"taps": 30, "band": [*PAPER, {"range": [0, 0.12], "slope": [-0.5, 0.5]}]},
    "delay": {
        "taps": 31,
        "delay": 10,
        "band": [{"range": [0, 0.3], "gain": 1, "minimize": "error"}, {"range": [0.4, 1], "upper": 0.01}],
    },
    "iir": {"kind": "iir", "zeros": 8, "poles": 8, "band": lowpass_bands(0.2, 0.22, 0.05, minimize="peak")},
}


def forged(design, **changes):
    claim = SimpleNamespace(**{name: getattr(design, name) for name in FIELDS} | changes)
    return lambda *_, **__: claim


@pytest.mark.parametrize("name", SPECS)
def test_a_bound_multiplied_by_100_is_caught(name):
    spec, design = SPECS[name], maskfit.design(SPECS[name])
    inflated = tuple(dataclasses.replace(each, bound=100 * each.bound) for each in design.certificates)
    assert judge(spec, designer=forged(design))[0] == "optimal"
    verdict, words = judge(spec, designer=forged(design, bound=100 * design.bound, certificates=inflated))
    assert (verdict, words[:14]) == ("wrong", "no certificate")


@pytest.mark.parametrize("status", ["optimal", "floor"])
@pytest.mark.parametrize("proof", ["its own", "relabelled", "the true one"])
def test_a_padded_short_filter_is_caught(status, proof):
    short, full = maskfit.design({**LONG, "taps": 200}), maskfit.design(LONG)
    claims = {
        "its own": {},
        "relabelled": {"certificates": tuple(dataclasses.replace(each, size=(300,)) for each in short.certificates)},
        "the true one": {"certificates": full.certificates, "bound": full.bound},
    }[proof]
    assert judge(LONG, designer=forged(short, taps=np.pad(short.taps, (0, 100)), status=status, **claims))[0] == "wrong"


def test_a_floor_with_no_bound_is_caught():
    assert judge(LONG, designer=forged(maskfit.design(LONG), status="floor", bound=0.0, certificates=()))[0] == "wrong"


def test_a_padded_filter_that_is_called_the_shortest_is_caught():
    design = maskfit.design(LTE20)
    assert judge(LTE20, designer=forged(design, taps=np.pad(design.taps, (0, 1))))[0] == "wrong"


def test_an_impossible_with_no_proof_is_caught():
    def refuse(*_, **__):
        raise maskfit.InfeasibleError("no")

    assert judge(LONG, designer=refuse)[0] == "wrong"


def test_an_assumption_that_is_not_stated_is_caught():
    bands = [{"range": [0, 0.58], "minimize": "peak"}, {"range": [0.602, 0.72], "gain": 1, "minimize": "ripple"}]
    spec = {"phase": "linear", "taps": 200, "band": [*bands, {"range": [0.804, 1], "minimize": "peak"}]}
    assert judge(spec, designer=forged(maskfit.design(spec), notes=())) == ("wrong", "the cap is not stated")


def test_an_lp_that_fails_is_no_agreement(monkeypatch):
    monkeypatch.setattr(grid_lp, "linprog", lambda *_, **__: SimpleNamespace(status=4, message="numerical trouble"))
    assert judge(SPECS["short"])[0] == "unchecked"


def test_the_seeds_draw_every_key_and_the_highest_orders(tmp_path):
    """Three keys are left to the run of whole jobs, and those of other kinds to their own random masks."""
    specs = [stress_spec(seed, tmp_path) for seed in range(5000)]
    specs += [stress_spec(seed, kind="shaped") for seed in range(500)]
    of_whole_jobs = {"images_db", "exact_dc", "odd_length"}
    assert {key for spec in specs for key in spec} == set(maskfit.Spec.model_fields) - {
        "bands",
        "degree",
    } - of_whole_jobs | {"band"}
    bands = [band for spec in specs for band in spec["band"]]
    assert {key for band in bands for key in band} == {*maskfit.Band.model_fields, "exact", "gain_file"} - {
        "shape",
        "angle",
    }
    assert len({band.get("minimize") for band in bands} - {None}) == 7
    assert {spec.get("method") for spec in specs} == {None, "exchange", "interior", "sdp"}
    assert max(spec.get("poles", 0) for spec in specs) == 40
