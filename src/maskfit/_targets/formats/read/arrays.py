"""The filter among the named arrays of a file: C's, a program's lists, MATLAB's variables or the keys of JSON."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.prose import listed
from maskfit._base.wording import key
from maskfit._targets.formats.read.biquads import SIX, laid_out, of_any_layout
from maskfit._targets.formats.read.coefficients import Choices, Coefficients, finite_numbers, from_array, from_ratio

_UNSETTLED = re.compile(r"(?i)k|gain|a[12]")  # a gain that some programs divide by, or feedback of either sign
_USUAL_NAMES = ("sos", "h", "taps")  # of a filter among other arrays, the likeliest first
_SIDES = {"b": "a", "num": "den", "numerator": "denominator"}  # a word in a numerator's name, and in its denominator's


@dataclass(frozen=True)
class NamedArray:
    name: str  # empty for a list that stands alone
    read: Callable[[], Numbers]  # it is parsed only if it is wanted, since the others may hold anything


Reading = Callable[[NamedArray], Coefficients]


def is_a_setting(name: str) -> bool:
    """Whether it names a number that may stand beside a filter."""
    return name.lower() in ("fs", "g", "passes") or is_unsettled(name)


def is_unsettled(name: str) -> bool:
    return _UNSETTLED.fullmatch(name) is not None


def warn_of_unused(name: str, value: float, source: str) -> None:
    """Of a number that looks like a part of the filter, although the file does not say how it is used."""
    if value != 1:
        words = (
            f"{source} also gives {name} = {value:g}, which was left out, since the file does not say how it is used"
        )
        warn(MaskfitWarning(f"{words}; if it belongs to the filter, work it into the coefficients"))


def filter_among(
    arrays: Sequence[NamedArray], source: str, choices: Choices, alone: Reading | None = None
) -> Coefficients:
    """`alone` reads an array that is a whole filter, where the format knows more of it than its numbers."""
    chosen = chosen_among(arrays, source, choices.array)
    if len(chosen) == 2:
        coefficients = _from_two(chosen[0].read(), chosen[1].read(), source, choices)
    elif alone is not None:
        coefficients = alone(chosen[0])
    elif chosen[0].name.lower() == "sos" and choices.layout is None and np.size(chosen[0].read()) % 6 == 0:
        coefficients = laid_out(chosen[0].read(), SIX, source, None)
    else:
        coefficients = of_any_layout(chosen[0].read(), source, choices)
    if names := [f"`{array.name}`" for array in chosen if array.name]:
        coefficients = coefficients.taken(f"from the {'arrays' if len(names) > 1 else 'array'} {listed(names)}")
    return _with_settings(coefficients, [array for array in arrays if array not in chosen], source)


def chosen_among(arrays: Sequence[NamedArray], source: str, asked: str | None) -> list[NamedArray]:
    """One array, or a numerator and its denominator."""
    names = [array.name for array in arrays]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        what = f"gives {listed(repeated)} more than once" if any(repeated) else "holds several lists with no names"
        raise SpecError(f"{source} {what}; give each a name of its own, and choose one with {key('array')}")
    by_name = dict(zip(names, arrays, strict=True))
    others = [array.name for array in arrays if not _stands_beside(array)] or names
    filters = _filters_in(others)
    remedies = [{"array": ",".join(each)} for each in filters]
    held = listed(f"`{','.join(each)}`" for each in filters) if filters else "none"
    if asked is not None:
        wanted = [name.strip() for name in str(asked).split(",")]
        if len(wanted) > 2 or not set(wanted) <= set(names):
            raise SpecError(f"{source} has no array {asked!r:.60}; it has {held}", field="array", remedies=remedies)
        return [by_name[name] for name in wanted]
    usual = [each for name in _USUAL_NAMES for each in filters if [own.lower() for own in each] == [name]]
    if not filters:
        raise SpecError(f"{source} holds no array of numbers; check the file")
    if len(filters) > 1 and not usual:
        raise SpecError(
            f"{source} holds the arrays {held}; choose one with {key('array')}, or a numerator and a denominator "
            "with a comma between them",
            field="array",
            remedies=remedies,
        )
    return [by_name[name] for name in (usual or filters)[0]]


def _stands_beside(array: NamedArray) -> bool:
    """Whether it is a setting, and no filter. MATLAB's gain may be a vector."""
    return is_a_setting(array.name) and (not is_unsettled(array.name) or np.size(array.read()) == 1)


