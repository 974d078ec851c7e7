import numpy as np
import pytest
from masks import PAPER, verified
from oracles.measuring import radians, response

import maskfit

PASS, PEAK = {"lower": 1 / 1.1, "upper": 1.1}, {"minimize": "peak"}


def wrapped(start, end, levels):
    spans = [(max(start + turn, -1), min(end + turn, 1)) for turn in (-2, 0, 2)]
    return [{"range": list(span), **levels} for span in spans if span[0] < span[1]]


@pytest.mark.parametrize("centre", [0.3, 0.95])
@pytest.mark.parametrize(("phase", "taps"), [("minimum", 30), ("minimum", 100), ("linear", 41), ("linear", 40)])
def test_a_shifted_lowpass_is_as_good_as_the_real_one(centre, phase, taps):
    bands = wrapped(centre - 0.12, centre + 0.12, PASS) + wrapped(centre + 0.24, centre + 1.76, PEAK)
    _, shifted = verified({"complex": True, "phase": phase, "taps": taps, "band": bands})
    assert shifted == pytest.approx(verified({"phase": phase, "taps": taps, "band": PAPER})[1], rel=1e-3)


@pytest.mark.parametrize("stop", [{"minimize": "energy"}, {"upper_db": -60}])
def test_energy_and_the_shortest_length_match_the_real_filters(stop):
    size = {"taps": 25} if "minimize" in stop else {}
    real, half = verified({**size, "band": [PAPER[0], {"range": [0.24, 1], **stop}]})
    shifted, whole = verified({**size, "complex": True, "band": wrapped(0.18, 0.42, PASS) + wrapped(0.54, 2.06, stop)})
    assert len(shifted.taps) == len(real.taps)
    assert whole == (half and pytest.approx(2 * half, rel=2e-3))


def test_limits_collide_across_nyquist():
    with pytest.raises(maskfit.InfeasibleError, match="wraps round"):
        maskfit.design({"complex": True, "band": [{"range": [0.5, 1], **PASS}, {"range": [-1, 0], "upper": 0.1}]})


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("elements", [10, 21])
def test_a_pencil_beam_is_dolph_chebyshev(phase, elements):
    bands = [{"range": [90, 90], "exact": 1}, {"range": [0, 70], **PEAK}, {"range": [110, 180], **PEAK}]
    _, sidelobes = verified({"kind": "array", "elements": elements, "phase": phase, "band": bands})
    edge = np.pi * np.cos(np.radians(70))
    assert sidelobes == pytest.approx(1 / np.cosh((elements - 1) * np.arccosh(1 / np.cos(edge / 2))), rel=1e-3)


def test_the_invisible_region_is_capped_unless_gaps_are_free():
    bands = [{"range": [0, 30], "lower_db": -2, "upper_db": 2}, {"range": [45, 180], **PEAK}]
    spec = {"kind": "array", "elements": 8, "spacing": 0.3, "band": bands}
    (capped, sidelobes), (free, lower) = verified(spec), verified({**spec, "gaps": "free"})
    assert np.abs(np.fft.fft(capped.taps, 1024)).max() < 1.26 < np.abs(np.fft.fft(free.taps, 1024)).max()
    assert lower < sidelobes


def test_a_grating_lobe_is_named():
    bands = [{"range": [20, 40], **PASS}, {"range": [60, 180], "upper_db": -20}]
    with pytest.raises(maskfit.InfeasibleError, match="grating lobe"):
        maskfit.design({"kind": "array", "spacing": 0.7, "band": bands})


def test_a_shaped_beam_with_a_null_sector_reports_its_directivity():
    def cosecant(angle):
        return np.sin(np.radians(10)) / np.sin(np.radians(angle - 90))

    bands = [{"range": [100, 140], "gain": cosecant, "minimize": "ripple_db"}, {"range": [0, 88], "upper_db": -25}]
    spec = {
        "kind": "array",
        "elements": 20,
        "band": [*bands, {"range": [40, 50], "upper_db": -60}, {"range": [155, 180], "upper_db": -25}],
    }
    design, ripple = verified(spec)
    angle = np.linspace(0, 180, 20001)
    power = np.abs(response(design.taps, radians(spec, angle))).astype(float) ** 2
    mean = np.trapezoid(power * np.sin(np.radians(angle)), np.radians(angle)) / 2
    assert ripple < 0.5
    assert design.to_dict()["directivity_dbi"] == pytest.approx(10 * np.log10(power.max() / mean), abs=1e-3)
