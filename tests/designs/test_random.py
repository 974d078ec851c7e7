import re

import pytest
from every_key import stress_spec
from hypothesis import given, settings
from hypothesis import strategies as st
from random_specs import KINDS, random_spec
from stress import BAD, GOOD, judge

import maskfit


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_every_answer_is_verified_or_rightly_refused(tmp_path_factory, kind, seed):
    verdict, words = judge(stress_spec(seed, tmp_path_factory.getbasetemp(), longest=80, deepest=180, kind=kind))
    assert verdict not in BAD, words


def test_a_sample_of_the_stress_run_is_all_settled():
    verdicts = {seed: judge(random_spec(seed, longest=300)) for seed in range(40)}
    assert {seed: found for seed, found in verdicts.items() if found[0] not in GOOD} == {}


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("fir", 12, id="ripple at the floor over a loose stopband"),
        pytest.param("fir", 118, id="zeros of an extremely flat passband"),
        pytest.param("fir", 63, id="R touches zero inside a gap"),
        pytest.param("fir", 370, id="cap in a wide gap beside a 1e-6 dB passband"),
        pytest.param("fir", 97, id="cap that follows the objective"),
        pytest.param("fir", 282, id="band edge overshadowed by a gap"),
        pytest.param("fir", 157, id="overlong with a wide gap"),
        pytest.param("fir", 158, id="shortest, ruled out by a longer length of the other parity"),
        pytest.param("fir", 442, id="exact value at a band edge"),
        pytest.param("fir", 632, id="minimised stopband of one point"),
        pytest.param("fir", 484, id="ripple in dB far under unity gain"),
        pytest.param(None, 10474, id="zero of R at the foot of a tall lobe"),
        pytest.param(None, 10160, id="hard limits that need a huge gain"),
        pytest.param(None, 10466, id="norm that the passband alone exceeds"),
        pytest.param(None, 11155, id="monotone passband under the cap"),
        pytest.param(None, 11246, id="shortest, with one band far narrower than the rest"),
        pytest.param(None, 11624, id="IIR orders far over the floor"),
        pytest.param(None, 11991, id="shortest, with a passband of one point"),
        pytest.param(None, 12240, id="slope that only silence meets"),
        pytest.param(None, 12956, id="shortest, with free gaps that rise to the gain limit"),
        pytest.param(None, 10161, id="IIR order ruled out while the limits are still widened"),
        pytest.param(None, 12370, id="estimate of t that falls too far at once"),
        pytest.param("complex", 125, id="deep band beside the seam"),
        pytest.param("complex", 10, id="bands that touch across Nyquist"),
        pytest.param("convex", 11, id="slope with a forced zero elsewhere"),
        pytest.param("convex", 13, id="Nyquist filter with no limit on its passband"),
        pytest.param("iir", 24, id="null in an IIR stopband"),
        pytest.param("iir", 27, id="IIR ripple near rounding"),
    ],
)
def test_awkward_masks_are_settled(kind, seed):
    verdict, words = judge(random_spec(seed, kind=kind))
    assert verdict in GOOD, words


