"""The report and the JSON of what a user holds: one result, or a left and a right side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from maskfit._base.wording import LIBRARY, Vocabulary, worded
from maskfit._model.result import SIDES, Result
from maskfit._model.verdict import Status
from maskfit._present.report import headline, report, title
from maskfit._present.summary import summary
from maskfit._present.views import view_of
from maskfit._views.equalisers import headroom_in_words
from maskfit._views.filters import wrapped

_WEAKEST_FIRST = ("broken", "feasible", "floor", "optimal")


def status_of(results: Sequence[Result]) -> Status:
    return min((result.verdict.status for result in results), key=_WEAKEST_FIRST.index)


def all_hold(results: Sequence[Result]) -> bool:
    return all(result.figures.holds for result in results)


def notes_of(results: Sequence[Result], vocabulary: Vocabulary = LIBRARY) -> tuple[str, ...]:
    """A note that is not both sides' names its side."""
    shared = _shared_notes(results)
    notes = list(shared)
    for side, result in zip(SIDES, results, strict=False):
        notes += [f"{side.capitalize()} side: {note}" for note in result.marked_notes if note not in shared]
    return tuple(worded(note, vocabulary) for note in notes)


def _shared_notes(results: Sequence[Result]) -> tuple[str, ...]:
    first, *others = results
    return tuple(note for note in first.marked_notes if all(note in other.marked_notes for other in others))


def headline_of(results: Sequence[Result]) -> str:
    if len(results) == 1:
        return headline(results[0])
    return f"{status_of(results)}: two sides, each {title(results[0])}"


def report_of(results: Sequence[Result]) -> str:
    """What holds for both sides is said once."""
    if len(results) == 1:
        return report(results[0])
    shared = _shared_notes(results)
    lines = [headline_of(results)]
    if shared:
        lines += ["", *wrapped(tuple(map(worded, shared)))]
    for side, result in zip(SIDES, results, strict=True):
        alone = _without_notes(result, shared)
        lines += ["", f"{side.capitalize()} side", *view_of(alone).lines(alone)]
    if (headroom_db := _headroom_db(results)) is not None:
        lines += ["", f"headroom needed for both: {headroom_in_words(headroom_db)}"]
    return "\n".join(lines).rstrip()


def _without_notes(result: Result, notes: tuple[str, ...]) -> Result:
    return replace(
        result,
        remarks=tuple(note for note in result.marked_notes if note not in notes),
        verdict=replace(result.verdict, notes=()),
        figures=replace(result.figures, remarks=()),
    )


def _headroom_db(results: Sequence[Result]) -> float | None:
    return max((result.equalisation.headroom_db for result in results if result.equalisation), default=None)


def summary_of(results: Sequence[Result]) -> dict[str, Any]:
    if len(results) == 1:
        return summary(results[0])
    keys: dict[str, Any] = {"status": status_of(results), "holds": all_hold(results), "fs": results[0].mask.spec.fs}
    if (headroom_db := _headroom_db(results)) is not None:
        keys["headroom_db"] = headroom_db
    if (preamp_db := results[0].filter.parts().preamp_db) is not None:
        keys["preamp_db"] = preamp_db
    return keys | {side: summary(result) for side, result in zip(SIDES, results, strict=True)}
