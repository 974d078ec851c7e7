"""Equalizer APO's configuration, and the GraphicEQ line that other players take from it."""

import math
import re

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import WITH_GAIN, Biquad, sections_of
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._model.filters import Filter, Parametric
from maskfit._targets.formats.write.job import Job
from maskfit._targets.formats.write.players import comments, impulses, peak_db

_GRAPHIC_HZ = (20 * 1.0563 ** np.arange(127)).astype(int)  # AutoEq's, and the only ones that some players take
_LEAST_RATE = 8000
_UNHEARD_DB, _MISSED_DB = 40.0, 0.5  # under the peak, down to which the points must follow the filter, and how closely


def one(filter: Filter, job: Job) -> str:
    return sides([job], job)


def sides(own: list[Job], job: Job) -> str:
    """A list of parametric filters has its comments last, since some apps expect the preamp on its first line."""
    bank = job.result.filter_if(Parametric)
    preamp = bank.preamp_db if bank else _preamp_db(own)
    if not job.result.filter.recursive:
        lines = [*["Channel: L R"] * (len(own) > 1), _convolution(own, job)]
    elif own[1:]:
        lines = [line for name, each in zip("LR", own, strict=True) for line in (f"Channel: {name}", *_filters(each))]
    else:
        lines = _filters(job)
    head = [f"Preamp: {_decimal(preamp, 1)} dB"] * bool(preamp or not lines[0].startswith("Preamp"))
    lines = [*head, *lines, *["Channel: all"] * (len(own) > 1)]
    body, notes = "".join(f"{line}\n" for line in lines), comments(own, job, preamp)
    return body + notes if bank else notes + body


def _preamp_db(own: list[Job]) -> float:
    """It takes the peak gain down to 0 dB or just under it."""
    equalisation = own[0].result.equalisation
    return 0.0 if equalisation and equalisation.keeps_level else -math.ceil(10 * max(peak_db(own), 0) - 1e-6) / 10 + 0.0


def _convolution(own: list[Job], job: Job) -> str:
    """The taps go in a WAV file beside the configuration."""
    # Equalizer APO would run what follows a line break in the name, or stands between backticks.
    stem = "".join(c if c.isprintable() and c != "`" else "_" for c in job.path.stem).lstrip()
    impulse = job.path.with_name(f"{stem}-impulse.wav")
    line = f"Convolution: {impulse.name}"
    ours = job.path.is_file() and f"{line}\n".encode() in job.path.read_bytes().replace(b"\r", b"")
    if impulse.exists() and not (ours or job.force):
        raise SpecError(f"the taps would go in {impulse}, which exists; choose another name, or use force")
    job.companions[impulse] = impulses([each.result.filter for each in own], job)
    return line


def _filters(job: Job) -> list[str]:
    bank = job.result.filter_if(Parametric)
    words = [_words(each, job.fs) for each in bank.filters] if bank else list(map(_iir, job.result.filter.values))
    level = [f"Preamp: {_decimal(bank.gain_db, 1)} dB"] if bank and bank.gain_db else []
    return level + [f"Filter {number}: ON {each}" for number, each in enumerate(words, 1)]


def _iir(section: Floats) -> str:
    return "IIR Order 2 Coefficients " + " ".join(map(repr, section.tolist()))


def _words(biquad: Biquad, fs: float) -> str:
    if biquad.type in ("HP1", "LP1"):  # the program has no word for these
        return _iir(sections_of([biquad], fs)[0])
    # Equalizer APO takes a point before exactly three digits for a mark of thousands.
    frequency = re.sub(r"\.\d{3}$", r"\g<0>0", _decimal(biquad.frequency, 0))
    if biquad.type not in WITH_GAIN:
        return f"{biquad.type}Q Fc {frequency} Hz Q {_decimal(biquad.q, 2)}"
    return f"{biquad.type} Fc {frequency} Hz Gain {_decimal(biquad.gain_db, 1)} dB Q {_decimal(biquad.q, 2)}"


def _decimal(value: float, places: int) -> str:
    """With every digit that it has, and at least so many after the point."""
    return np.format_float_positional(value, min_digits=places).rstrip(".")


def graphic(filter: Filter, job: Job) -> str:
    """One line and nothing else, as the strictest players want it. So the preamp is in its levels."""
    return _graphic_line(job, _preamp_db([job]))


def graphic_sides(own: list[Job], job: Job) -> str:
    lines = (f"Channel: {name}\n{_graphic_line(each, _preamp_db(own))}" for name, each in zip("LR", own, strict=True))
    return "".join(lines) + "Channel: all\n"


def _graphic_line(job: Job, preamp_db: float) -> str:
    if job.fs < _LEAST_RATE:
        raise SpecError(f"fs is {job.fs:g}, but a GraphicEQ line is for audio; give the spec its real fs")
    top = min(_GRAPHIC_HZ[-1], job.fs / 2)
    between = np.geomspace(_GRAPHIC_HZ[0], top, 4000)
    levels, true = (decibels(job.result.magnitude(f) + 1e-6) for f in (_GRAPHIC_HZ.clip(max=top) * 1.0, between))
    missed = np.abs(np.interp(np.log(between), np.log(_GRAPHIC_HZ), levels) - true)[true > true.max() - _UNHEARD_DB]
    if missed.max() > _MISSED_DB:
        job.cautions.append(
            MaskfitWarning(
                f"the points of a GraphicEQ line miss this filter by up to {missed.max():.1f} dB; use the format wav"
            )
        )
    points = (f"{hertz} {level + preamp_db:.2f}" for hertz, level in zip(_GRAPHIC_HZ, levels, strict=True))
    return f"GraphicEQ: {'; '.join(points)}\n"
