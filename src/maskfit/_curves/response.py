"""`read_response`: a measured magnitude response from any of the usual files."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError, blaming, blaming_only
from maskfit._base.files import PathLike
from maskfit._base.keywords import checking_keywords
from maskfit._base.wording import key
from maskfit._curves.apo import apo_steps
from maskfit._curves.columns import Columns, read_curve
from maskfit._curves.filter_tables import tabled_steps
from maskfit._curves.impulse_texts import impulse_in
from maskfit._curves.impulses import spectrum_of
from maskfit._curves.json_tables import json_as_text
from maskfit._curves.recognition import File, FileKind, recognised
from maskfit._curves.speakers import SURROUND, speakers_of
from maskfit._curves.steps import curve_of
from maskfit._curves.touchstone import touchstone_curve

MEASUREMENT = "a measurement: a table of frequencies and levels, an impulse response, or a list of parametric filters"
LISTS_OF_FILTERS = FileKind.APO, FileKind.FILTER_TABLE
_STATED_RATE = re.compile(r"^# fs = (\d+(?:\.\d*)?)$", re.MULTILINE)  # as maskfit writes it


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

    def _real(self, name: str, values: object) -> Floats:
        try:
            return np.asarray(values).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            message = f"{self.name}: frequency and magnitude_db must be real numbers; give the level in dB"
            raise SpecError(message, field=name) from None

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


@dataclass(frozen=True, eq=False)
class ReadResponse(Response):
    """One that came from a file, with what a report says of that."""

    kind: FileKind = field(default=FileKind.TABLE, repr=False)
    taken: str = field(default="", repr=False)  # how the file was taken, if there was a choice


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
        The channel of an impulse response, or of an Equalizer APO configuration, from 1.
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
        file = recognised(path)
        curve = _curve_in(file, column, channel, window, fs)
        response = ReadResponse(
            curve.frequency, curve.level_db, Path(path).name, curve.phase_deg, file.kind, curve.taken
        )
    return calibrated(response, calibration)


def response_in(path: PathLike, **options: Any) -> Response:
    """`read_response`, for a file that some other argument names.

    An error blames one of the `options` that are passed on, or else has no field, so that the caller can give its own.
    """
    with blaming_only(*options):
        return read_response(path, **options)


def _curve_in(file: File, column: str | int | None, channel: int | None, window: float | None, fs: float) -> Columns:
    match file.kind:
        case FileKind.TABLE | FileKind.ASSIGNMENTS if _is_rows(file):
            return read_curve(_as_table(file), file.source, column)
        case FileKind.JSON:
            return read_curve(json_as_text(file.text, file.source), file.source, column)
        case FileKind.AUDIO:
            from maskfit._curves.audio import read_impulse

            return spectrum_of(*read_impulse(file.path, channel), window, file.source)
        case FileKind.IMPULSE_TEXT:
            return spectrum_of(*impulse_in(file.text, file.source), window, file.source)
        case FileKind.TOUCHSTONE:
            return touchstone_curve(file.path, column)
        case FileKind.APO | FileKind.FILTER_TABLE:
            return _curve_of_filters(file, channel, fs)
    raise file.refusal(MEASUREMENT)


def _is_rows(file: File) -> bool:
    """A list of rows in brackets is JSON, whatever the file is called."""
    return file.kind is FileKind.TABLE or re.match(r"\s*\[\s*\[", file.text) is not None


def _as_table(file: File) -> str:
    return file.text if file.kind is FileKind.TABLE else json_as_text(file.text, file.source)


def _curve_of_filters(file: File, channel: int | None, fs: float) -> Columns:
    """At the rate that the file states, or else at `fs`."""
    stated = _STATED_RATE.search(file.text)
    if stated and float(stated[1]) > 0:
        fs = float(stated[1])
    if file.kind is FileKind.FILTER_TABLE:
        return curve_of(tabled_steps(file.text, file.source, fs), fs)
    channels = apo_steps(file.text, file.source, fs, speakers_of(SURROUND))
    curves = {number: curve_of(steps, fs) for number, steps in enumerate(channels, 1) if steps}
    # A preamp that stands ahead of the first choice of channels reaches the others too.
    shaped = {number: curve for number, curve in curves.items() if np.ptp(curve.level_db)} or curves
    if channel in curves:
        return curves[channel]
    remedies = [{"channel": number} for number in shaped]
    if channel is not None or not shaped:
        words = f"{file.path} has no filter for {'any channel' if channel is None else f'channel {channel}'}"
        raise SpecError(f"{words}; check its Channel lines", field="channel", remedies=remedies)
    first, *others = shaped.values()
    if not all(np.array_equal(first.level_db, other.level_db) for other in others):
        words = f"{file.path} has channels whose filters differ; give {key('channel')}, counted from 1"
        raise SpecError(words, field="channel", remedies=remedies)
    return first


def calibrated(response: Response, calibration: PathLike | Response | None) -> Response:
    """The response without that of the microphone, if there is one."""
    if calibration is None:
        return response
    with blaming("calibration"):
        microphone = calibration if isinstance(calibration, Response) else response_in(calibration)
    return replace(response, magnitude_db=response.magnitude_db - level_at(microphone, response.frequency))
