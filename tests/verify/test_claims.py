"""Claims that were once false, a test for each kind; and the rule that one module makes them all."""

import dataclasses
import re

import numpy as np
import pytest
from masks import PAPER, ROOT, lowpass_bands, verified
from oracles.grid_lp import room
from runs.stress import judge

import maskfit
from maskfit._model.resolving import resolve
from maskfit._verify.certificates.check import check_certificate

PASS, PEAK = {"lower": 0.9, "upper": 1.1}, {"minimize": "peak"}


def test_only_the_claims_module_gives_a_status_or_an_impossible():
    def users(pattern):
        source = ROOT / "src/maskfit"
        return {
            path.relative_to(source).as_posix() for path in source.rglob("*.py") if re.search(pattern, path.read_text())
        }

    assert users(r"(?<!class )InfeasibleError\(") == {"_verify/claims.py"}
    assert users(r"\bVerdict\(|\bstatus=") == {"_verify/claims.py", "_targets/formats/saved.py"}
    assert users(r"\bProven\(") == {
        f"_verify/certificates/{name}.py" for name in ("polynomial", "cones", "plane", "farrow")
    }


def two_passbands(shift, stop):
    """On a circle of frequencies that is turned by `shift`."""
    bands = [(-0.9, -0.65, PASS), (-0.5, 0.5, stop), (0.65, 0.9, PASS), (0.98, 1.02, stop)]
    spans = [(max(a + shift + turn, -1), min(b + shift + turn, 1), keys) for a, b, keys in bands for turn in (-2, 0, 2)]
    return {"complex": True, "phase": "linear", "band": [{"range": [a, b], **keys} for a, b, keys in spans if a < b]}


@pytest.mark.parametrize("shift", [0, 0.25, 1])
def test_an_even_complex_amplitude_changes_sign_in_the_best_gap(shift):
    spec = {**two_passbands(shift, PEAK), "taps": 20}
    design, objective = verified(spec)
    assert len(design.certificates) == 2
    cuts = np.pi * (shift + np.array([0, 1]))
    assert max(room(spec, 20, 0.99 * objective, cut=cut) for cut in cuts) < 0
    assert max(room(spec, 20, 1.01 * objective, cut=cut) for cut in cuts) > 0


def test_the_shortest_complex_filter_does_not_depend_on_where_the_circle_is_cut():
    specs = [two_passbands(shift, {"upper": 0.04}) for shift in (0, 1)]
    assert [len(maskfit.design(spec).taps) for spec in specs] == [20, 20]
    assert [judge(spec)[0] for spec in specs] == ["optimal", "optimal"]


def test_a_rounded_filter_of_a_higher_order_is_not_called_the_least():
    exact = maskfit.lowpass(0.2, 0.25, ripple_db=1, attenuation_db=40, kind="iir")
    rounded = exact.quantize(8)
    assert (exact.status, exact.to_dict()["poles"], rounded.to_dict()["poles"]) == ("optimal", 5, 6)
    assert rounded.status == "feasible"
    assert "No lower order" not in str(rounded)
    assert exact.quantize(16).status == "optimal"


def free_gaps(taps):
    bands = [{"range": [0, 0.1], "gain": 1, "minimize": "ripple"}, {"range": [0.12, 0.3], **PEAK}]
    return {"taps": taps, "phase": "linear", "gaps": "free", "band": bands}


def test_a_gain_limit_that_binds_is_no_floor():
    assert verified(free_gaps(21))[1] == pytest.approx(0.167, abs=3e-4)
    beyond_doubles = maskfit.design(free_gaps(31))
    assert beyond_doubles.status == "feasible"
    assert "Optimality was not shown" in beyond_doubles.notes[-1]


NARROW = [{"range": [0.18, 0.2], "lower": 0.98, "upper": 1.02}, {"range": [0.97, 1], **PEAK}]


def test_a_gap_that_must_rise_over_the_passband_is_refused_with_the_length_that_serves():
    spec = {"phase": "antisymmetric", "taps": 5, "band": NARROW}
    with pytest.raises(maskfit.InfeasibleError, match=r"gain of over \+0.172 dB .* gaps = 'free'") as refusal:
        maskfit.design(spec)
    assert judge(spec)[0] == "impossible with the cap held"
    held, needed = {**spec, "band": [NARROW[0], {"range": [0.97, 1], "upper": 1.02}]}, refusal.value.needed
    assert max(room(held, needed - 1), room(held, needed - 2)) < 0 < room(held, needed)
    verified({**spec, "taps": needed})


def test_the_shortest_filter_is_sought_again_with_the_cap_held():
    verdict, words = judge(
        {"phase": "antisymmetric", "band": [{"range": [0.2, 0.2], **PASS}, {**PEAK, "range": [0.4, 0.5]}]}
    )
    assert verdict == "best under a gain limit"
    assert "give the minimised bands an upper limit" in words


