"""`read_response`: a measured magnitude response from any of the usual files."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError, blaming, blaming_only
from maskfit._base.files import PathLike, read_text
from maskfit._base.keywords import checking_keywords
from maskfit._base.wording import key
from maskfit._curves.columns import Columns
from maskfit._curves.filter_lists import parse_filter_list
from maskfit._curves.impulses import spectrum_of
from maskfit._curves.text import text_curve
from maskfit._curves.touchstone import touchstone_curve

_AUDIO_ENDINGS = (".wav", ".wave", ".flac", ".aif", ".aiff", ".w64")
_UNREAD_ENDINGS = {  # with what such a file holds
    ".zma": "impedance, not a response",
    ".mdat": "a program's own format",
    ".pir": "a program's own format",
    ".xlsx": "a program's own format",
    ".xls": "a program's own format",
}


@dataclass(frozen=True, eq=False)
class Response:
    """A measured or wanted magnitude response. Between its points, dB is linear against log frequency.

    Parameters
    ----------
    frequency : array_like
        In Hz. The points are sorted, repeats are averaged, and one at 0 Hz is dropped.
    magnitude_db : array_like
        The level at each frequency.
    name : str
        For reports and messages.
    phase_deg : array_like, optional
        The phase at each frequency, which only an equaliser of mixed phase uses.

    Attributes
    ----------
    frequency, magnitude_db : ndarray
        At rising frequencies.
    name : str
        As given, or the name of the file.
    phase_deg : ndarray or None
        If the file has a phase. That of an impulse response counts time from its peak.

    Raises
    ------
    SpecError
        The two rows differ in length, or a value is not finite.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.Response([1000, 100], [0, -3]).magnitude_db
    array([-3.,  0.])
    """

    frequency: Floats
    magnitude_db: Floats
    name: str = "response"
    phase_deg: Floats | None = None

    def __post_init__(self) -> None:
        frequency = self._real("frequency", self.frequency)
        level = self._real("magnitude_db", self.magnitude_db)
        if frequency.ndim != 1 or frequency.shape != level.shape:
            raise SpecError(
                f"{self.name} has {frequency.shape} frequencies and {level.shape} levels; give two equal rows",
                field="magnitude_db" if frequency.ndim == 1 else "frequency",
            )
        if self.phase_deg is not None:
            object.__setattr__(self, "phase_deg", self._ordered_phase(frequency))
        level = level[frequency != 0]
        frequency = frequency[frequency != 0]
        self._refuse_bad_points(frequency, level)
        distinct, owner = np.unique(frequency, return_inverse=True)
        if len(distinct) < 2:
            message = f"{self.name} has {len(distinct)} frequency above 0 Hz; a response needs at least two"
            raise SpecError(message, field="frequency")
        object.__setattr__(self, "frequency", distinct)
        object.__setattr__(self, "magnitude_db", np.bincount(owner, level) / np.bincount(owner))

    def _real(self, field: str, values: object) -> Floats:
        try:
            return np.asarray(values).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            message = f"{self.name}: frequency and magnitude_db must be real numbers; give the level in dB"
            raise SpecError(message, field=field) from None

    def _refuse_bad_points(self, frequency: Floats, level: Floats) -> None:
        sound_frequency = np.isfinite(frequency) & (frequency > 0)
        sound = sound_frequency & np.isfinite(level)
        if not sound.all():
            at = sound.argmin()
            raise SpecError(
                f"{self.name} has {level[at]:g} dB at {frequency[at]:g} Hz; remove that point",
                field="magnitude_db" if sound_frequency[at] else "frequency",
            )

    def _ordered_phase(self, frequency: Floats) -> Floats:
        """The first phase at each distinct frequency above 0 Hz."""
        phase = np.asarray(self.phase_deg)
        if phase.dtype.kind not in "iuf" or phase.shape != frequency.shape or not np.isfinite(phase).all():
            raise SpecError(
                f"{self.name}: phase_deg is {self.phase_deg!r:.60}; give a finite number of degrees for each frequency",
                field="phase_deg",
            )
        distinct, first = np.unique(frequency, return_index=True)
        return np.array(phase[first[distinct != 0]], float)


def level_at(response: Response, frequency: Floats) -> Floats:
    """The level anywhere above 0 Hz, held beyond the ends."""
    level: Floats = np.interp(np.log(frequency), np.log(response.frequency), response.magnitude_db)
    return level


@checking_keywords
def read_response(
    path: PathLike,
    *,
    column: str | int | None = None,
    channel: int | None = None,
    window: float | None = None,
    calibration: PathLike | Response | None = None,
    fs: float = 48000.0,
) -> Response:
    """Read a magnitude response from a table, an impulse response, a list of filters or a Touchstone file.

    Parameters
    ----------
    path : path
        The file; docs/formats.md lists what is understood.
    column : str or int, optional
        The level's column, by name or by number from 1; for Touchstone, a parameter such as "S11".
    channel : int, optional
        The channel of an impulse response, from 1.
    window : float, optional
        The seconds of an impulse response to keep after its peak. By default all of it counts.
    calibration : path or Response, optional
        A microphone's own response, which is subtracted.
    fs : float
        The sample rate at which a list of parametric filters is evaluated, unless it states its own.

    Returns
    -------
    Response
        The frequencies in Hz and the levels in dB, as the file gives them.

    Raises
    ------
    SpecError
        The file cannot be read, or could be read in two ways; the message names the line.

    Warns
    -----
    MaskfitWarning
        If an audio file looks like a recording, and not like an impulse response.

    Examples
    --------
    >>> import pathlib, maskfit
    >>> _ = pathlib.Path("curve.csv").write_text("Frequency (kHz);Level (dB)\\n0,1;80,5\\n1;83")
    >>> maskfit.read_response("curve.csv").frequency
    array([ 100., 1000.])
    """
    if not isinstance(path, str | os.PathLike):
        message = f"{path!r:.60} is not a path; give a file's name, or build a Response from arrays"
        raise SpecError(message, field="path")
    if not isinstance(fs, int | float) or not 0 < fs < np.inf:
        raise SpecError(f"{key('fs')} is {fs!r}; give the sample rate in Hz", field="fs")
    with blaming("path"), blaming_only("column", "channel", "window"):
        curve = _curve_in(path, column, channel, window, fs)
        response = Response(curve.frequency, curve.level_db, Path(path).name, curve.phase_deg)
    return calibrated(response, calibration)


def response_in(path: PathLike, **options: Any) -> Response:
    """`read_response`, for a file that some other argument names.

    An error blames one of the `options` that are passed on, or else has no field, so that the caller can give its own.
    """
    with blaming_only(*options):
        return read_response(path, **options)


def _curve_in(
    path: PathLike, column: str | int | None, channel: int | None, window: float | None, fs: float
) -> Columns:
    ending = Path(path).suffix.lower()
    if ending in _AUDIO_ENDINGS:
        from maskfit._curves.audio import read_impulse

        impulse, rate = read_impulse(path, channel)
        return spectrum_of(impulse, rate, window, str(path))
    if is_touchstone(path):
        return touchstone_curve(path, column)
    if ending in _UNREAD_ENDINGS:
        raise SpecError(f"{path} holds {_UNREAD_ENDINGS[ending]}; export the frequency response as text or CSV")
    return text_curve(read_text(path), str(path), column, window, fs)


def is_touchstone(path: PathLike) -> bool:
    return bool(re.fullmatch(r"\.(s\d+p|ts)", Path(path).suffix.lower()))


def lists_filters(path: PathLike) -> bool:
    """Whether the file holds an equaliser's settings."""
    if Path(path).suffix.lower() in _AUDIO_ENDINGS:
        return False
    text = read_text(path)
    return bool(re.search(r"(?im)^\W*GraphicEQ\s*:", text) or parse_filter_list(text, str(path)))


def calibrated(response: Response, calibration: PathLike | Response | None) -> Response:
    """The response without that of the microphone, if there is one."""
    if calibration is None:
        return response
    with blaming("calibration"):
        microphone = calibration if isinstance(calibration, Response) else response_in(calibration)
    return replace(response, magnitude_db=response.magnitude_db - level_at(microphone, response.frequency))
