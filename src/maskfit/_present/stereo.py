"""The report and the JSON of a left and a right side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from maskfit._model.filters import Parametric
from maskfit._model.result import SIDES, Result
from maskfit._model.verdict import Status
from maskfit._present import report as one_report
from maskfit._present import summary as one_summary
from maskfit._present.views import view_of
from maskfit._views.filters import wrapped

_WEAKEST_FIRST = ("broken", "feasible", "floor", "optimal")


def status_of(results: Sequence[Result]) -> Status:
    return min((each.verdict.status for each in results), key=_WEAKEST_FIRST.index)


def headline(results: Sequence[Result]) -> str:
    return f"{status_of(results)}: two sides, each {one_report.headline(results[0]).partition(': ')[2]}"


def _together(results: Sequence[Result]) -> dict[str, float]:
    headrooms = [each.equalisation.headroom_db for each in results if each.equalisation]
    bank = results[0].filter_if(Parametric)
    return ({"headroom_db": max(headrooms)} if headrooms else {}) | ({"preamp_db": bank.preamp_db} if bank else {})


def report(results: Sequence[Result]) -> str:
    """What holds for both sides is said once."""
    shared = [note for note in results[0].notes if all(note in each.notes for each in results)]
    lines = [headline(results), *[""] * bool(shared), *wrapped(tuple(shared))]
    for side, each in zip(SIDES, results, strict=True):
        own = replace(
            each,
            remarks=tuple(n for n in each.notes if n not in shared),
            verdict=replace(each.verdict, notes=()),
            figures=replace(each.figures, remarks=()),
        )
        lines += ["", f"{side.capitalize()} side", *view_of(own).lines(own)]
    if "headroom_db" in (both := _together(results)):
        lines += ["", f"headroom needed for both: {both['headroom_db']:.2f} dB"]
    return "\n".join(lines).rstrip()


def summary(results: Sequence[Result]) -> dict[str, Any]:
    keys = {
        "status": status_of(results),
        "holds": all(each.figures.holds for each in results),
        "fs": results[0].mask.spec.fs,
    }
    return keys | _together(results) | dict(zip(SIDES, map(one_summary.summary, results), strict=True))
