"""A kind says only what is its own. This one, a moving average, gets the search, the refusal and the remedy for it."""

import numpy as np
import pytest

import maskfit
from maskfit._engine.candidate import Candidate
from maskfit._engine.design import design
from maskfit._engine.kind import Kind
from maskfit._engine.rounds import after_trial
from maskfit._engine.search import Sizes, Trial
from maskfit._model.filters import Taps
from maskfit._model.resolving import resolve
from maskfit._verify.verifiers import verified

BANDS = [{"range": [0, 0], "lower": 0.9}, {"range": [0.2, 0.2], "upper": 0.3}]


class Average(Kind):
    def sizes(self, mask):
        return Sizes(firsts=(1,), last=10)

    def trial(self, mask, size, near=None):
        taps = Taps(np.ones(size) / size[0])
        figures = verified(mask, taps)
        return Trial(figures.holds, found=Candidate(taps, figures, provable=False))

    def solve(self, mask, size, trial=None):
        return after_trial(trial or self.trial(mask, size))


def least_by_the_closed_form():
    lengths = np.arange(1, 11)
    gains = np.sin(0.1 * np.pi * lengths) / (lengths * np.sin(0.1 * np.pi))
    return lengths[gains <= 0.3][0]


def test_the_engine_finds_the_least_size():
    result = design(Average(), resolve(maskfit.Spec(BANDS, gaps="free")))
    assert (result.filter.size, result.verdict.status) == ((least_by_the_closed_form(),), "feasible")


def test_the_engine_refuses_a_size_that_is_too_small_and_gives_the_one_that_serves():
    with pytest.raises(maskfit.SolverError, match="nothing proves that none exists") as refusal:
        design(Average(), resolve(maskfit.Spec(BANDS, gaps="free", taps=3)))
    least = least_by_the_closed_form()
    assert (refusal.value.field, refusal.value.needed, refusal.value.remedies) == (("taps",), least, ({"taps": least},))
