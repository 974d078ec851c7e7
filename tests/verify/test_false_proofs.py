"""Sums that do come to a contradiction, but of inequalities that the mask does not imply. They must show nothing."""

import numpy as np
import pytest

import maskfit
from maskfit._api.designed import results_of
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.resolving import resolve
from maskfit._verify.certificates.check import check_certificate, check_certificates
from maskfit._verify.claims import Edge, with_furthest_edge

DELAY = 8
DELAYED = {
    "taps": 31,
    "delay": DELAY,
    "band": [{"range": [0, 0.3], "gain": 1, "max_error": 0.05}, {"range": [0.5, 1], "upper": 0.02}],
}


def rules_out(spec, *inequalities, anchors=()):
    """The spec can be met, so the answer must be no."""
    design = maskfit.design(spec)
    assert design.holds
    certificate = Certificate("infeasible", (spec["taps"],), None, inequalities, anchors)
    return check_certificate(resolve(design.spec), certificate) is not None


def test_a_limit_on_the_magnitude_takes_no_negative_multiplier():
    """Turned round, Re H <= 0.02 and -Re H <= 0.02 would contradict each other."""
    assert not rules_out(DELAYED, Inequalities("upper", (2.0, 2.0), (-1.0, -1.0), (2, 2), (0.0, np.pi)))


def test_a_stopbands_limit_says_nothing_in_the_passband():
    w = 0.5
    passes = Inequalities("max_error", (w,), (1.0,), (1,), (np.pi - w * DELAY,))
    stops = Inequalities("upper", (w,), (1.0,), (2,), (-w * DELAY,))
    assert not rules_out(DELAYED, passes, stops)


def test_a_limit_on_the_slope_takes_no_multiplier_of_the_wrong_sign():
    """Turned round, they would ask for a slope of over 1 and of under -1."""
    spec = {"taps": 3, "phase": "linear", "band": [{"range": [0, 0.5], "lower": 0.5, "upper": 1, "slope": [-1, 1]}]}
    most = Inequalities("slope_most", (0.5,), (-1.0,), (1,), (1.0,))
    least = Inequalities("slope_least", (0.5,), (1.0,), (1,), (1.0,))
    assert not rules_out(spec, most, least, anchors=(0.2, 1.2))


def test_an_edge_is_the_furthest_only_if_one_just_beyond_it_is_ruled_out():
    def ending_at(edge):
        bands = [{"range": [0, edge], "lower": 0.9, "upper": 1.1}, {"range": [0.6, 1], "upper": 0.01}]
        return maskfit.Spec(bands, taps=9)

    (result,) = results_of(maskfit.design(ending_at(0.2)))
    with pytest.raises(maskfit.InfeasibleError) as refusal:
        maskfit.design(ending_at(0.5))
    beyond = resolve(ending_at(0.5))
    proofs = tuple(check_certificates(beyond, refusal.value.certificates))
    for tolerance, status in ((0.31, "optimal"), (0.29, "feasible")):
        edge = Edge(band=1, side=1, reached=0.2, tolerance=tolerance, beyond=beyond, proofs=proofs)
        assert with_furthest_edge(result, edge).status == status
