import json
import re

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from oracles.simulating import simulate

import maskfit
from maskfit._targets.hardware.adders.graph import adder_graph


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr("maskfit._targets.hardware.adders.multiplierless.WORK", 1e10)


def odd(value):
    return abs(value) if value % 2 else odd(value // 2)


@given(st.lists(st.integers(-(2**31), 2**31).filter(bool) | st.integers(1, 3000), min_size=1, max_size=12))
def test_a_graph_makes_every_constant_from_what_came_before(constants):
    depths = {1: 0}
    for adder in adder_graph(constants):
        assert sum(adder.inputs) == adder.factor << adder.excess
        assert all(depths[odd(part)] < adder.depth for part in adder.inputs)
        depths[adder.factor] = adder.depth
    assert set(map(odd, constants)) <= set(depths)


@pytest.mark.parametrize(("constants", "adders"), [([45], 2), ([7, 29, 59], 3), ([3, 6, -12, 1], 1), ([683], 4)])
def test_known_graphs(constants, adders):
    """683 is the least constant that takes four adders (Dempster and Macleod)."""
    assert len(adder_graph(constants)) == adders


def lowpass(taps, edge, stop, ripple, depth, **keys):
    bands = [{"range": [0, edge], "lower": 1 - ripple, "upper": 1 + ripple}, {"range": [stop, 1], "upper": depth}]
    return {"taps": taps, "phase": "linear", "band": bands, **keys}


def keeps(spec, report):
    for band in spec["band"]:
        gain = abs(scipy.signal.freqz(report["integers"], 1, np.pi * np.linspace(*band["range"], 9999))[1])
        assert band.get("lower", 0) <= gain.min() / report["scale"] <= gain.max() / report["scale"] <= band["upper"]


@pytest.mark.parametrize(
    ("mask", "published"),
    [((15, 0.2, 0.8, 1e-4, 1e-4), 13), ((16, 0.2, 0.5, 0.01, 0.01), 15), ((30, 0.3, 0.5, 0.00316, 0.00316), 29)],
    ids=["X1", "G1", "Y1"],
)
def test_the_published_counts_are_reached(mask, published):
    """They are those of the taps in the benchmarks of jMCM, by Garcia and Volkova."""
    core = maskfit.design(lowpass(*mask)).hardware(multiplierless=True, scale="free")
    report = core.to_dict()
    keeps(lowpass(*mask), report)
    assert report["adders"] <= published <= report["signed_digit_adders"]
    assert report["adders"] - report["product_adders"] == np.count_nonzero(report["integers"]) - 1
    assert (core.taps == np.array(report["integers"]) / report["scale"]).all()
    assert "optimal" not in str(core)


@pytest.mark.parametrize(
    "spec",
    [
        lowpass(None, 0.2, 0.45, 0.02, 0.01, phase="minimum"),
        {"taps": 23, "phase": "linear", "nyquist": 2, "band": [{"range": [0.68, 1], "upper": 0.003}]},
        {"taps": 24, "phase": "antisymmetric", "band": [{"range": [0.15, 1], "lower": 0.99, "upper": 1.01}]},
    ],
    ids=["minimum", "half-band", "antisymmetric"],
)
@pytest.mark.parametrize("scale", [None, "free"])
def test_other_structures_beat_their_rounding(spec, scale):
    report = maskfit.design(spec).hardware(multiplierless=True, scale=scale).to_dict()
    keeps(spec, report)
    assert report["holds"] and report["adders"] < report["signed_digit_adders"]
    assert scale or np.log2(report["scale"]).is_integer()


def test_the_answer_repeats_and_keeps_to_the_word():
    design = maskfit.design(lowpass(30, 0.3, 0.5, 0.00316, 0.00316))
    first, second = (design.hardware(10, multiplierless=True, scale="free").to_dict() for _ in range(2))
    assert first == second and np.abs(first["integers"]).max() < 512
    with pytest.raises(maskfit.SolverError, match="bits would serve"):
        design.hardware(5, multiplierless=True)


@pytest.mark.parametrize(
    "line",
    [
        "lowpass --pass 0.2 --stop 0.5 --ripple 0.2 --attenuation 40 --phase linear --scale free",
        "resampler --from 480k --to 48k --cic 5,4 --pass 12k --ripple 0.3 --attenuation 45 --scale free",
        "lowpass --pass 0.2 --stop 0.4 --ripple 1 --attenuation 40 --kind iir",
        "pulse --samples 4 --rolloff 0.35 --taps 33",
    ],
)
def test_the_module_has_no_multiplier_and_the_gain_that_is_stated(tools, cli, tmp_path, line):
    report = json.loads(cli(f"{line} --multiplierless -o core.v -o core.json --json")[1])
    assert "*" not in re.sub(r"//.*|\(\* X_INTERFACE.* \*\)", "", (tmp_path / "core.v").read_text())
    signal = np.random.default_rng(0).integers(-8000, 8000, 600)
    exact = maskfit.load(tmp_path / "core.json").filter(signal.astype(float))
    assert 0.5 < report["module_gain"] <= 1
    assert simulate(tmp_path / "core.v", signal).output == pytest.approx(report["module_gain"] * exact, abs=1.5)
