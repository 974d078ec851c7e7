"""The search for the furthest edge."""

import numpy as np
import pytest

import maskfit

PASS, PEAK = {"lower": 0.9, "upper": 1.1}, {"minimize": "peak"}


def test_an_edge_that_makes_the_spec_invalid_proves_nothing():
    def limit(f):
        return np.where(f > 0.6, 0.05, np.nan)

    bands = [{"range": [0, 0.1], **PASS}, {"range": [0.8, 1], "upper": limit, "stretch": "start"}]
    design = maskfit.design({"taps": 31, "band": bands})
    assert design.spec.bands[1].range[0] == pytest.approx(0.6, abs=1e-5)
    assert design.status == "feasible"
    assert "no filter" not in str(design)


def test_an_edge_that_leaves_nothing_for_the_objective_brings_a_warning():
    bands = [{"range": [0, 0.2], **PASS, "stretch": "end"}, {"range": [0.6, 1], **PEAK}]
    with pytest.warns(maskfit.MaskfitWarning, match="leaves band 2 with a peak of 0.9"):
        maskfit.design({"taps": 15, "band": bands})


def test_an_edge_that_meets_another_band_is_the_furthest():
    bands = [{"range": [0, 0.3], "lower": 1, "upper": 3}, {"range": [0.8, 1], "upper": 0.999999, "stretch": "start"}]
    design = maskfit.design({"taps": 5, "band": bands})
    assert (design.status, design.spec.bands[1].range[0]) == ("optimal", pytest.approx(0.3, abs=1e-4))
