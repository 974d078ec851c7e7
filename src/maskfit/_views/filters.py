"""What the report and the JSON say of a filter designed to a mask."""

import textwrap
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.prose import counted
from maskfit._base.tolerances import PEAK_ROUNDING
from maskfit._model.result import Result
from maskfit._views.cores import arithmetic_lines
from maskfit._views.sheets import figures_and_checks
from maskfit._views.words import objective_line

_WIDTH = 100
_SHOWN_TAPS = 256


def fir_title(result: Result) -> str:
    spec = result.mask.spec
    title = f"FIR, {counted(len(result.filter.values), 'tap')}"
    if spec.complex:
        title = f"complex {title}"
    if result.only_measured:
        return title
    if spec.delay is not None:
        return f"{title}, a delay of {spec.delay:g}"
    if result.mask.antisymmetric:
        return f"{title}, antisymmetric"
    return f"{title}, {spec.phase} phase"


def iir_title(result: Result) -> str:
    zeros, poles = result.filter.size
    sections = counted(len(result.filter.values), "section")
    title = f"IIR, {counted(zeros, 'zero')} and {counted(poles, 'pole')} in {sections}"
    return f"{title}, run forwards and backwards" if result.filter.passes > 1 else title


def wrapped(notes: tuple[str, ...]) -> list[str]:
    return [line for note in notes for line in textwrap.wrap(note, _WIDTH)]


def lines(result: Result) -> list[str]:
    return [*objective_line(result), *wrapped(result.notes), "", *figures_and_checks(result), "", *footer(result)]


def footer(result: Result, with_delay: bool = True) -> list[str]:
    figures = result.figures
    found = []
    if figures.floating_gains_db:
        found.append("floating gains: " + ", ".join(f"{gain:+.2f} dB" for gain in figures.floating_gains_db))
    if (gain := result.dc_gain) is not None:
        found.append(f"gain at 0 Hz: {dc_in_words(gain, figures.peak_gain)}")
    if result.filter.passes > 1:
        found.append("zero phase: every figure is that of both passes together")
    elif result.is_zero_phase:
        found.append(f"zero phase: filter and apply take off the taps' delay of {result.advance:g} samples")
    elif figures.group_delay and with_delay:
        delays = dict.fromkeys(f"{delay:.2f}" for delay in figures.group_delay)
        found.append(f"passband group delay: {' to '.join(delays)} samples")
    if fixed := result.filter.fixed_point:
        found.append(f"scale: the integer {fixed.scale:.12g} stands for 1")
    return found + arithmetic_lines(result)


def dc_in_words(gain: float, peak: float) -> str:
    if gain <= PEAK_ROUNDING * peak:
        return "0"
    level = round(float(decibels(gain)), 3) + 0.0
    return f"{gain:.6g} ({level:+g} dB)" if level else f"{gain:.9g}"


def fir_keys(result: Result) -> dict[str, Any]:
    return result.filter.named_size | result.filter.saved()


def iir_keys(result: Result) -> dict[str, Any]:
    return {**result.filter.named_size, "pole_radius": result.figures.pole_radius, **result.filter.saved()}


def listed_taps(result: Result) -> str:
    filter = result.filter
    if len(filter.values) > _SHOWN_TAPS:
        return f"Use -o FILE or --json for the {len(filter.values)} taps."
    words = [str(value) for value in (filter.words if filter.bits else filter.values).tolist()]
    width = max(map(len, words)) + 1
    columns = max(1, _WIDTH // width)
    rows = ("".join(word.rjust(width) for word in words[i : i + columns]) for i in range(0, len(words), columns))
    return "taps:\n" + "\n".join(rows)


def listed_sections(result: Result) -> str:
    rows = (" ".join(map(repr, row)) for row in result.filter.words.tolist())
    return "sections (b0 b1 b2 a0 a1 a2):\n" + "\n".join(rows)
