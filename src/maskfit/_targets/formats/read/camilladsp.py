"""A CamillaDSP configuration. Only the filters that its pipeline names run, on the channels that it gives them."""

import math
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base import cookbook as _cookbook
from maskfit._base.cookbook import CAMILLADSP_TYPES, WITH_GAIN, Biquad
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import read_bytes, read_text
from maskfit._targets.formats.read.series import Part, delay_of

_TYPES = {theirs: ours for ours, theirs in CAMILLADSP_TYPES.items()}
_CROSSOVERS = {
    f"{family}{CAMILLADSP_TYPES[side]}": (make, side)
    for family, make in (("Butterworth", _cookbook.butterworth), ("LinkwitzRiley", _cookbook.linkwitz_riley))
    for side in ("LP", "HP")
}
_RAW_FLOATS = {"F32_LE": "<f4", "FLOAT32LE": "<f4", "F64_LE": "<f8", "FLOAT64LE": "<f8"}
_SECONDS = {"ms": 1e-3, "us": 1e-6, "mm": 1e-3 / 343}
_DAMAGE = (KeyError, TypeError, AttributeError, ValueError, IndexError, ArithmeticError)


def camilladsp_parts(text: str, source: str, fs: float, count: int) -> list[list[Part]]:
    content = _parsed(text, source)
    reader = _Reader(source, fs, count, content["filters"])
    channels: list[list[Part]] = [[] for _ in range(count)]
    if "pipeline" not in content:
        message = f"{source} has no pipeline, so every filter is taken to run on every channel; add one to choose"
        warnings.warn(message, MaskfitWarning, stacklevel=2)
    steps = content.get("pipeline", [{"type": "Filter", "names": list(content["filters"])}]) or []
    for number, step in enumerate(steps if isinstance(steps, list) else [steps], 1):
        try:
            for channel, parts in reader.step(step):
                channels[channel] += parts
        except SpecError:
            raise
        except _DAMAGE as error:
            raise SpecError(f"{source}, step {number} of the pipeline: {_cause(error)}") from None
    return channels


def _parsed(text: str, source: str) -> dict[str, Any]:
    import yaml

    try:
        content = yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        place = f", line {mark.line + 1}," if (mark := getattr(error, "problem_mark", None)) else ""
        problem = getattr(error, "problem", None) or "it cannot be parsed"
        raise SpecError(f"{source}{place} is not valid YAML: {problem}; correct it there") from None
    if not isinstance(content, dict) or not isinstance(content.get("filters"), dict):
        raise SpecError(f"{source} has no table of filters; give a CamillaDSP configuration")
    return content


def _cause(error: Exception) -> str:
    if isinstance(error, _NotFollowed):
        return f"{error} cannot be followed here; remove it, or bypass its step"
    return f"{error} is missing; add it" if isinstance(error, KeyError) else f"{error!s:.100}; correct it"


class _NotFollowed(ValueError):
    pass


