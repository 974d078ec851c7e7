"""Which of a biquad's numbers is which: by their names, by the user's `layout`, or by what only biquads show."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.wording import key, setting
from maskfit._targets.formats.read.coefficients import Choices, Coefficients, finite_numbers, from_array

ADDED_FEEDBACK = "b0,b1,b2,-a1,-a2"  # as CMSIS and miniDSP hold a biquad
ADDED_FEEDBACK_Q15 = "b0,0,b1,b2,-a1,-a2"
SUBTRACTED_FEEDBACK = "b0,b1,b2,a1,a2"
SIX = "b0,b1,b2,a0,a1,a2"
TAPS = "taps"
_IN_WORDS = {
    ADDED_FEEDBACK: "with CMSIS signs",
    ADDED_FEEDBACK_Q15: "with CMSIS signs",
    SUBTRACTED_FEEDBACK: "with SciPy's signs",
    SIX: "with SciPy's signs",
}
_ORDER = tuple(SIX.split(","))
_COEFFICIENT = re.compile(r"(-?)(b|a|num|den)[ _(\[]*(\d)[)\]]?")
_LETTERS = {"b": "b", "num": "b", "a": "a", "den": "a"}
_GAIN = re.compile(r"g|k|gain")
_PADDING = "0"
_ALIKE = 1e-5  # of their size: coefficients that were equal before they were printed
_FEEDS_BACK = 0.02  # a smaller a1 and a2 would move the response by next to nothing


class _Coefficient(NamedTuple):
    name: str  # such as "b0"
    sign: int  # -1 if the column holds its negative


def _coefficient_called(name: str) -> _Coefficient | None:
    match = _COEFFICIENT.fullmatch(name)
    if match is None:
        return None
    minus, side, index = match.groups()
    return _Coefficient(_LETTERS[side] + index, -1 if minus else 1)


def is_a_part(name: str) -> bool:
    """Whether a column of this name belongs to a section."""
    return bool(_coefficient_called(name) or _GAIN.fullmatch(name))


def names_sections(names: Sequence[str]) -> bool:
    """Whether they name coefficients of both a numerator and a denominator."""
    return {each.name[0] for each in map(_coefficient_called, names) if each} == {"a", "b"}


def sections_named(rows: Floats, names: Sequence[str], one: float) -> Floats:
    """Rows of six, from columns with these names. `one` is a0 where that has none. A ValueError says what is wrong."""
    columns = {}
    gain = np.ones(len(rows))
    for name, values in zip(names, rows.T, strict=True):
        coefficient = _coefficient_called(name)
        if coefficient and coefficient.name in _ORDER and coefficient.name not in columns:
            columns[coefficient.name] = values * coefficient.sign
        elif _GAIN.fullmatch(name):
            gain *= values
        elif name != _PADDING or values.any():
            raise ValueError(f"{name!r} is repeated, or is no coefficient of a biquad")
    columns = {"a0": np.full(len(rows), one)} | columns
    if "b2" not in columns and "a2" not in columns:  # they are of the first order
        columns |= {"b2": np.zeros(len(rows)), "a2": np.zeros(len(rows))}
    if missing := [name for name in _ORDER if name not in columns]:
        raise ValueError(f"it lacks {' and '.join(missing)}")
    if not columns["a0"].all():
        raise ValueError("a0 is 0")
    return np.column_stack([columns[name] * (gain if name.startswith("b") else 1) for name in _ORDER])


def laid_out(values: Numbers, layout: str, source: str, one: float | None) -> Coefficients:
    """`one` is the number that stands for 1, if that is known."""
    values = finite_numbers(values, source)
    if layout == TAPS:
        return from_array(values.ravel(), source)
    names = re.split(r"[\s,]+", layout.strip().lower()) if isinstance(layout, str) else []
    try:
        if not names_sections(names) or np.iscomplexobj(values):
            raise ValueError("it names no real biquad")
        if values.size % len(names):
            raise ValueError(f"{values.size} numbers do not make rows of {len(names)}")
        sos = sections_named(values.real.reshape(-1, len(names)), names, one or 1.0)
    except ValueError as fault:
        raise SpecError(f"{source} cannot be read as {layout!r:.60}: {fault}; {_HOW_TO_SAY}", field="layout") from None
    if one is None and "a0" not in names and _are_integers(values) and np.abs(sos[:, 4:]).max() > 2:
        raise SpecError(
            f"{source} holds biquads in integers, without a0; give {key('scale')}, the one that stands for 1",
            field="scale",
        )
    layout = ",".join(names)
    return from_array(sos, source).taken(_IN_WORDS.get(layout, f"laid out as {layout}"))


def _are_integers(values: Numbers) -> bool:
    return bool((values == values.round()).all())


_HOW_TO_SAY = (
    f"give {setting('layout', SUBTRACTED_FEEDBACK)} for SciPy's and MATLAB's signs, "
    f"{setting('layout', ADDED_FEEDBACK)} for CMSIS's, those names in any other order, or {setting('layout', TAPS)}"
)


def of_any_layout(
    values: Numbers, source: str, choices: Choices, *, one: float | None = None, hinted: bool = False
) -> Coefficients:
    """Taps, unless the numbers are biquads, or may be. It is `hinted` if the file's words or rows speak of those."""
    one = choices.scale or one
    if choices.layout is not None:
        return laid_out(values, choices.layout, source, one)
    values = finite_numbers(values, source)
    in_rows_of_five = values.ndim == 2 and values.shape[1] == 5 and (len(values) > 1 or hinted)
    is_a_list = values.size == max(values.shape, default=1) and values.shape[1:] != (6,)
    if np.iscomplexobj(values) or not (in_rows_of_five or is_a_list):
        return from_array(values, source, choices.pairs)
    flat = values.real.ravel()
    if (biquads := _as_biquads(flat, source, one, in_rows_of_five or hinted)) is not None:
        return biquads
    if in_rows_of_five:
        raise _unsettled(source, "has rows of five, as biquads have, but they do not show their order and signs", [])
    return from_array(values, source, choices.pairs)


