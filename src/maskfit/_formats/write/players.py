"""Writers for audio software and processors."""

import io
import math
import re
from typing import Any

import numpy as np
import yaml

from maskfit._arrays import decibels
from maskfit._cookbook import CAMILLADSP_TYPES
from maskfit._errors import SpecError
from maskfit._formats.write.job import Job
from maskfit._model.filters import Filter, Parametric
from maskfit._quantize.arrangement import without_overshoot

_FLEX_TAPS, _MINIDSP_BIQUADS = 2048, 10
_CAMILLADSP = "# For CamillaDSP 3 and 4. Version 2 wants one pipeline step for each channel, with the key channel.\n"
_BIQUAD_KEYS = ("b0", "b1", "b2", "a0", "a1", "a2")


def _wav(filter: Filter, job: Job, word: type) -> bytes:
    from scipy.io import wavfile  # libsndfile would stamp the time into the file

    fs = job.fs
    if not (fs.is_integer() and 10 <= fs < 2**31):
        raise SpecError(f"fs is {fs:g}, but a WAV file needs its sample rate in whole hertz; give the spec its real fs")
    buffer = io.BytesIO()
    wavfile.write(buffer, int(fs), filter.values.astype(word))
    return buffer.getvalue()


def wav(filter: Filter, job: Job) -> bytes:
    return _wav(filter, job, np.float32)


def wav64(filter: Filter, job: Job) -> bytes:
    return _wav(filter, job, np.float64)


def raw_float32(filter: Filter, job: Job) -> bytes:
    _warn_of_length(filter, job, _FLEX_TAPS, "taps")
    return filter.values.astype("<f4").tobytes()


def _comments(job: Job, preamp_db: float | None = None) -> str:
    """These formats hold real numbers, so a scale would mislead."""
    lines = [f"fs = {job.fs:.17g}", *job.remarks()]
    if preamp_db:  # this tells `check` which part of the gain is only headroom
        lines.append(f"headroom = {-preamp_db:.12g}")
    elif preamp_db is None and (gain := decibels(job.result.figures.peak_gain)) > 0.01:
        lines.append(f"The gain peaks at {gain:+.2f} dB: lower the level by that much ahead of this filter.")
    return "".join(f"# {line}\n" for line in lines)


def _camilladsp(job: Job, filters: dict[str, Any], preamp_db: float | None = None) -> str:
    content = {"filters": filters, "pipeline": [{"type": "Filter", "channels": [0, 1], "names": list(filters)}]}
    return _CAMILLADSP + _comments(job, preamp_db) + yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def camilladsp_taps(filter: Filter, job: Job) -> str:
    parameters = {"type": "Values", "values": filter.values.tolist()}
    return _camilladsp(job, {job.name: {"type": "Conv", "parameters": parameters}})


def camilladsp_sections(filter: Filter, job: Job) -> str:
    filters = {}
    for number, section in enumerate(filter.values.tolist(), 1):
        values = {key: value for key, value in zip(_BIQUAD_KEYS, section, strict=True) if key != "a0"}
        filters[f"{job.name}_{number}"] = {"type": "Biquad", "parameters": {"type": "Free", **values}}
    return _camilladsp(job, filters)


def camilladsp_parametric(bank: Parametric, job: Job) -> str:
    filters: dict[str, Any] = {f"{job.name}_preamp": {"type": "Gain", "parameters": {"gain": bank.preamp_db}}}
    for number, each in enumerate(bank.filters, 1):
        parameters = {"type": CAMILLADSP_TYPES[each.type], "freq": each.frequency, "gain": each.gain_db, "q": each.q}
        filters[f"{job.name}_{number}"] = {"type": "Biquad", "parameters": parameters}
    return _camilladsp(job, filters, bank.preamp_db or None)


def _apo_head(job: Job) -> str:
    """The preamp takes the peak gain down to 0 dB or just under it."""
    preamp = -math.ceil(10 * max(float(decibels(job.result.figures.peak_gain)), 0) - 1e-6) / 10 + 0.0
    return _comments(job, preamp) + f"Preamp: {preamp:.1f} dB\n"


def apo_taps(filter: Filter, job: Job) -> str:
    """The taps go in a WAV file beside the configuration."""
    # Equalizer APO would run what follows a line break in the name, or stands between backticks.
    stem = "".join(c if c.isprintable() and c != "`" else "_" for c in job.path.stem).lstrip()
    impulse = job.path.with_name(f"{stem}-impulse.wav")
    line = f"Convolution: {impulse.name}\n"
    ours = job.path.is_file() and line.encode() in job.path.read_bytes().replace(b"\r", b"")
    if impulse.exists() and not (ours or job.force):
        raise SpecError(f"the taps would go in {impulse}, which exists; choose another name, or use force")
    job.companions[impulse] = wav(filter, job)
    return _apo_head(job) + line


def apo_sections(filter: Filter, job: Job) -> str:
    rows = (" ".join(map(repr, section)) for section in filter.values.tolist())
    return _apo_head(job) + "".join(f"Filter {n}: ON IIR Order 2 Coefficients {row}\n" for n, row in enumerate(rows, 1))


def apo_parametric(bank: Parametric, job: Job) -> str:
    """The comments come last, since some apps that import such a list expect the preamp on its first line."""
    lines = [f"Preamp: {_decimal(bank.preamp_db, 1)} dB"]
    for number, each in enumerate(bank.filters, 1):
        # Equalizer APO takes a point before exactly three digits for a mark of thousands.
        frequency = re.sub(r"\.\d{3}$", r"\g<0>0", _decimal(each.frequency, 0))
        settings = f"Fc {frequency} Hz Gain {_decimal(each.gain_db, 1)} dB Q {_decimal(each.q, 2)}"
        lines.append(f"Filter {number}: ON {each.type} {settings}")
    return "\n".join(lines) + "\n" + _comments(job, bank.preamp_db or None)


def _decimal(value: float, places: int) -> str:
    """With every digit that it has, and at least so many after the point."""
    return np.format_float_positional(value, min_digits=places).rstrip(".")


def _warn_of_length(filter: Filter, job: Job, most: int, what: str) -> None:
    if len(filter.values) > most:
        job.cautions.append(
            f"there are {len(filter.values):,} {what}, and a miniDSP such as the Flex takes {most:,} in one block; "
            "check your model's limit"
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
    return _comments(job) + f"# leading zeros = {padding}\n" + "".join(f"{tap!r}\n" for tap in taps)


def sox_sections(filter: Filter, job: Job) -> str:
    """For --effects-file, which takes no comments. SoX clips after every effect; integers are arranged already."""
    sos = filter.values if filter.bits or not filter.is_stable else without_overshoot(filter.values)
    return " ".join("biquad " + " ".join(map(repr, section)) for section in sos.tolist()) + "\n"