def test_a_refusal_names_the_cap_where_that_is_in_the_way():
    spec = {"taps": 4, "phase": "antisymmetric", "band": [{"range": [0.1, 0.15], "lower": 0.95, "upper": 1.05}]}
    with pytest.raises(maskfit.InfeasibleError, match="band 1, with the gaps held under their cap") as refusal:
        maskfit.design(spec)
    assert np.abs(np.fft.fft(maskfit.design({**spec, "gaps": "free"}).taps, 999)).max() > 4
    assert "free" not in str(refusal.value)


def test_free_gaps_are_offered_where_the_filter_is_then_usable():
    spec = {"taps": 3, "phase": "antisymmetric", "band": [{"range": [0.2, 0.21], "lower": 0.95, "upper": 1.05}]}
    with pytest.raises(maskfit.InfeasibleError, match=r"under their cap .* gaps = 'free'") as refusal:
        maskfit.design(spec)
    assert {"gaps": "free"} in refusal.value.remedies
    assert np.abs(np.fft.fft(maskfit.design({**spec, "gaps": "free"}).taps, 999)).max() < 4


def test_the_shortest_filter_names_the_signs_that_it_takes_as_given():
    bands = [{"range": [0, 0.3], **PASS}, {"range": [0.45, 0.55], "upper": 0.3}, {"range": [0.7, 1], **PASS}]
    same = maskfit.design({"phase": "linear", "band": bands})
    opposite = maskfit.design({"phase": "linear", "band": [*bands[:2], {**bands[2], "sign": -1}]})
    assert len(opposite.taps) < len(same.taps)
    assert "can serve, with the amplitude's sign positive in bands 1 and 3" in same.notes[0]
    assert "positive in band 1 and negative in band 3" in opposite.notes[0]
    assert "sign" not in maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40, phase="linear").notes[0]


def test_a_bound_names_the_gain_limit_that_it_assumes():
    design = maskfit.design(
        {"taps": 47, "phase": "linear", "nyquist": 2, "band": [{"range": [0.6, 1], **PEAK}], "method": "interior"}
    )
    (certificate,) = design.certificates
    assert certificate.ceiling
    assert re.search(r"bound, without a gain of over \+\d+ dB", design.notes[0])


@pytest.mark.parametrize("gain", [1, 1e-6, 1e-12])
def test_a_slope_holds_in_proportion_to_the_gain(gain):
    steepest = gain * 0.5**1.5  # of a two-tap average, at half of Nyquist
    for limit, holds in ((steepest, True), (steepest * (1 - 1e-4), False)):
        spec = {"band": [{"range": [0, 0.5], "lower": gain / 2, "slope": [-limit, 0]}]}
        assert maskfit.check(spec, [gain / 2, gain / 2]).holds == holds


def test_remez_warns_when_its_taps_are_not_proven_optimal():
    with pytest.warns(maskfit.MaskfitWarning) as caught:
        maskfit.remez(31, [0, 0.05, 0.06, 0.15], [1, 0])
    assert any("not proven optimal" in str(warning.message) for warning in caught)


def test_gram_matrices_are_withheld_unless_clarabel_converged(monkeypatch):
    from maskfit._numerics.solvers.sdp import squares

    monkeypatch.setattr(squares, "_CONVERGED", ())
    design = maskfit.design({"taps": 12, "method": "sdp", "band": lowpass_bands(0.2, 0.45, 0.1, **PEAK)})
    assert design.gram == ()
    assert "Gram matrices" in " ".join(design.notes)


@pytest.mark.parametrize("keys", [{}, {"method": "interior"}, {"phase": "linear"}])
def test_a_bound_is_only_as_high_as_its_certificate_shows(keys):
    design = maskfit.design({"taps": 30, "band": PAPER, **keys})
    (certificate,), mask = design.certificates, resolve(design.spec)
    inflated = check_certificate(mask, dataclasses.replace(certificate, bound=100 * certificate.bound))
    assert inflated.bound == pytest.approx(design.bound, rel=1e-3)
    assert inflated.bound <= design.objective
    assert check_certificate(mask, dataclasses.replace(certificate, size=(32,))) is None
    assert check_certificate(mask, dataclasses.replace(certificate, claim="infeasible", bound=None)) is None


def test_a_bound_that_the_filter_beats_is_an_error(monkeypatch):
    from maskfit._engine import certify

    def credulous(mask, certificate, *others):
        proven = check_certificate(mask, certificate, *others)
        return dataclasses.replace(proven, certificate=dataclasses.replace(certificate, bound=2 * certificate.bound))

    monkeypatch.setattr(certify, "check_certificate", credulous)
    with pytest.raises(maskfit.SolverError, match="beats its own proven bound"):
        maskfit.design({"taps": 30, "band": PAPER})
