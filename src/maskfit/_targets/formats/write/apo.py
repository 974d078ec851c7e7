"""Equalizer APO's configuration, and the GraphicEQ line that other players take from it."""

import math
import re
from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import FIRST_ORDER, WITH_GAIN, Biquad, sections_of
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import exists
from maskfit._base.wording import key, setting
from maskfit._model.filters import Filter, Parametric
from maskfit._targets.formats.write.job import Job, printable
from maskfit._targets.formats.write.players import comments, impulses, peak_db

_GRAPHIC_HZ = (20 * 1.0563 ** np.arange(127)).astype(int)  # AutoEq's, and the only ones that some players take
_LEAST_RATE = 8000  # Hz; a lower one is not that of audio
_CHECKED_POINTS = 4000  # at which the line between the points is compared with the filter
_MISSED_DB = 0.5  # by which it may miss without a warning
_UNHEARD_DB = 40.0  # under the peak, from where a miss does not count
_LEAST_GAIN = 1e-6  # added to the magnitude, so that a null has a level of -120 dB
_HAIR = 1e-6  # of a tenth of a dB: a peak that passes a whole tenth by less takes no further one off the preamp
_CHANNELS = ("L", "R")


def has_words_for(filter: Filter) -> bool:
    """Whether the file gives every filter by its frequency. The program has no word for those of the first order."""
    biquads = filter.parts().filters
    return biquads is not None and not any(biquad.type in FIRST_ORDER for biquad in biquads)


def one_side(filter: Filter, job: Job) -> str:
    return configuration([job], job)


def configuration(sides: list[Job], job: Job) -> str:
    return _CONFIGURATIONS[job.result.filter.form](sides, job)


def _of_taps(sides: list[Job], job: Job) -> str:
    preamp = _preamp_db(sides)
    lines = [_convolution(sides, job)]
    if len(sides) > 1:
        lines = ["Channel: L R", *lines, "Channel: all"]
    return comments(sides, job, preamp) + _text(preamp, lines)


def _of_sections(sides: list[Job], job: Job) -> str:
    preamp = _preamp_db(sides)
    lines = _by_channel([_numbered(list(map(_iir, side.result.filter.values))) for side in sides])
    return comments(sides, job, preamp) + _text(preamp, lines)


def _of_parametric(sides: list[Job], job: Job) -> str:
    """The comments come last, since some apps expect the preamp on the first line."""
    preamp = job.result.filter_as(Parametric).preamp_db
    lines = _by_channel([_parametric_lines(side.result.filter_as(Parametric), job.fs) for side in sides])
    return _text(preamp, lines) + comments(sides, job, preamp)


_CONFIGURATIONS: dict[str, Callable[[list[Job], Job], str]] = {
    "taps": _of_taps,
    "sections": _of_sections,
    "parametric": _of_parametric,
}


def _text(preamp_db: float, lines: list[str]) -> str:
    """The lines after the preamp. One of 0 dB is left out only where they open with their own."""
    if preamp_db or not lines[0].startswith("Preamp"):
        lines = [_preamp_line(preamp_db), *lines]
    return _joined(lines)


