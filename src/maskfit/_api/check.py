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
from maskfit._model.mask import Mask, resolve
from maskfit._spec.load import SpecLike, as_spec, has_two_sides
from maskfit._spec.spec import Spec
from maskfit._targets.checking import checked, checked_in_the_plane
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.files import read_coefficients
from maskfit._targets.formats.saved import read_results

_Given = Design | Stereo | PathLike | ArrayLike


@overload
def check(
    spec: Spec | Mapping[str, Any], coefficients: _Given, *, scale: float | None = None, channel: int | None = None
) -> Design: ...
@overload  # a file may hold two sides, and a union would fail every program that opens only one
def check(spec: PathLike, coefficients: _Given, *, scale: float | None = None, channel: int | None = None) -> Any: ...
@checking_keywords
def check(
    spec: SpecLike,
    coefficients: Design | Stereo | PathLike | ArrayLike,
    *,
    scale: float | None = None,
    channel: int | None = None,
) -> Any:
    """Measure any coefficients against a spec's mask.

    Parameters
    ----------
    spec : Spec, dict or path
        The mask. A saved design serves too.
    coefficients : array_like, Design or path
        Taps, second-order sections, or a file of them in any format that maskfit writes.
    scale : float, optional
        For integer coefficients, the integer that stands for 1. By default it is the one that the file states, or
        else the power of two that fits the mask best.
    channel : int, optional
        Counted from 1, in a file that has another filter for each channel.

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
        with blaming("coefficients"):
            if mask.kind.dimensions == 2:
                results.append(checked_in_the_plane(mask, _unwrapped_matrix(coefficients), scale, its_channel))
                continue
            given = _given(mask, coefficients, its_channel)
            results.append(checked(mask, given, scale))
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


def _given(mask: Mask, coefficients: _Given, channel: int | None) -> Coefficients:
    if isinstance(coefficients, Stereo):
        if channel not in (1, 2):
            raise SpecError(f"the coefficients are those of two sides; give {key('channel')}, 1 or 2", field="channel")
        coefficients = coefficients.left if channel == 1 else coefficients.right
    if isinstance(coefficients, Design):
        return Coefficients(results_of(coefficients)[0].filter, fs=coefficients.spec.fs)
    if isinstance(coefficients, str | os.PathLike):
        return read_coefficients(coefficients, mask.spec.fs, mask.circle, channel)
    return from_array(coefficients, "coefficients", pairs=mask.circle)


def _unwrapped_matrix(coefficients: _Given) -> Any:
    return coefficients.taps if isinstance(coefficients, Design) else coefficients