@pytest.mark.parametrize(
    ("seed", "expected"),
    [
        pytest.param(6075, "optimal", id="a null beside a passband of huge gain"),
        pytest.param(6724, "optimal", id="free gaps on the whole circle"),
        pytest.param(5332, "optimal", id="a cap that follows a ripple"),
        pytest.param(3248, "impossible under a gain limit", id="a cap that follows an absurd objective"),
        pytest.param(4673, "best under a gain limit", id="narrow bands between free gaps"),
        pytest.param(3532, "floor", id="a floating gain at the floor"),
        pytest.param(7143, "floor", id="an IIR peak minimised at one point"),
        pytest.param(8053, "optimal", id="the fewest zeros for given poles"),
        pytest.param(8415, "floor", id="an energy at the floor, with free gaps"),
        pytest.param(21933, "optimal", id="a narrow dip of the power beside a deep band"),
        pytest.param(22184, "optimal", id="the energy of a narrow band, with four taps"),
        pytest.param(22192, "optimal", id="a floating gain with a ripple of 1e-9 dB"),
        pytest.param(20578, "impossible", id="a null that wraps into a ripple in dB"),
        pytest.param(21764, "optimal", id="an even array whose bands overlap by wrapping"),
        pytest.param(21965, "optimal", id="a monotone band with one tap"),
        pytest.param(32428, "optimal", id="a deep point that wraps into a ripple in dB"),
        pytest.param(8903, "optimal", id="a norm whose exact mean needs 16 points, not 15"),
        pytest.param(42121, "impossible", id="ripples in dB that meet with opposite signs"),
        pytest.param(40563, "best under a gain limit", id="an interior point that swings about its t"),
        pytest.param(104691, "optimal", id="a floating bound that rounding in its frequencies would move"),
        pytest.param(5223, "optimal", id="a monotone band whose gain floats"),
        pytest.param(103001, "optimal", id="touching bands, with the exchange asked for"),
        pytest.param(101882, "optimal", id="a length that only seemed to serve"),
        pytest.param(203055, "optimal", id="a steep null that wraps round the circle"),
        pytest.param(203760, "unproven", id="a gain so high that rounding would hide a breach"),
        pytest.param(4743, "optimal", id="a stretched edge with a null"),
        pytest.param(22087, "optimal", id="a slope in a band that lies 41 dB under its gain"),
        pytest.param(300502, "impossible", id="a slope that leaves a squared ripple only silence"),
        pytest.param(402079, "impossible", id="a slope that leaves a ripple in dB only silence"),
        pytest.param(3691, "impossible under a gain limit", id="a proof that rounding spoils at a huge gain"),
        pytest.param(404088, "impossible with the cap held", id="an IIR gap that must rise over the passband"),
        pytest.param(404139, "optimal", id="a monotone band with a ripple of 5e-10"),
        pytest.param(203889, "best under a gain limit", id="free gaps whose rounding spoils the bands"),
        pytest.param(20660, "best under a gain limit", id="free gaps beside bands that overlap by wrapping"),
        pytest.param(302771, "optimal", id="an IIR filter that a rounded cost would hide"),
        pytest.param(200907, "optimal", id="an IIR proof that the normal equations would unbalance"),
        pytest.param(204434, "optimal", id="an IIR resonance that is narrower than the grid"),
        pytest.param(502143, "optimal", id="a floating gain with a ripple of 3e-7 dB"),
        pytest.param(101242, "optimal", id="a dip of the power in a gap that rounding hides"),
        pytest.param(304219, "floor", id="such a dip on the exchange's reference"),
        pytest.param(501230, "unproven", id="a filter that would beat its bound by what rounding is allowed"),
        pytest.param(601356, "optimal", id="a stretched edge whose trials lose their scale without a cap"),
        pytest.param(604302, "optimal", id="a floating band that the proof does not use"),
        pytest.param(21985, "optimal", id="an exact value at an IIR passband's edge"),
    ],
)
def test_awkward_specs_settle(seed, expected, tmp_path):
    verdict, words = judge(stress_spec(seed, tmp_path))
    assert verdict == expected, words


def test_an_edge_stops_where_a_stopband_would_have_to_rise_over_the_passbands(tmp_path):
    spec = stress_spec(21516, tmp_path)
    verdict, words = judge(spec)
    assert verdict == "best under a gain limit"
    assert float(re.search(r"Band 1 ends at ([\d.]+)", words)[1]) > 2 * spec["band"][0]["range"][1]


def test_a_transition_across_nyquist_counts_towards_the_length():
    bands = [{"range": [-1, 0], "upper_db": -100}, {"range": [0.5, 0.99999], "lower_db": -0.1, "upper_db": 0.1}]
    with pytest.raises(maskfit.SpecError, match="needs about"):
        maskfit.design({"complex": True, "band": bands}, time_limit=5)