def _filters_in(names: list[str]) -> list[tuple[str, ...]]:
    """Each name alone, or with that of its denominator."""
    lowered = {name.lower(): name for name in names}
    denominators = {}
    for name in names:
        for numerator, denominator in _SIDES.items():
            partner = re.sub(rf"(?<![a-z]){numerator}(?![a-z])", denominator, name.lower(), count=1)
            if partner != name.lower() and partner in lowered:
                denominators[name] = lowered[partner]
    return [
        (name, denominators[name]) if name in denominators else (name,)
        for name in names
        if name not in denominators.values()
    ]


def _from_two(numerator: Numbers, denominator: Numbers, source: str, choices: Choices) -> Coefficients:
    """Two polynomials, or rows of three for each section. MATLAB gives each gain between them a row of its own."""
    b, a = finite_numbers(numerator, source), finite_numbers(denominator, source)
    if b.size == max(b.shape, default=1) and a.size == max(a.shape, default=1):
        return _from_two_lists(b.ravel(), a.ravel(), source, choices)
    if b.shape != a.shape or b.shape[1:] != (3,) or not a[:, 0].all():
        raise SpecError(
            f"{source} has a numerator of the shape {b.shape} and a denominator of {a.shape}; give two lists, or a row "
            "of three for each section, whose a0 is not 0"
        )
    is_a_gain = ~(b[:, 1:].any(axis=1) | a[:, 1:].any(axis=1))
    if is_a_gain.any() and (a[:, 0] != 1).any():
        raise SpecError(
            f"{source} holds sections and gains in integers, but not the fraction length of each; export it in "
            "double precision"
        )
    rows = np.hstack((b, a))
    if is_a_gain.all():
        return from_array(rows, source)
    return with_gain(from_array(rows[~is_a_gain], source), float(b[is_a_gain, 0].real.prod()))


def _from_two_lists(b: Numbers, a: Numbers, source: str, choices: Choices) -> Coefficients:
    """Firmware often leaves out a0, and then the signs of the rest are not settled."""
    together = np.concatenate((b, a))
    if choices.layout is not None:
        return laid_out(together, choices.layout, source, choices.scale)
    lacks_a0 = len(a) == len(b) - 1 and a[0] != 1
    are_two_biquads = len(a) == len(b) == 5 and a[0] != 0 and np.abs(np.roots(a)).max() >= 1  # as no denominator
    if (lacks_a0 and len(b) == 3) or are_two_biquads:
        return of_any_layout(together.reshape(-1, 5), source, choices, hinted=True)
    if lacks_a0:
        raise SpecError(
            f"{source} has a denominator that is one shorter than the numerator and starts with {a[0].real:g}, as if "
            "a0 were left out; write the 1 ahead of it, with SciPy's signs, or a 0 after it if it is whole"
        )
    return from_ratio(b, a, source)


def with_gain(coefficients: Coefficients, gain: float) -> Coefficients:
    if gain == 1:
        return coefficients
    return replace(coefficients, filter=coefficients.filter.times(gain)).taken("with its gains multiplied in")


def _with_settings(coefficients: Coefficients, others: list[NamedArray], source: str) -> Coefficients:
    """MATLAB keeps the gain of sections apart, as g or G: one number, or a vector to be multiplied."""
    for array in others:
        if array.name.lower() == "g":
            coefficients = with_gain(coefficients, finite_numbers(array.read(), f"the gain in {source}").real.prod())
        elif array.name.lower() == "fs" and (rate := finite_numbers(array.read(), f"the rate in {source}")).size == 1:
            coefficients = replace(coefficients, fs=float(rate.real.item()))
        elif is_unsettled(array.name) and _stands_beside(array):
            warn_of_unused(array.name, np.asarray(array.read()).real.item(), source)
    if any(array.name == "passes" and np.ravel(array.read()).tolist() == [2] for array in others):
        coefficients = coefficients.in_zero_phase()
    return coefficients
