"""The latest designs, kept for the page to zoom into, export and go back to, and what it is told of each."""

import hashlib
import uuid
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._base.prose import listed
from maskfit._editor.jobs import Made
from maskfit._editor.opening import digest
from maskfit._editor.requests import Job, Trace
from maskfit._editor.vocabulary import PAGE
from maskfit._editor.worker import Outcome
from maskfit._model.figures import LimitCheck
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.result import SIDES, Result
from maskfit._present.sides import headline_of, notes_of, status_of
from maskfit._present.summary import summary
from maskfit._spec.load import spec_to_dict
from maskfit._targets.formats.catalogue import FORMATS
from maskfit._views import chains
from maskfit._views.cores import arithmetic_lines
from maskfit._views.equalisers import delay_lines, gain_span, headroom_in_words, timing_lines
from maskfit._views.traces import Line, Traces
from maskfit._views.words import describe, objective_line

_KEPT = 64
_FIGURES = ("status", "fs", "length", "zeros", "poles", "group_delay", "peak_gain", "bits")
_EQUALISER_FIGURES = ("range", "residuals", "filters", "preamp_db", "headroom_db")


class GoneError(SpecError):
    """The page designs it again."""


@dataclass(frozen=True)
class _Kept:
    made: Made
    job: str  # its fingerprint
    answer: dict[str, Any]


def _fingerprint(job: Job) -> str:
    return hashlib.sha256(f"{type(job).__name__} {job.model_dump_json()}".encode()).hexdigest()


class LatestDesigns:
    def __init__(self) -> None:
        self._kept: OrderedDict[str, _Kept] = OrderedDict()

    def add(self, job: Job, outcome: Outcome) -> dict[str, Any]:
        """It gives the page's answer."""
        key = uuid.uuid4().hex
        answer = outcome.answer({"id": key, **_described(outcome.value)})
        self._kept[key] = _Kept(outcome.value, _fingerprint(job), answer)
        if len(self._kept) > _KEPT:
            self._kept.popitem(last=False)
        return answer

    def answer_to(self, job: Job) -> dict[str, Any] | None:
        """One job has one answer, so going back to an earlier one need not wait for its design."""
        fingerprint = _fingerprint(job)
        keys = [key for key, kept in self._kept.copy().items() if kept.job == fingerprint]
        return self._renewed(keys[0]).answer if keys else None

    def get(self, key: str) -> Made:
        return self._renewed(key).made

    def _renewed(self, key: str) -> _Kept:
        if (kept := self._kept.pop(key, None)) is None:
            raise GoneError("the server no longer has this design, so it is made again")
        self._kept[key] = kept
        return kept

    def trace(self, request: Trace) -> list[Line]:
        """The magnitude has a line for each side."""
        traces, *others = map(Traces, self.get(request.design).shown)
        if request.what == "roots":
            return traces.roots()
        if request.what in ("impulse", "step"):
            return traces.in_time(request.columns, request.what == "step")
        columns = traces.columns(request.start, request.end, request.columns, request.log)
        if request.what == "delay":
            return [traces.delay(columns)]
        return [each.magnitude(columns) for each in (traces, *others)]


def _described(made: Made) -> dict[str, Any]:
    result = made.shown[0]
    filter = result.filter
    formats = [
        name
        for name, entry in FORMATS.items()
        if entry.holds(filter.form, filter.is_complex, result.equalisation is not None)
    ]
    own = _of_equaliser(made.shown) if result.equalisation else _of_mask(result)
    if further := _OF_FORMS.get(filter.form):
        own |= further(result)
    names = {"digest": digest(made.shown), "headline": headline_of(made.shown)}
    return names | {"formats": formats, **figures_of(made), **own}


def _chosen(result: Result, names: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in summary(result).items() if key in names}


def figures_of(made: Made) -> dict[str, Any]:
    return _chosen(made.shown[0], _FIGURES) | {"status": status_of(made.shown), "notes": notes_of(made.shown, PAGE)}


def _of_equaliser(results: Sequence[Result]) -> dict[str, Any]:
    sides = [
        {"name": name, "systems": Traces(result).equalised(), **_chosen(result, _EQUALISER_FIGURES)}
        for name, result in zip(SIDES if len(results) > 1 else ("",), results, strict=True)
    ]
    timings = [each.equalisation.timing for each in results if each.equalisation and each.equalisation.timing]
    return {
        "sides": sides,
        "range": sides[0]["range"],
        "gain_span": gain_span(results[0]),
        "headroom": headroom_in_words(max(side["headroom_db"] for side in sides)),
        "facts": [*delay_lines(results[0]), *(line for each in timings for line in timing_lines(each))],
    }


def _of_chain(result: Result) -> dict[str, Any]:
    """The runners-up have a table of their own."""
    return {
        "spec": spec_to_dict(result.mask.spec),
        "stages": chains.stage_rows(result),
        "totals": chains.totals(result),
        "runners_up": list(map(asdict, result.runners_up)),
        "ends_in_farrow": result.filter.form == "farrow-chain",
        "facts": [_reached_by_chain(result)],
        "checks": [],
        "notes": [note for note in notes_of([result], PAGE) if not note.startswith("The runners-up")],
    }


def _reached_by_chain(result: Result) -> str:
    passing = {band.number for band in result.mask.bands if band.passes}
    levels = [check for check in result.figures.checks if check.band and check.kind in ("lower", "upper")]
    passed = [float(decibels(check.worst)) for check in levels if check.band in passing]
    stopped = [check.worst for check in levels if check.band not in passing]
    reached = [f"a ripple of {max(passed) - min(passed):.3g} dB"] if passed else []
    if any(stopped):
        reached.append(f"an attenuation of {-decibels(max(stopped)):.1f} dB")
    return f"it reaches {listed(reached)}"


# What the page is told beyond what every design has.
_OF_FORMS = {"chain": _of_chain, "farrow-chain": _of_chain}


def _of_check(check: LimitCheck) -> dict[str, Any]:
    asked, reached = describe(check)
    return {
        "band": check.band,
        "kind": check.kind,
        "holds": check.holds,
        "worst": check.worst,
        "frequency": check.frequency,
        "margin_db": check.margin_db,
        "asked": asked,
        "reached": reached,
    }


def _of_mask(result: Result) -> dict[str, Any]:
    mask = result.mask
    cap = gap_cap(mask, result.figures.objective)
    checks = [_of_check(check) for check in result.figures.checks if check.band]
    facts = objective_line(result)
    facts += arithmetic_lines(result)
    return {
        "checks": checks,
        "facts": facts,
        "cap_db": cap and float(decibels(cap)),
        "gaps": [[float(mask.axis.from_radians(edge)) for edge in gap] for gap in gaps_of(mask)],
        "passband": Traces(result).passband(),
        "delays_asked": [
            {"x": band.edges, "delay": mask.spec.delay, "error": band.max_delay_error}
            for band in mask.bands
            if mask.spec.delay is not None and band.passes
        ],
    }
