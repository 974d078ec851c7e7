"""Writers for convolvers, miniDSP and SoX, and what the other players share with them."""

import io

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._model.filters import Filter
from maskfit._targets.formats.write.job import Job
from maskfit._targets.rounding.arrangement import without_overshoot

_FLEX_TAPS, _MINIDSP_BIQUADS = 2048, 10


def impulses(filters: list[Filter], job: Job) -> bytes:
    """A WAV file with a channel for each."""
    from scipy.io import wavfile  # libsndfile would stamp the time into the file

    if not (job.fs.is_integer() and 10 <= job.fs < 2**31):
        raise SpecError(
            f"fs is {job.fs:g}, but a WAV file needs its sample rate in whole hertz; give the spec its real fs"
        )
    length, buffer = max(len(each.values) for each in filters), io.BytesIO()
    columns = np.column_stack([each.impulse_response(length) for each in filters])
    wavfile.write(buffer, int(job.fs), columns.astype(np.float32 if job.precision == "float32" else np.float64))
    return buffer.getvalue()


def wav(filter: Filter, job: Job) -> bytes:
    return impulses([filter], job)


def wav_sides(sides: list[Job], job: Job) -> bytes:
    return impulses([each.result.filter for each in sides], job)


def peak_db(sides: list[Job]) -> float:
    return max(float(decibels(each.result.figures.peak_gain)) for each in sides)


def comments(sides: list[Job], job: Job, preamp_db: float | None = None) -> str:
    """These formats hold real numbers, so a scale would mislead."""
    lines = [f"fs = {job.fs:.17g}", *job.remarks()]
    if preamp_db:  # this tells `check` which part of the gain is only headroom
        lines.append(f"headroom = {-preamp_db:.12g}")
    elif (gain := peak_db(sides)) > 0.01:
        lines.append(f"The gain peaks at {gain:+.2f} dB: lower the level by that much ahead of this filter.")
    return "".join(f"# {line}\n" for line in lines)


def raw_float32(filter: Filter, job: Job) -> bytes:
    _warn_of_length(filter, job, _FLEX_TAPS, "taps")
    return filter.values.astype("<f4").tobytes()


def _warn_of_length(filter: Filter, job: Job, most: int, what: str) -> None:
    if len(filter.values) > most:
        job.cautions.append(
            MaskfitWarning(
                f"there are {len(filter.values):,} {what}, and a miniDSP such as the Flex takes {most:,} in one block; "
                "check your model's limit"
            )
        )


def minidsp_taps(filter: Filter, job: Job) -> str:
    _warn_of_length(filter, job, _FLEX_TAPS, "taps")
    return "".join(f"b{index} = {tap!r},\n" for index, tap in enumerate(filter.values.tolist()))


def minidsp_sections(filter: Filter, job: Job) -> str:
    _warn_of_length(filter, job, _MINIDSP_BIQUADS, "biquads")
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
    sos = filter.values if filter.bits or not filter.is_stable else without_overshoot(filter.values)
    return " ".join("biquad " + " ".join(map(repr, section)) for section in sos.tolist()) + "\n"
