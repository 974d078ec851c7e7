"""Writers for audio software and processors."""

import io
from typing import Any

import soundfile
import yaml

from maskfit._arrays import decibels
from maskfit._errors import SpecError
from maskfit._formats.write.job import Job

_BIQUAD_KEYS = ("b0", "b1", "b2", "a0", "a1", "a2")


def _wav(job: Job, subtype: str) -> bytes:
    fs = job.fs
    if not (fs.is_integer() and 10 <= fs < 2**31):
        raise SpecError(f"fs is {fs:g}, but a WAV file needs its sample rate in whole hertz; give the spec its real fs")
    buffer = io.BytesIO()
    soundfile.write(buffer, job.values, int(fs), subtype, format="WAV")
    return buffer.getvalue()


def wav(job: Job) -> bytes:
    return _wav(job, "FLOAT")


def wav64(job: Job) -> bytes:
    return _wav(job, "DOUBLE")


def raw_float32(job: Job) -> bytes:
    return job.values.astype("<f4").tobytes()


def _comments(job: Job) -> str:
    """These formats hold real numbers, so a scale would mislead."""
    lines = [f"fs = {job.fs:.17g}", *(remark for remark in job.remarks if remark.startswith("- "))]
    if (gain := decibels(job.result.figures.peak_gain)) > 0.01:
        lines.append(f"The gain peaks at {gain:+.2f} dB: lower the level by that much ahead of this filter.")
    return "".join(f"# {line}\n" for line in lines)


def _camilladsp(job: Job, filters: dict[str, Any]) -> str:
    content = {"filters": filters, "pipeline": [{"type": "Filter", "channels": [0, 1], "names": list(filters)}]}
    return _comments(job) + yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def camilladsp_taps(job: Job) -> str:
    parameters = {"type": "Values", "values": job.values.tolist()}
    return _camilladsp(job, {job.name: {"type": "Conv", "parameters": parameters}})


def camilladsp_sections(job: Job) -> str:
    filters = {}
    for number, section in enumerate(job.values.tolist(), 1):
        values = {key: value for key, value in zip(_BIQUAD_KEYS, section, strict=True) if key != "a0"}
        filters[f"{job.name}_{number}"] = {"type": "Biquad", "parameters": {"type": "Free", **values}}
    return _camilladsp(job, filters)


def apo_taps(job: Job) -> str:
    """The taps go in a WAV file beside the configuration."""
    impulse = job.path.with_name(job.path.stem + "-impulse.wav")
    job.companions[impulse] = wav(job)
    return _comments(job) + f"Convolution: {impulse.name}\n"


def apo_sections(job: Job) -> str:
    rows = (" ".join(map(repr, section)) for section in job.values.tolist())
    return _comments(job) + "".join(f"Filter {n}: ON IIR Order 2 Coefficients {row}\n" for n, row in enumerate(rows, 1))


def minidsp_taps(job: Job) -> str:
    return "".join(f"b{index} = {tap!r},\n" for index, tap in enumerate(job.values.tolist()))


def minidsp_sections(job: Job) -> str:
    items = []
    for number, (b0, b1, b2, _, a1, a2) in enumerate(job.values.tolist(), 1):
        items += [f"biquad{number}", f"b0={b0!r}", f"b1={b1!r}", f"b2={b2!r}", f"a1={0.0 - a1!r}", f"a2={0.0 - a2!r}"]
    return ",\n".join(items) + "\n"


def sox_taps(job: Job) -> str:
    """For the `fir` effect, which moves its output forward by half the length."""
    padding = len(job.values) - 1
    taps = [0.0] * padding + job.values.tolist()
    return _comments(job) + f"# leading zeros = {padding}\n" + "".join(f"{tap!r}\n" for tap in taps)


def sox_sections(job: Job) -> str:
    """For --effects-file."""
    return " ".join("biquad " + " ".join(map(repr, section)) for section in job.values.tolist()) + "\n"
