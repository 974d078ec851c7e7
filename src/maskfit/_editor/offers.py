"""The buttons under an error. Each is a change to the job that has been seen to give a filter."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, TypedDict

from maskfit._base.errors import MaskfitError, Remedy, SpecError, TimeLimitError
from maskfit._base.options import fields_of
from maskfit._editor import jobs
from maskfit._editor.requests import Designing, Filter, Job
from maskfit._editor.vocabulary import remedy_in_words
from maskfit._model.core import CoreOptions

_MOST_STEPS = 3  # remedies that one button may join, such as a length and then a longer word
_OF_A_MODULE = {field.name for field in fields_of(CoreOptions)}


class Offer(TypedDict):
    words: str
    changes: list[tuple[list[str], Any]]  # each a path into the page's state, and its value; None removes it


def offers_for(job: Job, error: MaskfitError) -> list[Offer]:
    """The library tries a remedy on the step that failed. The steps after that, such as rounding, are tried here."""
    remedies = _usable(error.remedies or _guesses(job, error))
    if job.bits is not None or job.core or not error.remedies:
        remedies = filter(None, (_completed(job, remedy) for remedy in remedies))
    return [
        Offer(words=remedy_in_words(remedy), changes=[(_path(job, name), value) for name, value in remedy.items()])
        for remedy in remedies
    ]


def _guesses(job: Job, error: MaskfitError) -> list[Remedy]:
    """A value that is refused before any design is made comes with no remedy, since none could be tried."""
    if not isinstance(error, SpecError):
        return []
    if error.field == ("scale",) and job.scale is not None:
        return [{"scale": None}]
    if error.field == ("taps",) and isinstance(job, Filter) and isinstance(taps := job.spec.get("taps"), int):
        return [{"taps": taps + 1}]  # the other parity
    if error.field == ("phase",) and isinstance(job, Filter) and job.spec.get("phase") == "antisymmetric":
        return [{"phase": "linear"}]
    return []


def _usable(remedies: Iterable[Remedy]) -> Iterator[Remedy]:
    """No button keeps a filter that breaks its mask."""
    return (remedy for remedy in remedies if not remedy.keys() & {"force", "format"})


def _completed(job: Job, remedy: Remedy) -> Remedy | None:
    """With the remedies of the errors that it leads to; None if they lead to no filter."""
    for _ in range(_MOST_STEPS):
        try:
            with warnings.catch_warnings(action="ignore"):
                jobs.design(_changed(job, remedy | {"force": False}))
        except TimeLimitError:
            return None
        except MaskfitError as error:
            if (further := next(_usable(error.remedies), None)) is None:
                return None
            remedy = remedy | further
        else:
            return remedy
    return None


def _path(job: Job, name: str) -> list[str]:
    if name in Designing.model_fields:
        return [name]
    if name in _OF_A_MODULE:
        return ["core", name]
    return ["spec" if isinstance(job, Filter) else "options", name]


def _changed(job: Job, remedy: Remedy) -> Job:
    for name, value in remedy.items():
        part, *inside = _path(job, name)
        if inside:
            keys = getattr(job, part) | {name: value}
            value = {own: each for own, each in keys.items() if each is not None}
        job = job.model_copy(update={part: value})
    return job
