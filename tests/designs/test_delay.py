"""Designs with a delay, free phase or limits on samples, measured and rechecked by the stress run's own code."""

import dataclasses

import numpy as np
import pytest
import scipy.optimize
import scipy.signal
from oracles.shaped import FAMILIES, audit_shaped, audit_too_short, measured, shaped_spec
from runs.stress import GOOD, judge
from sweeps import sweep

import maskfit
from maskfit._model.resolving import resolve
from maskfit._verify.certificates.check import check_certificate

PASS, STOP = {"range": [0, 0.3], "gain": 1}, {"range": [0.4, 1]}
LOW_DELAY = {"taps": 31, "delay": 10, "band": [PASS | {"minimize": "error"}, STOP | {"upper": 0.01}]}
HARD = {"delay": 8, "band": [PASS | {"max_error": 0.05}, STOP | {"upper": 0.02}]}
FLAT = {
    "delay": 8,
    "band": [{"range": [0, 0.3], "lower": 0.95, "upper": 1.05, "max_delay_error": 1}, STOP | {"upper": 0.02}],
}
SHAPER = {
    "taps": 9,
    "phase": "free",
    "sample": [{"range": [0, 0], "exact": 1}],
    "band": [{"range": [0, 0.03125], "minimize": "peak"}, {"range": [0, 1], "upper": 1.5}],
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", sweep(range(2), then=[2]))
def test_random_specs_hold_and_their_proofs_stand(family, seed):
    verdict, words = judge(shaped_spec(seed, family))
    assert verdict in GOOD, words


def test_the_optimum_is_that_of_a_linear_program_on_polygons():
    """Each disc is replaced by a polygon of 128 sides round it, which relaxes it by 0.03%."""
    turns, rows, limits = np.exp(2j * np.pi * np.arange(128) / 128)[:, None], [], []
    for span, gain, radius, rate in (((0, 0.3), 1, 0, 1), ((0.5, 1), 0, 0.01, 0)):
        w = np.pi * np.linspace(*span, 120)
        waves = (turns[..., None] * np.exp(-1j * np.outer(w, np.arange(12)))).real.reshape(-1, 12)
        rows.append(np.column_stack((waves, np.full(len(waves), -rate))))
        limits.append(((turns * gain * np.exp(-4j * w)).real + radius).ravel())
    least = scipy.optimize.linprog(np.eye(13)[-1], np.vstack(rows), np.concatenate(limits), bounds=(None, None)).fun
    bands = [PASS | {"minimize": "error"}, {"range": [0.5, 1], "upper": 0.01}]
    design = maskfit.design({"taps": 12, "delay": 4, "gaps": "free", "band": bands})
    assert (design.status, design.objective) == ("optimal", pytest.approx(least, rel=2e-3))


def test_least_squares_is_that_of_numpy():
    bands = [PASS | {"minimize": "energy"}, STOP | {"minimize": "energy"}]
    design = maskfit.design({"taps": 24, "delay": 7.5, "band": bands})
    w = np.pi * (np.arange(20000) + 0.5) / 20000
    w = w[(w < 0.3 * np.pi) | (w > 0.4 * np.pi)]
    waves, target = np.exp(-1j * np.outer(w, np.arange(24))), (w < 0.35 * np.pi) * np.exp(-7.5j * w)
    taps = np.linalg.lstsq(np.vstack((waves.real, waves.imag)), np.concatenate((target.real, target.imag)))[0]
    assert (design.status, design.taps) == ("optimal", pytest.approx(taps, abs=1e-6))


def test_a_stopband_at_minus_160_db_is_proven():
    bands = [{"range": [0, 0.2], "gain": 1, "max_error": 0.001}, {"range": [0.32, 1], "minimize": "peak"}]
    design = maskfit.design(spec := {"taps": 120, "delay": 40, "band": bands})
    audit_shaped(spec, design)
    assert (design.status, design.objective < 1e-8) == ("optimal", True)


@pytest.mark.parametrize("spec", [LOW_DELAY, HARD], ids=["least error", "shortest"])
def test_an_exact_gain_at_0_hz_keeps_the_proof(spec):
    design = maskfit.design(exact := spec | {"exact_dc": True})
    audit_shaped(exact, design)
    assert design.status == "optimal"


def test_that_proof_does_not_stand_where_the_gain_at_0_hz_may_be_negative():
    """Turned over, the one tap that gives an exact gain is far outside a small error, but inside a large one."""
    tight = {"taps": 1, "delay": 0, "exact_dc": True, "band": [{"range": [0, 1], "gain": 1, "max_error": 0.5}]}
    tight["sample"] = [{"range": [0, 0], "upper": 0.9}]
    with pytest.raises(maskfit.InfeasibleError) as caught:
        maskfit.design(tight)
    loose = tight | {"band": [tight["band"][0] | {"max_error": 2.5}]}
    assert maskfit.check(loose, [-1.0]).holds
    assert check_certificate(resolve(maskfit.check(loose, [-1.0]).spec), caught.value.certificates[0]) is None


def test_too_few_taps_are_refused_with_a_proof_and_the_length_that_serves():
    shortest = maskfit.design(HARD)
    audit_shaped(HARD, shortest)
    with pytest.raises(maskfit.InfeasibleError, match=f"{len(shortest.taps)} taps would serve") as caught:
        maskfit.design(HARD | {"taps": 20})
    audit_too_short(HARD, 20, caught.value.certificates)
    assert (shortest.status, caught.value.needed) == ("optimal", len(shortest.taps))


@pytest.mark.parametrize("keys", [{}, {"delay_error": 0.3}])
def test_a_delay_that_is_too_short_is_answered_with_one_that_serves(keys):
    keys |= {"ripple_db": 0.1, "attenuation_db": 60}
    with pytest.raises(maskfit.MaskfitError, match=r"a delay of \d+ samples would serve") as caught:
        maskfit.lowpass(0.3, 0.5, delay=3, **keys)
    assert maskfit.lowpass(0.3, 0.5, delay=int(str(caught.value).split("a delay of ")[1].split()[0]), **keys).holds


def test_a_certificate_shows_no_more_than_is_true():
    design = maskfit.design(LOW_DELAY)
    (certificate,), mask = design.certificates, resolve(design.spec)
    inflated = dataclasses.replace(certificate, bound=2 * certificate.bound)
    assert check_certificate(mask, inflated).bound <= design.objective
    assert check_certificate(mask, dataclasses.replace(certificate, size=(40,))) is None
    assert check_certificate(mask, dataclasses.replace(certificate, claim="infeasible")) is None


def test_lte20_with_a_flat_delay_of_30_samples():
    keys = {"ripple_db": 0.1, "attenuation_db": 80, "fs": 61.44e6, "delay": 30, "delay_error": 1}
    design = maskfit.lowpass(9e6, 11e6, **keys)
    delay = scipy.signal.group_delay((design.taps, 1), np.linspace(0, 9e6, 4000), fs=61.44e6)[1]
    assert (len(design.taps) <= 114, np.abs(delay - 30).max() <= 1 + 1e-6) == (True, True)
    assert (design.status, "not convex" in " ".join(design.notes)) == ("feasible", True)


def test_a_ripple_is_minimised_under_a_limit_on_the_delay():
    design = maskfit.lowpass(0.3, 0.4, attenuation_db=40, taps=41, delay=12, delay_error=0.5)
    delay = scipy.signal.group_delay((design.taps, 1), np.linspace(0, 0.3 * np.pi, 2000))[1]
    assert (np.abs(delay - 12).max() <= 0.5 + 1e-6, design.objective < 0.1) == (True, True)


def test_a_delay_may_be_a_time(cli):
    code, out, _ = cli("lowpass --fs 48k --pass 4k --stop 8k --ripple 0.5 --attenuation 40 --delay 0.25ms")
    assert (code, out.startswith("optimal"), "a delay of 12" in out) == (0, True, True)


@pytest.mark.parametrize("spec", [LOW_DELAY, HARD, SHAPER, shaped_spec(1, "overshoot"), FLAT])
@pytest.mark.filterwarnings("ignore::maskfit.MaskfitWarning")
def test_it_is_rounded_saved_checked_and_drawn(spec, tmp_path):
    design = maskfit.design(spec)
    rounded = design.quantize(20)
    measured(spec, rounded.fixed_point.integers / rounded.fixed_point.scale)
    rounded.save(tmp_path / "f.json")
    design.save(tmp_path / "f.h", "c-float")
    assert maskfit.load(tmp_path / "f.json").to_dict() == rounded.to_dict()
    assert maskfit.check(tmp_path / "f.json", tmp_path / "f.h").holds
    assert "step response" in [axes.get_ylabel() for axes in design.plot().axes]


def test_check_sees_a_wrong_phase_and_a_wrong_sample():
    taps = maskfit.design(HARD).taps
    assert [c.kind for c in maskfit.check(HARD, np.append(0, taps)).checks if not c.holds] == ["max_error"]
    broken = [c for c in maskfit.check(SHAPER, 0.9 * maskfit.design(SHAPER).taps).checks if not c.holds]
    assert [(c.kind, c.sample) for c in broken] == [("impulse_lower", 0)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"phase": "linear"}, "in linear phase the delay is half the length"),
        ({"delay": "1 ms"}, "needs the sample rate"),
        ({"delay": None}, "speaks of the phase, and that is minimum; give the spec a delay"),
        ({"kind": "iir", "taps": None}, "delay has no meaning for kind = 'iir'"),
        ({"nyquist": 2}, "nyquist does not go with free phase"),
        ({"taps": 5000}, "over the 4,096"),
        ({"complex": True, "sample": SHAPER["sample"]}, "the taps are complex"),
        ({"sample": [{"range": [40, 41], "upper": 1}]}, "the last tap is 30"),
        ({"sample": [{"range": [0, 1]}]}, "sample limit 1: it asks for nothing"),
        ({"band": [PASS | {"minimize": "ripple_db"}]}, "use 'error'"),
        ({"band": [STOP | {"upper": 0.1, "max_delay_error": 1}]}, "a stopband has no delay"),
        ({"band": [{"range": [0, 0.3], "lower": 0.9, "phase_deg": 90}]}, "nothing holds it to that"),
        ({"band": [PASS | {"max_error": 0}]}, "single points only"),
    ],
)
def test_keys_that_cannot_go_together_are_refused(changes, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.design(LOW_DELAY | changes)


LONG = {
    "minimax": {"taps": 200, "band": [PASS | {"minimize": "error"}, {"range": [0.34, 1], "minimize": "peak"}]},
    "held": {"taps": 200, "band": [PASS | {"max_error": 0.01}, {"range": [0.34, 1], "minimize": "peak"}]},
    "energy": {"taps": 200, "band": [PASS | {"max_error": 0.01}, {"range": [0.34, 1], "minimize": "energy"}]},
    "deep": {"taps": 140, "band": [PASS | {"max_error": 0.001}, {"range": [0.41, 1], "minimize": "peak"}]},
    "complex": {
        "taps": 100,
        "complex": True,
        "band": [
            {"range": [-1, -0.1], "minimize": "peak"},
            PASS | {"minimize": "error"},
            STOP | {"minimize": "peak"},
        ],
    },
}


@pytest.mark.parametrize("name", LONG)
def test_a_filter_too_long_for_its_rows_to_be_written_out_is_proven(name):
    spec = LONG[name] | {"delay": LONG[name]["taps"] // 3}
    design = maskfit.design(spec)
    audit_shaped(spec, design)
    assert design.status == "optimal"


@pytest.mark.parametrize("seed", [4_000_014, 4_000_022])
def test_an_optimum_far_under_the_first_scale_is_reached(seed):
    design = maskfit.design(spec := shaped_spec(seed))
    assert measured(spec, design.taps) < 1e-9
