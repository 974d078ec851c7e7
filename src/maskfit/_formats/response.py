"""`read_response`: a measured magnitude response from any of the usual files."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maskfit._arrays import Floats
from maskfit._errors import SpecError
from maskfit._files import PathLike, read_text
from maskfit._formats.curve_text import read_curve

_AUDIO_ENDINGS = (".wav", ".wave", ".flac", ".aif", ".aiff", ".w64")


@dataclass(frozen=True, eq=False)
class Response:
    """Levels in dB at rising frequencies in Hz. Between them, dB is linear against log frequency."""

    frequency: Floats
    magnitude_db: Floats
    name: str = "response"

    def __post_init__(self) -> None:
        try:
            frequency, level = (
                np.asarray(v).astype(float, casting="same_kind") for v in (self.frequency, self.magnitude_db)
            )
        except (TypeError, ValueError):
            raise SpecError(
                f"{self.name}: frequency and magnitude_db must be real numbers; give the level in dB"
            ) from None
        if frequency.ndim != 1 or frequency.shape != level.shape:
            raise SpecError(
                f"{self.name} has {frequency.shape} frequencies and {level.shape} levels; give two equal rows"
            )
        frequency, level = frequency[frequency != 0], level[frequency != 0]
        bad = ~(np.isfinite(frequency + level) & (frequency > 0))
        if bad.any():
            raise SpecError(f"{self.name} has {level[bad][0]:g} dB at {frequency[bad][0]:g} Hz; remove that point")
        distinct, owner = np.unique(frequency, return_inverse=True)
        if len(distinct) < 2:
            raise SpecError(f"{self.name} has {len(distinct)} frequency above 0 Hz; a response needs at least two")
        object.__setattr__(self, "frequency", distinct)
        object.__setattr__(self, "magnitude_db", np.bincount(owner, level) / np.bincount(owner))

    def _at(self, frequency: Floats) -> Floats:
        """The level anywhere above 0 Hz, held beyond the ends."""
        level: Floats = np.interp(np.log(frequency), np.log(self.frequency), self.magnitude_db)
        return level


def read_response(
    path: PathLike,
    *,
    column: str | int | None = None,
    channel: int | None = None,
    window: float | None = None,
    calibration: PathLike | Response | None = None,
) -> Response:
    """Read a text export, a WAV impulse response or a Touchstone file.

    Parameters
    ----------
    column
        The level's column, by name or by number from 1; for Touchstone, a parameter such as "S11".
    channel, window
        For an impulse response: the channel, from 1, and the seconds to keep after the peak.
    calibration
        A microphone's own response, which is subtracted.

    Raises
    ------
    SpecError
        The file cannot be read, or could be read in two ways; the message names the line.
    """
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"{path!r:.60} is not a path; give a file's name, or build a Response from arrays")
    ending = Path(path).suffix.lower()
    if ending in _AUDIO_ENDINGS:
        from maskfit._formats.audio import impulse_curve

        curve = impulse_curve(path, channel, window)
    elif re.fullmatch(r"\.(s\d+p|ts)", ending):
        from maskfit._formats.touchstone import touchstone_curve

        curve = touchstone_curve(path, column)
    elif ending in (".zma", ".mdat", ".pir", ".xlsx", ".xls"):
        what = "impedance, not a response" if ending == ".zma" else "a program's own format"
        raise SpecError(f"{path} holds {what}; export the frequency response as text or CSV")
    else:
        curve = read_curve(read_text(path), str(path), column)
    return calibrated(Response(*curve, Path(path).name), calibration)


def calibrated(response: Response, calibration: PathLike | Response | None) -> Response:
    if calibration is None:
        return response
    microphone = calibration if isinstance(calibration, Response) else read_response(calibration)
    return Response(response.frequency, response.magnitude_db - microphone._at(response.frequency), response.name)