def _joined(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _by_channel(sides: list[list[str]]) -> list[str]:
    """Each side's lines under its channel. Those of a single side are for all channels."""
    if len(sides) == 1:
        return sides[0]
    lines = []
    for channel, side in zip(_CHANNELS, sides, strict=True):
        lines += [f"Channel: {channel}", *side]
    return [*lines, "Channel: all"]


def _preamp_line(gain_db: float) -> str:
    return f"Preamp: {_decimal(gain_db, 1)} dB"


def _preamp_db(sides: list[Job]) -> float:
    """The gain, in tenths of a dB, that takes the peak down to 0 dB or just under it."""
    equalisation = sides[0].result.equalisation
    if equalisation and equalisation.keeps_level:
        return 0.0
    tenths = math.ceil(10 * max(peak_db(sides), 0) - _HAIR)
    return -tenths / 10


def _convolution(sides: list[Job], job: Job) -> str:
    """The line that names the taps, which go in a WAV file beside the configuration."""
    # Equalizer APO would run what follows a line break in the name, or stands between backticks.
    stem = printable(job.path.stem, "_").replace("`", "_").lstrip()
    impulse = job.path.with_name(f"{stem}-impulse.wav")
    line = f"Convolution: {impulse.name}"
    named_already = (
        exists(job.path) and job.path.is_file() and f"{line}\n".encode() in job.path.read_bytes().replace(b"\r", b"")
    )
    if not named_already:
        job.refuse_replacing(impulse, "the taps")
    job.companions[impulse] = impulses([side.result.filter for side in sides], job)
    return line


def _parametric_lines(bank: Parametric, fs: float) -> list[str]:
    lines = _numbered([_settings(biquad, fs) for biquad in bank.filters])
    return [_preamp_line(bank.gain_db), *lines] if bank.gain_db else lines


def _numbered(filters: list[str]) -> list[str]:
    return [f"Filter {number}: ON {settings}" for number, settings in enumerate(filters, 1)]


def _iir(section: Floats) -> str:
    return "IIR Order 2 Coefficients " + " ".join(map(repr, section.tolist()))


def _settings(biquad: Biquad, fs: float) -> str:
    if biquad.type in FIRST_ORDER:
        return _iir(sections_of([biquad], fs)[0])
    # Equalizer APO takes a point before exactly three digits for a mark of thousands.
    frequency = re.sub(r"\.\d{3}$", r"\g<0>0", _decimal(biquad.frequency, 0))
    if biquad.type not in WITH_GAIN:
        return f"{biquad.type}Q Fc {frequency} Hz Q {_decimal(biquad.q, 2)}"
    return f"{biquad.type} Fc {frequency} Hz Gain {_decimal(biquad.gain_db, 1)} dB Q {_decimal(biquad.q, 2)}"


def _decimal(value: float, places: int) -> str:
    """The value with every digit that it has, and at least so many after the point."""
    return np.format_float_positional(value, min_digits=places).rstrip(".")


def graphic(filter: Filter, job: Job) -> str:
    """One line and nothing else, as the strictest players want it. So the preamp is in its levels."""
    return graphic_sides([job], job)


def graphic_sides(sides: list[Job], job: Job) -> str:
    preamp = _preamp_db(sides)
    return _joined(_by_channel([[_graphic_line(side, preamp)] for side in sides]))


def _graphic_line(job: Job, preamp_db: float) -> str:
    if job.fs < _LEAST_RATE:
        raise SpecError(f"{key('fs')} is {job.fs:g}, but a GraphicEQ line is for audio; give the real one", field="fs")
    top = min(_GRAPHIC_HZ[-1], job.fs / 2)
    levels = _level_db(job, _GRAPHIC_HZ.clip(max=top).astype(float))
    missed = _missed_db(job, levels, top)
    if missed > _MISSED_DB:
        message = f"the points of a GraphicEQ line miss this filter by up to {missed:.1f} dB"
        job.cautions.append(MaskfitWarning(f"{message}; use {setting('format', 'wav')}", field="format"))
    points = (f"{hertz} {level + preamp_db:.2f}" for hertz, level in zip(_GRAPHIC_HZ, levels, strict=True))
    return f"GraphicEQ: {'; '.join(points)}"


def _level_db(job: Job, frequency: Floats) -> Floats:
    level: Floats = decibels(job.result.magnitude(frequency) + _LEAST_GAIN)
    return level


def _missed_db(job: Job, levels: Floats, top: float) -> float:
    """How far a player, which joins the points by straight lines over log frequency, strays from the filter."""
    frequency = np.geomspace(_GRAPHIC_HZ[0], top, _CHECKED_POINTS)
    true = _level_db(job, frequency)
    played = np.interp(np.log(frequency), np.log(_GRAPHIC_HZ), levels)
    heard = true > true.max() - _UNHEARD_DB
    return float(np.abs(played - true)[heard].max())
