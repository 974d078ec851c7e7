"""CamillaDSP's filters, and the steps of the pipeline that run them."""

from typing import Any

import yaml

from maskfit._base.cookbook import CAMILLADSP_TYPES, WITH_GAIN
from maskfit._model.filters import Filter, Parametric
from maskfit._targets.formats.write.job import Job
from maskfit._targets.formats.write.players import comments

_HEAD = "# For CamillaDSP 3 and 4. Version 2 wants one pipeline step for each channel, with the key channel.\n"
_BIQUAD_KEYS = ("b0", "b1", "b2", "a0", "a1", "a2")


def one(filter: Filter, job: Job) -> str:
    return sides([job], job)


def sides(own: list[Job], job: Job) -> str:
    """A single filter runs on both channels."""
    bank = job.result.filter_if(Parametric)
    shared = {f"{job.name}_preamp": _entry("Gain", gain=bank.preamp_db)} if bank else {}
    filters = [_filters(each) for each in own]
    steps = [
        {"type": "Filter", "channels": [number] if own[1:] else [0, 1], "names": [*shared, *names]}
        for number, names in enumerate(filters)
    ]
    content = {"filters": shared | {name: keys for each in filters for name, keys in each.items()}, "pipeline": steps}
    head = _HEAD + comments(own, job, bank.preamp_db if bank else None)
    return head + yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def _entry(kind: str, /, **parameters: Any) -> dict[str, Any]:
    return {"type": kind, "parameters": parameters}


def _filters(job: Job) -> dict[str, Any]:
    filter, bank = job.result.filter, job.result.filter_if(Parametric)
    if not filter.recursive:
        return {job.name: _entry("Conv", type="Values", values=filter.values.tolist())}
    rows: list[dict[str, Any]] = []
    for each in bank.filters if bank else ():
        keys = {"type": CAMILLADSP_TYPES[each.type], "freq": each.frequency, "gain": each.gain_db, "q": each.q}
        rows.append(dict(list(keys.items())[:2]) if each.type.endswith("1") else keys)
        if each.type not in WITH_GAIN:
            rows[-1].pop("gain", None)
    for section in () if bank else filter.values.tolist():
        rows.append({"type": "Free", **{key: x for key, x in zip(_BIQUAD_KEYS, section, strict=True) if key != "a0"}})
    level = {f"{job.name}_level": _entry("Gain", gain=bank.gain_db)} if bank and bank.gain_db else {}
    return level | {f"{job.name}_{number}": _entry("Biquad", **keys) for number, keys in enumerate(rows, 1)}
