"""A sample of the run of whole jobs, and proof that it can fail."""

import pytest
from runs.everyday_jobs import KINDS
from runs.jobs import judge


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_an_everyday_job_reaches_every_format(kind, seed):
    verdict, words, _ = judge(seed, kind)
    assert verdict == "passed", words


def test_a_filter_that_does_not_run_as_reported_is_caught(monkeypatch):
    from maskfit._targets.formats.read.coefficients import Coefficients

    scaled = Coefficients.scaled
    monkeypatch.setattr("maskfit._api.apply._runnable", lambda given, *_: scaled(given, None, 0.01))
    verdict, words, _ = judge(0, "dc-blocker")
    assert (verdict, "a tone has a gain" in words) == ("wrong", True)
