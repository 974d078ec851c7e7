"""CamillaDSP's filters, and the steps of the pipeline that run them."""

from collections.abc import Callable
from typing import Any

from maskfit._base.cookbook import CAMILLADSP_TYPES, FIRST_ORDER, WITH_GAIN, Biquad
from maskfit._model.filters import Filter, Parametric
from maskfit._targets.formats.write.job import Job
from maskfit._targets.formats.write.players import comments

_HEAD = "# For CamillaDSP 3 and 4. Version 2 wants one pipeline step for each channel, with the key channel.\n"

_Entries = dict[str, dict[str, Any]]  # CamillaDSP's filters, by their names


def has_words_for(filter: Filter) -> bool:
    """Whether the file gives every filter by its frequency, and not by its coefficients."""
    return filter.parts().filters is not None


def one_side(filter: Filter, job: Job) -> str:
    return configuration([job], job)


def configuration(sides: list[Job], job: Job) -> str:
    """Each side runs on its own channel, and a single one on both. They share any preamp."""
    import yaml

    preamp_db = job.result.filter.parts().preamp_db
    shared = {} if preamp_db is None else {f"{job.name}_preamp": _entry("Gain", gain=preamp_db)}
    filters = dict(shared)
    pipeline = []
    for channel, side in enumerate(sides):
        entries = _ENTRIES[side.result.filter.form](side.result.filter, side.name)
        filters |= entries
        channels = [channel] if len(sides) > 1 else [0, 1]
        pipeline.append({"type": "Filter", "channels": channels, "names": [*shared, *entries]})
    content = yaml.safe_dump({"filters": filters, "pipeline": pipeline}, sort_keys=False, default_flow_style=None)
    return _HEAD + comments(sides, job, preamp_db) + content


def _of_taps(filter: Filter, name: str) -> _Entries:
    return {name: _entry("Conv", type="Values", values=filter.values.tolist())}


def _of_sections(filter: Filter, name: str) -> _Entries:
    biquads = [
        {"type": "Free", "b0": b0, "b1": b1, "b2": b2, "a1": a1, "a2": a2}
        for b0, b1, b2, _, a1, a2 in filter.values.tolist()
    ]
    return _numbered(biquads, name)


def _of_parametric(bank: Parametric, name: str) -> _Entries:
    level = {f"{name}_level": _entry("Gain", gain=bank.gain_db)} if bank.gain_db else {}
    return level | _numbered([_parameters(biquad) for biquad in bank.filters], name)


_ENTRIES: dict[str, Callable[[Any, str], _Entries]] = {
    "taps": _of_taps,
    "sections": _of_sections,
    "parametric": _of_parametric,
}


def _parameters(biquad: Biquad) -> dict[str, Any]:
    parameters = {"type": CAMILLADSP_TYPES[biquad.type], "freq": biquad.frequency}
    if biquad.type in WITH_GAIN:
        parameters["gain"] = biquad.gain_db
    if biquad.type not in FIRST_ORDER:
        parameters["q"] = biquad.q
    return parameters


def _numbered(biquads: list[dict[str, Any]], name: str) -> _Entries:
    return {f"{name}_{number}": _entry("Biquad", **parameters) for number, parameters in enumerate(biquads, 1)}


def _entry(kind: str, /, **parameters: Any) -> dict[str, Any]:
    return {"type": kind, "parameters": parameters}
