"""`check`: measures anyone's coefficients against a spec."""

import os
from collections.abc import Mapping
from typing import Any, cast, overload

from numpy.typing import ArrayLike

from maskfit._api.design import Design
from maskfit._api.designed import results_of
from maskfit._api.stereo import Stereo
from maskfit._api.wrapping import wrapped
from maskfit._base.errors import SpecError, blaming
from maskfit._base.files import PathLike
from maskfit._base.keywords import checking_keywords
from maskfit._base.wording import key
from maskfit._model.mask import Mask
from maskfit._model.resolving import resolve
from maskfit._spec.load import SpecLike, as_spec, has_two_sides
from maskfit._spec.spec import Spec
from maskfit._targets.checking import checked, checked_as_a_matrix
from maskfit._targets.formats.read.coefficients import Choices, Coefficients
from maskfit._targets.formats.read.files import from_any_array, read_coefficients
from maskfit._targets.formats.saved import read_results

_Given = Design | Stereo | PathLike | ArrayLike


@overload
def check(
    spec: Spec | Mapping[str, Any],
    coefficients: _Given,
    *,
    scale: float | None = None,
    channel: int | None = None,
    array: str | None = None,
    column: str | int | None = None,
    layout: str | None = None,
) -> Design: ...
@overload  # a file may hold two sides, and a union would fail every program that opens only one
def check(
    spec: PathLike,
    coefficients: _Given,
    *,
    scale: float | None = None,
    channel: int | None = None,
    array: str | None = None,
    column: str | int | None = None,
    layout: str | None = None,
) -> Any: ...
@checking_keywords
def check(
    spec: SpecLike,
    coefficients: Design | Stereo | PathLike | ArrayLike,
    *,
    scale: float | None = None,
    channel: int | None = None,
    array: str | None = None,
    column: str | int | None = None,
    layout: str | None = None,
) -> Any:
    """Measure any coefficients against a spec's mask.

    Parameters
    ----------
    spec : Spec, dict or path
        The mask. A saved design serves too.
    coefficients : array_like, Design or path
        Taps, second-order sections, or a file of them; docs/formats.md lists what is understood.
    scale : float, optional
        For integer coefficients, the integer that stands for 1. By default it is the one that the file states, or
        else the power of two that fits the mask best.
    channel : int, optional
        Counted from 1, in a file that has another filter for each channel.
    array : str, optional
        The name of the array, in a file that has several; or those of a numerator and a denominator, as "b,a".
    column : str or int, optional
        The column of taps in a table, by name or by number from 1.
    layout : str, optional
        The order and the signs of each biquad's numbers, such as "b0,b1,b2,-a1,-a2" for CMSIS; or "taps".

    Returns
    -------
    Design or Stereo
        The second if the spec is a saved stereo equaliser, whose sides are measured on the first two channels.
        Its `holds` says whether the mask is met, and its status is "feasible" or "broken".

    Raises
    ------
    SpecError
        The spec or the coefficients cannot be read.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5]).holds
    True
    """
    results = []
    read: list[object] = [spec, coefficients]
    for mask, its_channel in _masks_of(spec, channel):
        choices = Choices(array, column, layout, scale, pairs=mask.circle)
        with blaming("coefficients"):
            if mask.kind.dimensions == 2 or mask.spec.kind == "farrow":
                results.append(checked_as_a_matrix(mask, _unwrapped_matrix(coefficients), choices, its_channel))
                continue
            given = _given(mask, coefficients, choices, its_channel)
            results.append(checked(mask, given, scale, isinstance(coefficients, str | os.PathLike)))
            read += given.files
    return wrapped(results, [path for path in read if isinstance(path, str | os.PathLike)])


def _masks_of(spec: SpecLike, channel: int | None) -> list[tuple[Mask, int | None]]:
    """Each with the channel whose filter is to meet it."""
    if not has_two_sides(spec):
        return [(resolve(as_spec(spec)), channel)]
    if channel not in (None, 1, 2):
        raise SpecError(
            f"{key('channel')} is {channel!r:.60}, but {spec} has two sides; give 1 or 2, or leave it out",
            field="channel",
        )
    with blaming("spec"):
        sides = read_results(cast(PathLike, spec))
    return [(resolve(side.mask.spec), number) for number, side in enumerate(sides, 1) if channel in (None, number)]


def _given(mask: Mask, coefficients: _Given, choices: Choices, channel: int | None) -> Coefficients:
    if isinstance(coefficients, str | os.PathLike):
        return read_coefficients(coefficients, mask.spec.fs, choices, channel)
    for name in ("array", "column"):
        if getattr(choices, name) is not None:
            raise SpecError(
                f"{key(name)} chooses from a file, and these coefficients are none; leave it out", field=name
            )
    if isinstance(coefficients, Stereo):
        if channel not in (1, 2):
            raise SpecError(f"the coefficients are those of two sides; give {key('channel')}, 1 or 2", field="channel")
        coefficients = coefficients.left if channel == 1 else coefficients.right
    if isinstance(coefficients, Design):
        return Coefficients(results_of(coefficients)[0].filter, fs=coefficients.spec.fs)
    return from_any_array(coefficients, "coefficients", choices)


def _unwrapped_matrix(coefficients: _Given) -> Any:
    return results_of(coefficients)[0].filter.values if isinstance(coefficients, Design) else coefficients
