"""What the report and the JSON say of a filter designed to a mask."""

import textwrap
from typing import Any

import numpy as np

from maskfit._arrays import Numbers
from maskfit._model.filters import Sections
from maskfit._model.result import Result
from maskfit._present.words import checks_table, counted, objective_line

_WIDTH = 100


def title(result: Result) -> str:
    filter, spec = result.filter, result.mask.spec
    if isinstance(filter, Sections):
        zeros, poles = filter.size
        return f"IIR, {zeros} zeros and {poles} poles in {counted(len(filter.values), 'section')}"
    phase = "antisymmetric" if result.mask.antisymmetric else f"{spec.phase} phase"
    return f"{'complex ' * spec.complex}FIR, {counted(len(filter.values), 'tap')}" + f", {phase}" * (
        result.method != "check"
    )


def wrapped(notes: tuple[str, ...]) -> list[str]:
    return [line for note in notes for line in textwrap.wrap(note, _WIDTH)]


def lines(result: Result) -> list[str]:
    return [*objective_line(result), *wrapped(result.notes), "", *checks_table(result), "", *footer(result)]


def footer(result: Result) -> list[str]:
    figures, found = result.figures, []
    if figures.floating_gains_db:
        found.append("floating gains: " + ", ".join(f"{gain:+.2f} dB" for gain in figures.floating_gains_db))
    if figures.group_delay:
        delays = dict.fromkeys(f"{delay:.2f}" for delay in figures.group_delay)
        found.append(f"passband group delay: {' to '.join(delays)} samples")
    if result.fixed_point:
        found.append(f"scale: the integer {result.fixed_point.scale:.12g} stands for 1")
    return found + [str(result.arithmetic)] * (result.arithmetic is not None)


def keys(result: Result) -> dict[str, Any]:
    filter = result.filter
    if isinstance(filter, Sections):
        zeros, poles = filter.size
        return {
            "zeros": zeros,
            "poles": poles,
            "pole_radius": result.figures.pole_radius,
            "sos": filter.values.tolist(),
        }
    return {"length": len(filter.values), "taps": _listed(filter.values)}


def _listed(values: Numbers) -> Any:
    """Complex numbers become [re, im] pairs."""
    return (np.stack((values.real, values.imag), axis=-1) if np.iscomplexobj(values) else values).tolist()