@dataclass
class _Reader:
    source: str
    fs: float
    count: int
    filters: dict[Any, Any]
    _made: dict[str, Part] = field(default_factory=dict)

    def step(self, step: dict[str, Any]) -> list[tuple[int, list[Part]]]:
        """Channels that the audio lacks are passed over."""
        if step.get("bypassed"):
            return []
        if step["type"] != "Filter":
            raise _NotFollowed(f"the {step['type']} {step.get('name')!r}")
        chosen = [step["channel"]] if "channel" in step else step.get("channels")
        chosen = range(self.count) if chosen is None else chosen
        if not all(isinstance(channel, int) and channel >= 0 for channel in chosen):
            raise ValueError(f"the channels {chosen} are not whole numbers from 0")
        parts = [self._named(self._filled(name) if isinstance(name, str) else name) for name in step["names"]]
        return [(channel, parts) for channel in chosen if channel < self.count]

    def _filled(self, name: str) -> str:
        return name.replace("$samplerate$", f"{self.fs:.0f}").replace("$channels$", str(self.count))

    def _named(self, name: str) -> Part:
        if name not in self.filters:
            raise ValueError(f"there is no filter {name!r}")
        try:
            if name not in self._made:
                self._made[name] = self._part(self.filters[name]["type"], self.filters[name].get("parameters") or {})
        except SpecError:
            raise
        except _DAMAGE as error:
            raise SpecError(f"{self.source}, filter {name!r}: {_cause(error)}") from None
        return self._made[name]

    def _part(self, kind: str, given: dict[str, Any]) -> Part:
        keys = {key: value for key, value in given.items() if value is not None}
        if kind == "Gain":
            return _gain(keys)
        if kind == "Conv":
            return self._convolution(keys)
        if kind == "Delay":
            unit = keys.get("unit", "ms")
            samples = float(keys["delay"]) * (1 if unit == "samples" else _SECONDS[unit] * self.fs)
            if keys.get("subsample") and not math.isclose(samples, round(samples), abs_tol=1e-9):
                raise _NotFollowed("a subsample Delay")
            return delay_of(samples)
        if kind == "Biquad" and keys["type"] == "Free":
            return Part(np.array([[float(keys[key]) if key else 1 for key in ("b0", "b1", "b2", "", "a1", "a2")]]))
        if kind == "Biquad" and keys["type"] in _TYPES:
            return Part(_cookbook.sections_of([self._biquad(_TYPES[keys["type"]], keys)], self.fs), fs=self.fs)
        if kind == "BiquadCombo" and keys["type"] in _CROSSOVERS:
            (make, side), order = _CROSSOVERS[keys["type"]], keys["order"]
            if order not in range(1, 65) or (order % 2 and make is _cookbook.linkwitz_riley):
                raise ValueError(f"there is no such crossover of the order {order}")
            return Part(_cookbook.sections_of(make(side, order, self._frequency(keys)), self.fs), fs=self.fs)
        raise _NotFollowed(f"the type {kind} {keys.get('type', '')}".strip())

    def _frequency(self, keys: dict[str, Any]) -> float:
        if not 0 < (frequency := float(keys["freq"])) < self.fs / 2:
            raise ValueError(f"{frequency:g} Hz is not between 0 and Nyquist ({self.fs / 2:g} Hz)")
        return frequency

    def _biquad(self, kind: str, keys: dict[str, Any]) -> Biquad:
        frequency, gain = self._frequency(keys), float(keys["gain"]) if kind in WITH_GAIN else 0.0
        if "bandwidth" in keys:
            q = _cookbook.q_of_bandwidth(float(keys["bandwidth"]), frequency, self.fs)
        elif "slope" in keys:
            q = _cookbook.q_of_slope(float(keys["slope"]) / 12, gain)
        else:
            q = 0.5 if kind in ("LP1", "HP1") else float(keys["q"])
        if not (q > 0 and abs(gain) <= 200):
            raise ValueError(f"q is {q:g} and the gain {gain:g} dB, but q must be above 0 and the gain within 200 dB")
        return Biquad(kind, frequency, gain, q)

    def _convolution(self, keys: dict[str, Any]) -> Part:
        if keys["type"] in ("Values", "Dummy"):
            return Part(taps=np.array([float(value) for value in keys.get("values", [1.0])]))
        path = Path(self.source).parent / (name := self._filled(keys["filename"]))
        path = Path(name) if Path(name).exists() and not path.exists() else path
        if keys["type"] == "Wav":
            from maskfit._curves.audio import read_impulse

            taps, rate = read_impulse(path, keys.get("channel", 0) + 1)
            return Part(taps=taps, fs=rate, file=path)
        form, skipped, taken = keys.get("format", "TEXT"), keys.get("skip_bytes_lines", 0), keys.get("read_bytes_lines")
        if keys["type"] != "Raw" or form not in ("TEXT", *_RAW_FLOATS):
            raise _NotFollowed(f"a Conv of the type {keys['type']} and the format {form}")
        span = slice(skipped, skipped + taken if taken else None)
        if form == "TEXT":
            return Part(taps=np.array([float(line) for line in read_text(path).strip().split("\n")[span]]), file=path)
        return Part(taps=np.frombuffer(read_bytes(path)[span], _RAW_FLOATS[form]).astype(float), file=path)


def _gain(keys: dict[str, Any]) -> Part:
    gain, linear = float(keys["gain"]), keys.get("scale") == "linear"
    if not abs(gain) <= 400:
        raise ValueError(f"the gain {gain:g} is not between -400 and 400")
    factor = (gain if linear else 1.0) * (-1 if keys.get("inverted") else 1) * (not keys.get("mute"))
    part = Part(gain_db=0.0 if linear else gain)
    return part if factor == 1 else replace(part, sections=np.array([[factor, 0, 0, 1, 0, 0]]))
