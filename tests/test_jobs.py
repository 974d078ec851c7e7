"""A job of each kind from the run of whole jobs, and proof that the run can fail."""

import pytest
from oracles.compiling import HAS_GCC
from runs.jobs.judging import KINDS, judge
from sweeps import sweep

from maskfit._targets.formats.catalogue import FORMATS
from maskfit._targets.formats.read.coefficients import Coefficients
from maskfit._targets.formats.write import c_source, plain

LIKE_OTHERS = ("stereo", "crossover", "mixed-phase", "tweeter", "wide-transition")  # and slow
FIRST = [(kind, 1) for kind in KINDS if kind not in LIKE_OTHERS]
MORE = [*((kind, 1) for kind in LIKE_OTHERS), ("classic", 0), ("equaliser", 0)]


@pytest.mark.parametrize(("kind", "seed"), sweep(FIRST, then=MORE))
def test_an_everyday_job_reaches_every_format(kind, seed):
    judgement = judge(seed, kind)
    assert judgement.verdict == "passed", judgement.words


def test_a_filter_that_is_not_applied_as_it_is_written_is_caught(monkeypatch):
    scaled = Coefficients.scaled
    monkeypatch.setattr("maskfit._api.apply._runnable", lambda given, *_: scaled(given, None, 0.01))
    assert "json: apply's output is off" in judge(1, "dc-blocker").words


def test_a_file_that_only_maskfits_own_reader_would_take_is_caught(monkeypatch):
    """Its reader takes a list in rows for the same taps, and Intel's takes each row for a bank."""
    monkeypatch.setitem(FORMATS["intel"].writers, "taps", plain.text)
    assert "banks" in judge(1, "delay").words


@pytest.mark.skipif(not HAS_GCC, reason="gcc is not installed")
def test_code_that_runs_the_right_coefficients_wrongly_is_caught(monkeypatch):
    monkeypatch.setattr(c_source, "_SECTIONS", c_source._SECTIONS.replace("p[0] = x;", "p[0] = -x;"))  # noqa: SLF001
    assert "c-source: the output is off" in judge(1, "dc-blocker").words


@pytest.mark.parametrize("kind", ["classic", "wide-transition", "notch", "hilbert", "equaliser", "tweeter"])
def test_an_experienced_engineer_finds_no_fault_with_the_defaults(kind):
    judgements = [judge(seed, kind, with_files=False) for seed in range(2, 10)]
    assert [each.words for each in judgements if each.verdict != "passed"] == []
