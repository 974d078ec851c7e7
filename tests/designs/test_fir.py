import numpy as np
import pytest
import scipy.signal
from masks import LTE20, PAPER, lowpass_bands, verified
from oracles.grid_lp import room
from oracles.measuring import measure

import maskfit

RIPPLE = {"gain": 1, "minimize": "ripple"}


# The optima are from the project's reference cases, which were computed without this code.
@pytest.mark.parametrize(
    ("keys", "optimum"),
    [
        ({"taps": 30, "band": PAPER}, 0.00143642),
        ({"taps": 30, "band": PAPER, "method": "interior"}, 0.00143642),
        ({"taps": 30, "band": PAPER, "phase": "maximum"}, 0.00143642),
        ({"taps": 100, "band": PAPER}, 3.68498e-11),
        ({"taps": 100, "band": PAPER, "method": "interior"}, 3.68498e-11),
        ({"taps": 2048, "band": [{**PAPER[0], "range": [0, 0.2]}, {**PAPER[1], "range": [0.203, 1]}]}, 8.25011e-07),
        ({"taps": 29, "phase": "antisymmetric", "band": [{"range": [0.1, 0.9], **RIPPLE}]}, 0.0054529),
        (
            {
                "taps": 1041,
                "phase": "linear",
                "band": [{"range": [0, 0.99], **RIPPLE}, {"range": [1, 1], "minimize": "peak"}],
            },
            1.60681e-07,
        ),
        (
            {
                "taps": 30,
                "band": [
                    {"range": [0, 0.12], "gain": 1, "minimize": "ripple_db"},
                    {"range": [0.24, 1], "upper_db": -50},
                ],
            },
            0.36705,
        ),
        (
            {
                "taps": 31,
                "band": [{"range": [0, 0.3], **RIPPLE}, {"range": [0.45, 1], "minimize": "peak", "weight": 10}],
            },
            0.00830053,
        ),
    ],
)
def test_known_optima_are_reached(keys, optimum):
    design, objective = verified(keys)
    assert objective == pytest.approx(optimum, rel=1e-3)
    assert design.bound <= optimum * 1.0001


@pytest.mark.parametrize(("phase", "taps"), [("minimum", 88), ("linear", 105)])
def test_the_shortest_filter_comes_with_its_proofs(phase, taps):
    design, _ = verified({**LTE20, "phase": phase})
    assert len(design.taps) == taps
    assert {proof.size[0] for proof in design.certificates} == {taps - 1, taps - 1 - (phase == "linear")}


@pytest.mark.parametrize(
    ("phase", "taps"), [("linear", 15), ("linear", 16), ("antisymmetric", 15), ("antisymmetric", 16), ("minimum", 12)]
)
def test_every_type_agrees_with_a_grid_lp(phase, taps):
    bands = [
        {"range": [0.65, 1], "minimize": "peak", "weight": 2},
        {"range": [0.3, 0.45], "gain": [1, 0.8], "minimize": "ripple"},
        {"range": [0.4, 0.4], "lower": 0.88},
        {"range": [0, 0.1], "upper_db": [-30, -20]},
    ]
    spec = {"phase": phase, "taps": taps, "band": bands}
    _, objective = verified(spec)
    assert room(spec, taps, 0.99 * objective) < 0 < room(spec, taps, 1.01 * objective)


def test_a_negative_band_has_the_opposite_sign():
    bands = [{"range": [0, 0.3], **RIPPLE}, {"range": [0.5, 1], **RIPPLE, "sign": -1}]
    design, objective = verified({"phase": "linear", "taps": 31, "band": bands})
    assert design.taps.sum() == pytest.approx(1, abs=objective * 1.01)
    assert design.taps @ (-1.0) ** np.arange(-15, 16) == pytest.approx(-1, abs=objective * 1.01)


def test_a_callable_level_equals_its_tilt():
    band = {"range": [0.01, 1], "minimize": "ripple_db"}
    spec = {"taps": 50, "gaps": "free"}
    _, tilted = verified({**spec, "band": [{**band, "gain": 10, "tilt_db_per_octave": -10 * np.log10(2)}]})
    _, called = verified({**spec, "band": [{**band, "gain": lambda f: f**-0.5}]})
    assert called == pytest.approx(tilted, rel=1e-4)
    assert called == pytest.approx(0.500047, rel=1e-3)


def test_capping_holds_down_a_wide_gap():
    bands = [
        {"range": [0, 0.58], "minimize": "peak"},
        {"range": [0.602, 0.72], **RIPPLE},
        {"range": [0.804, 1], "minimize": "peak"},
    ]
    capped, _ = verified({"phase": "linear", "taps": 200, "band": bands})
    free, _ = verified({"phase": "linear", "taps": 200, "band": bands, "gaps": "free"})
    assert np.abs(np.fft.rfft(capped.taps, 8192)).max() < 1.01 < 1000 < np.abs(np.fft.rfft(free.taps, 8192)).max()


