"""The latest designs, kept so that the page can zoom into them and export them, and what it is told of each."""

import uuid
from collections import OrderedDict
from typing import Any

from maskfit._api.design import Design, result_of
from maskfit._arrays import decibels
from maskfit._editor.requests import Trace
from maskfit._errors import SpecError
from maskfit._formats.catalogue import FORMATS
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.result import Result
from maskfit._present.report import headline
from maskfit._present.traces import Line, Traces
from maskfit._present.words import describe, objective_line

_KEPT = 64
_FIGURES = ("status", "notes", "fs", "length", "zeros", "poles", "group_delay", "peak_gain")
_EQUALISER_FIGURES = ("range", "residuals", "filters", "preamp_db", "headroom_db")


class Shelf:
    def __init__(self) -> None:
        self._designs: OrderedDict[str, Design] = OrderedDict()

    def add(self, design: Design) -> dict[str, Any]:
        key, result = uuid.uuid4().hex, result_of(design)
        self._designs[key] = design
        if len(self._designs) > _KEPT:
            self._designs.popitem(last=False)
        traces, filter = Traces(result), result.filter
        formats = [
            name
            for name, entry in FORMATS.items()
            if entry.holds(filter.form, filter.is_complex, result.equalisation is not None)
        ]
        own = {"systems": traces.equalised()} if result.equalisation else _of_mask(result, traces)
        return {"id": key, "headline": headline(result), "formats": formats, **figures_of(design), **own}

    def get(self, key: str) -> Design:
        if (design := self._designs.pop(key, None)) is None:
            raise SpecError("the server no longer has this design; reload the page")
        self._designs[key] = design
        return design

    def trace(self, request: Trace) -> list[Line]:
        traces = Traces(result_of(self.get(request.design)))
        if request.what == "roots":
            return traces.roots()
        if request.what in ("impulse", "step"):
            return traces.in_time(request.columns, request.what == "step")
        columns = traces.columns(request.start, request.end, request.columns, request.log)
        return [traces.magnitude(columns) if request.what == "magnitude" else traces.delay(columns)]


def figures_of(design: Design) -> dict[str, Any]:
    return {key: value for key, value in design.to_dict().items() if key in _FIGURES + _EQUALISER_FIGURES}


def _of_mask(result: Result, traces: Traces) -> dict[str, Any]:
    mask, cap = result.mask, gap_cap(result.mask, result.figures.objective)
    checks = [
        {"band": check.band, "kind": check.kind, "holds": check.holds, "worst": check.worst}
        | dict(zip(("asked", "reached"), describe(check), strict=True))
        for check in result.figures.checks
        if check.band
    ]
    return {
        "checks": checks,
        "facts": [*objective_line(result), *[str(result.arithmetic)] * (result.arithmetic is not None)],
        "cap_db": cap and float(decibels(cap)),
        "gaps": [[float(mask.axis.from_radians(edge)) for edge in gap] for gap in gaps_of(mask)],
        "passband": traces.passband(),
    }
