"""Writers for convolvers, miniDSP and SoX, and what the other players share with them."""

import io

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.wording import key
from maskfit._model.filters import Filter
from maskfit._targets.formats.write.job import Job
from maskfit._targets.rounding.arrangement import without_overshoot

_FLEX_TAPS = 2048  # that a miniDSP Flex takes in one block
_FLEX_BIQUADS = 10  # likewise
_LEAST_WAV_RATE = 10  # Hz; a lower rate is a normalised one, such as the default of 2
_MOST_WAV_RATE = 2**31 - 1  # that the header can hold
_AUDIBLE_BOOST_DB = 0.01  # a higher peak is worth a comment


def impulses(filters: list[Filter], job: Job) -> bytes:
    """A WAV file with a channel for each filter's impulse response."""
    from scipy.io import wavfile  # libsndfile would stamp the time into the file

    if not (job.fs.is_integer() and _LEAST_WAV_RATE <= job.fs <= _MOST_WAV_RATE):
        raise SpecError(
            f"{key('fs')} is {job.fs:g}, but a WAV file needs its sample rate in whole hertz; give the real one",
            field="fs",
        )
    length = max(len(filter.values) for filter in filters)
    columns = np.column_stack([filter.impulse_response(length) for filter in filters])
    buffer = io.BytesIO()
    wavfile.write(buffer, int(job.fs), columns.astype(np.float32 if job.in_float32 else np.float64))
    return buffer.getvalue()


def wav(filter: Filter, job: Job) -> bytes:
    return impulses([filter], job)


def wav_sides(sides: list[Job], job: Job) -> bytes:
    return impulses([side.result.filter for side in sides], job)


def peak_db(sides: list[Job]) -> float:
    return max(float(decibels(side.result.figures.peak_gain)) for side in sides)


def comments(sides: list[Job], job: Job, preamp_db: float | None = None) -> str:
    """The comment lines of a player's file. It holds real numbers, so they give no scale, which would mislead."""
    lines = [job.rate_line, *job.remarks()]
    peak = peak_db(sides)
    if preamp_db:  # this tells `check` which part of the gain is only headroom
        lines.append(f"headroom = {-preamp_db:.12g}")
    elif peak > _AUDIBLE_BOOST_DB:
        lines.append(f"The gain peaks at {peak:+.2f} dB: lower the level by that much ahead of this filter.")
    return "".join(f"# {line}\n" for line in lines)


def raw_float32(filter: Filter, job: Job) -> bytes:
    _warn_of_length(filter, job, _FLEX_TAPS, "taps")
    return filter.values.astype("<f4").tobytes()


def _warn_of_length(filter: Filter, job: Job, most: int, what: str) -> None:
    if len(filter.values) > most:
        message = (
            f"there are {len(filter.values):,} {what}, and a miniDSP such as the Flex takes {most:,} in one block; "
            "check your model's limit"
        )
        job.cautions.append(MaskfitWarning(message, field="format"))


def minidsp_taps(filter: Filter, job: Job) -> str:
    _warn_of_length(filter, job, _FLEX_TAPS, "taps")
    return "".join(f"b{index} = {tap!r},\n" for index, tap in enumerate(filter.values.tolist()))


def minidsp_sections(filter: Filter, job: Job) -> str:
    """A miniDSP adds the feedback, so a1 and a2 change sign. They are taken from 0.0, which gives no -0.0."""
    _warn_of_length(filter, job, _FLEX_BIQUADS, "biquads")
    items = []
    for number, (b0, b1, b2, _, a1, a2) in enumerate(filter.values.tolist(), 1):
        items += [f"biquad{number}", f"b0={b0!r}", f"b1={b1!r}", f"b2={b2!r}", f"a1={0.0 - a1!r}", f"a2={0.0 - a2!r}"]
    return ",\n".join(items) + "\n"


def sox_taps(filter: Filter, job: Job) -> str:
    """For the `fir` effect, which moves its output forward by half the length."""
    padding = len(filter.values) - 1
    taps = [0.0] * padding + filter.values.tolist()
    return comments([job], job) + f"# leading zeros = {padding}\n" + "".join(f"{tap!r}\n" for tap in taps)


def sox_sections(filter: Filter, job: Job) -> str:
    """For --effects-file, which takes no comments. SoX clips after every effect; integers are arranged already."""
    sos = filter.values
    if filter.is_stable and not filter.bits:
        sos = without_overshoot(sos)
    return " ".join("biquad " + " ".join(map(repr, section)) for section in sos.tolist()) + "\n"