@pytest.mark.parametrize("phase", ["linear", "minimum"])
def test_an_overlong_filter_is_clean_at_the_floor(phase):
    bands = [{"range": [0, 0.31], **RIPPLE}, {"range": [0.4, 1], "minimize": "peak"}]
    design, objective = verified({"phase": phase, "taps": 900, "band": bands}, "floor")
    assert objective < 1e-11
    assert len(design.taps) == 900


def test_touching_bands_meet_half_way():
    bands = [{"range": [0, 0.4], **RIPPLE}, {"range": [0.4, 1], "minimize": "peak"}]
    assert verified({"phase": "linear", "taps": 41, "band": bands})[1] == pytest.approx(0.5, rel=1e-3)


def test_with_nothing_to_minimise_the_margin_is_the_widest():
    spec = {"phase": "linear", "taps": 41, "band": lowpass_bands(0.3, 0.45, 0.05, upper=0.005)}
    design, _ = verified(spec, "feasible")
    assert (
        np.abs(
            design.taps - scipy.signal.remez(41, [0, 0.3, 0.45, 1], [1, 0], weight=[1, 10], fs=2, grid_density=256)
        ).max()
        < 1e-5
    )


def test_too_few_taps_are_refused_with_the_number_needed():
    with pytest.raises(maskfit.InfeasibleError, match=r"band 1 and band 2 .* 88 taps would serve") as caught:
        maskfit.design({**LTE20, "taps": 60})
    assert caught.value.needed == 88
    assert caught.value.certificate.size == (60,)


def test_colliding_limits_are_named():
    with pytest.raises(maskfit.InfeasibleError, match=r"band 1 needs .* but band 2 allows"):
        maskfit.design({"band": lowpass_bands(0.5, 0.4, 0.1, upper=0.1)})


def test_equal_limits_allow_only_a_constant():
    flat = {"range": [0, 0.5], "lower": 2, "upper": 2}
    assert maskfit.design({"taps": 3, "phase": "linear", "band": [flat]}).taps.tolist() == [0, 2, 0]
    with pytest.raises(maskfit.InfeasibleError, match="constant"):
        maskfit.design({"band": [flat, {"range": [0.8, 1], "upper": 1}]})


def test_a_mask_with_a_corner_is_refused_with_an_estimate():
    bands = [{"range": [0, 0.4], "lower_db": [-1e-7, 3 - 1e-7], "upper_db": [1e-7, 3 + 1e-7]}]
    with pytest.raises(maskfit.SpecError, match="needs about"):
        maskfit.design({"band": [*bands, {"range": [0.8, 1], "upper_db": -100}]})


@pytest.mark.parametrize(
    ("shape", "edges", "passes", "stops"),
    [
        ("lowpass", (0.3, 0.4), [0.1], [0.7]),
        ("highpass", (0.4, 0.3), [0.7], [0.1]),
        ("bandpass", ([0.4, 0.6], [0.3, 0.7]), [0.5], [0.1, 0.9]),
        ("bandstop", ([0.3, 0.7], [0.4, 0.6]), [0.1, 0.9], [0.5]),
    ],
)
def test_the_shortcuts_take_data_sheet_figures(shape, edges, passes, stops):
    design = getattr(maskfit, shape)(*edges, ripple_db=1, attenuation_db=50)
    level = 20 * np.log10(np.abs(scipy.signal.freqz(design.taps, worN=np.array(passes + stops), fs=2)[1]))
    assert (np.abs(level[: len(passes)]) <= 0.5).all()
    assert (level[len(passes) :] <= -50).all()
    assert {check.limit for check in design.checks if check.kind == "lower"} == {10 ** (-0.5 / 20)}


def test_a_long_filter_with_a_very_narrow_passband_is_optimal_at_200_db():
    bands = [{"range": [0, 1 / 512], **RIPPLE}, {"range": [3 / 512, 1], "minimize": "peak"}]
    assert verified({"taps": 6656, "phase": "linear", "band": bands})[1] < 1e-10


@pytest.mark.parametrize(("phase", "taps"), [("linear", 301), ("linear", 300), ("antisymmetric", 301)])
def test_mid_sized_bandpass_filters_are_no_worse_than_scipys(phase, taps):
    edges = [0, 0.2, 0.22, 0.5, 0.52, 1]
    goals = [{"minimize": "peak"}, RIPPLE, {"minimize": "peak"}]
    spec = {"taps": taps, "phase": phase, "band": [{"range": edges[2 * i : 2 * i + 2], **goals[i]} for i in range(3)]}
    theirs = scipy.signal.remez(taps, edges, [0, 1, 0], fs=2, type="bandpass" if phase == "linear" else "hilbert")
    assert verified(spec)[1] <= measure(spec, theirs)[0] * 1.0001