def _as_biquads(flat: Floats, source: str, one: float | None, hinted: bool) -> Coefficients | None:
    """None if nothing suggests them. Otherwise they are taken only if just one layout can be meant."""
    is_symmetric = np.allclose(np.abs(flat), np.abs(flat[::-1]), rtol=_ALIKE, atol=0)
    if is_symmetric:  # as the taps of linear phase are
        return None
    if hinted and one is None and _are_integers(flat) and np.abs(flat).max() > 2 and _fills_rows(flat):
        raise _unsettled(source, "may hold biquads in integers, but does not show their order, signs and scale", [])
    stable = {layout: sos for layout, sos in _readings(flat, one or 1.0).items() if _is_stable(sos)}
    shaped = [layout for layout, sos in stable.items() if _has_the_shape_of_biquads(sos)]
    if SIX in stable and (len(flat) > len(_ORDER) or hinted or SIX in shaped):  # a0 in its place shows them
        return laid_out(flat, SIX, source, one)
    if len(shaped) == 1:
        return laid_out(flat, shaped[0], source, one).taken("since no others are stable")
    if shaped or (hinted and stable):
        raise _unsettled(source, "may hold biquads, but does not show their order and signs", list(shaped or stable))
    return None


def _fills_rows(flat: Floats) -> bool:
    return len(flat) % 5 == 0 or len(flat) % 6 == 0


def _readings(flat: Floats, one: float) -> dict[str, Floats]:
    """The sections, for each usual layout that the numbers fit."""
    layouts = []
    if len(flat) % 5 == 0:
        layouts += [SUBTRACTED_FEEDBACK, ADDED_FEEDBACK]
    if len(flat) % 6 == 0 and (flat[3::6] == one).all():
        layouts.append(SIX)
    if len(flat) % 6 == 0 and one > 1 and not flat[1::6].any():
        layouts.append(ADDED_FEEDBACK_Q15)
    names = {layout: layout.split(",") for layout in layouts}
    return {layout: sections_named(flat.reshape(-1, len(own)), own, one) / one for layout, own in names.items()}


def _is_stable(sos: Floats) -> bool:
    a1, a2 = sos[:, 4], sos[:, 5]
    return bool(((np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)).all())


def _has_the_shape_of_biquads(sos: Floats) -> bool:
    """Each feeds back, and has its zeros on the circle, is a peak or a shelf, or is of the first order."""
    b0, b1, b2, _, a1, a2 = np.abs(sos.T)
    on_the_circle = np.isclose(b0, b2, rtol=_ALIKE, atol=0)
    is_a_peak = np.isclose(b1, a1, rtol=_ALIKE, atol=0)
    is_a_shelf = (a1 > 1) & (b1 > b0) & (b0 > b2)
    of_first_order = (b2 == 0) & (a2 == 0) & (b1 > 0)
    feeds_back = (np.maximum(a1, a2) > _FEEDS_BACK) & (b0 > 0)
    return bool((feeds_back & (on_the_circle | is_a_peak | is_a_shelf | of_first_order)).all() and a2.any())


def _unsettled(source: str, doubt: str, stable: list[str]) -> SpecError:
    return SpecError(f"{source} {doubt}; {_HOW_TO_SAY}", field="layout", remedies=[{"layout": each} for each in stable])
