"""A CamillaDSP configuration. Only the filters that its pipeline names run, on the channels that it gives them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base import cookbook
from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.files import read_bytes, read_text
from maskfit._curves.steps import MOST_PREAMP_DB, check_biquad
from maskfit._targets.formats.read.series import Part, delay_of

_COOKBOOK_TYPES = {theirs: ours for ours, theirs in cookbook.CAMILLADSP_TYPES.items()}
_CROSSOVERS = {
    "ButterworthLowpass": (cookbook.butterworth, "LP"),
    "ButterworthHighpass": (cookbook.butterworth, "HP"),
    "LinkwitzRileyLowpass": (cookbook.linkwitz_riley, "LP"),
    "LinkwitzRileyHighpass": (cookbook.linkwitz_riley, "HP"),
}
_CROSSOVER_ORDERS = range(1, 65)
_RAW_FLOATS = {"F32_LE": "<f4", "FLOAT32LE": "<f4", "F64_LE": "<f8", "FLOAT64LE": "<f8"}
_SPEED_OF_SOUND = 343  # m/s
_SECONDS = {"ms": 1e-3, "us": 1e-6, "mm": 1e-3 / _SPEED_OF_SOUND}
_WHOLE = 1e-9  # samples: a delay so near to a whole number of them is one

_Keys = dict[str, Any]


class _NotFollowed(ValueError):
    """Something that CamillaDSP runs, and maskfit does not."""


@contextmanager
def _reading(place: str) -> Iterator[None]:
    """YAML may hold anything anywhere, so whichever built-in error that leads to is the file's fault."""
    try:
        yield
    except SpecError:
        raise
    except _NotFollowed as error:
        raise SpecError(
            f"{place}: {error} cannot be followed here, so what CamillaDSP would play is not known; run the audio "
            "through CamillaDSP itself, or give its impulse response as a WAV file"
        ) from None
    except KeyError as error:
        raise SpecError(f"{place}: {error} is missing; add it") from None
    except (TypeError, AttributeError, ValueError, IndexError, ArithmeticError) as error:
        raise SpecError(f"{place}: {str(error).partition(';')[0]:.140}; correct it") from None


def camilladsp_parts(text: str, source: str, fs: float, count: int) -> list[list[Part]]:
    """For each of so many channels, the parts that it runs through."""
    content = _parsed(text, source)
    with _reading(f"{source}, under devices"):
        stated = (content.get("devices") or {}).get("samplerate")
        stated = None if stated is None else float(stated)
    reader = _Reader(source, fs, count, content["filters"], stated)
    for number, step in enumerate(_steps(content, source), 1):
        with _reading(f"{source}, step {number} of the pipeline"):
            reader.follow(step)
    if stated not in (None, fs) and not any(part.is_bound for parts in reader.channels for part in parts):
        message = (
            f"{source} is for a sample rate of {stated:g} Hz; its filters are given by their frequencies, and were "
            f"made for {fs:g} Hz instead, so they differ a little near Nyquist"
        )
        warn(MaskfitWarning(message))
    return reader.channels


def _parsed(text: str, source: str) -> _Keys:
    import yaml

    try:
        content = yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source}, line {mark.line + 1}," if mark else source
        problem = getattr(error, "problem", None) or "it cannot be parsed"
        raise SpecError(f"{place} is not valid YAML: {problem}; correct it there") from None
    if not isinstance(content, dict) or not isinstance(content.get("filters"), dict):
        raise SpecError(f"{source} has no table of filters; give a CamillaDSP configuration")
    return content


def _steps(content: _Keys, source: str) -> list[Any]:
    if "pipeline" not in content:
        message = f"{source} has no pipeline, so every filter is taken to run on every channel; add one to choose"
        warn(MaskfitWarning(message))
        return [{"type": "Filter", "names": list(content["filters"])}]
    steps = content["pipeline"] or []
    return steps if isinstance(steps, list) else [steps]


class _Reader:
    def __init__(self, source: str, fs: float, count: int, filters: dict[Any, Any], stated_rate: float | None) -> None:
        self.channels: list[list[Part]] = [[] for _ in range(count)]
        self._source = source
        self._fs = fs
        self._stated_rate = stated_rate
        self._filters = filters
        self._parts: dict[Any, Part] = {}  # by name, so that channels which share a filter share its part

    def follow(self, step: _Keys) -> None:
        """Add the step's filters to its channels. Those that the audio lacks are passed over."""
        if step.get("bypassed"):
            return
        if step["type"] != "Filter":
            raise _NotFollowed(f"the {step['type']} {step.get('name')!r}")
        chosen = [step["channel"]] if "channel" in step else step.get("channels")
        if chosen is None:
            chosen = range(len(self.channels))
        if not all(isinstance(channel, int) and channel >= 0 for channel in chosen):
            raise ValueError(f"the channels {chosen} are not whole numbers from 0")
        parts = [self._part_called(name) for name in step["names"]]
        for channel in chosen:
            if channel < len(self.channels):
                self.channels[channel] += parts

    def _filled(self, name: str) -> str:
        """The name with values for CamillaDSP's tokens."""
        return name.replace("$samplerate$", f"{self._fs:.0f}").replace("$channels$", str(len(self.channels)))

    def _part_called(self, name: Any) -> Part:
        if isinstance(name, str):
            name = self._filled(name)
        if name not in self._filters:
            raise ValueError(f"there is no filter {name!r}")
        if name not in self._parts:
            with _reading(f"{self._source}, filter {name!r}"):
                self._parts[name] = self._at_its_rate(self._part(self._filters[name]), self._filters[name])
        return self._parts[name]

    def _at_its_rate(self, part: Part, filter: _Keys) -> Part:
        """Coefficients are for the rate that the devices have, unless the rate is part of their name."""
        parameters = filter.get("parameters") or {}
        is_in_samples = (
            filter["type"] == "Conv" or parameters.get("type") == "Free" or parameters.get("unit") == "samples"
        )
        follows_the_rate = "$samplerate$" in str(parameters.get("filename"))
        if self._stated_rate is None or not is_in_samples or follows_the_rate:
            return part
        return replace(part, fs=self._stated_rate, is_bound=True)

    def _part(self, filter: _Keys) -> Part:
        kind = filter["type"]
        parameters = filter.get("parameters") or {}
        keys = {key: value for key, value in parameters.items() if value is not None}
        if kind == "Gain":
            return _gain(keys)
        if kind == "Conv":
            return self._convolution(keys)
        if kind == "Delay":
            return _delay(keys, self._fs)
        if kind == "Biquad" and keys["type"] == "Free":
            b0, b1, b2, a1, a2 = (float(keys[key]) for key in ("b0", "b1", "b2", "a1", "a2"))
            return Part(np.array([[b0, b1, b2, 1, a1, a2]]))
        if kind == "Biquad" and keys["type"] in _COOKBOOK_TYPES:
            return Part(cookbook.sections_of([_biquad(keys, self._fs)], self._fs), fs=self._fs)
        if kind == "BiquadCombo" and keys["type"] in _CROSSOVERS:
            return Part(cookbook.sections_of(_crossover(keys, self._fs), self._fs), fs=self._fs)
        raise _NotFollowed(f"the type {kind} {keys.get('type', '')}".strip())

    def _convolution(self, keys: _Keys) -> Part:
        if keys["type"] in ("Values", "Dummy"):
            return Part(taps=np.array([float(value) for value in keys.get("values", [1.0])]))
        path = self._file_called(self._filled(keys["filename"]))
        if keys["type"] == "Wav":
            from maskfit._curves.audio import read_impulse

            taps, rate = read_impulse(path, keys.get("channel", 0) + 1)
            return Part(taps=taps, fs=rate, file=path)
        return Part(taps=_raw_taps(path, keys), file=path)

    def _file_called(self, name: str) -> Path:
        """The file beside the configuration, or else in the working folder."""
        beside = Path(self._source).parent / name
        return Path(name) if Path(name).exists() and not beside.exists() else beside


def _raw_taps(path: Path, keys: _Keys) -> Floats:
    format = keys.get("format", "TEXT")
    if keys["type"] != "Raw" or format not in ("TEXT", *_RAW_FLOATS):
        raise _NotFollowed(f"a Conv of the type {keys['type']} and the format {format}")
    skipped = keys.get("skip_bytes_lines", 0)
    taken = keys.get("read_bytes_lines")  # 0 means all
    span = slice(skipped, skipped + taken if taken else None)
    if format == "TEXT":
        return np.array([float(line) for line in read_text(path).strip().split("\n")[span]])
    return np.frombuffer(read_bytes(path)[span], _RAW_FLOATS[format]).astype(float)


def _gain(keys: _Keys) -> Part:
    """A gain in dB counts as a preamp. A linear one, an inversion or a mute is a section."""
    gain = float(keys["gain"])
    if not abs(gain) <= MOST_PREAMP_DB:
        raise ValueError(f"the gain {gain:g} is not between -{MOST_PREAMP_DB} and {MOST_PREAMP_DB}")
    is_linear = keys.get("scale") == "linear"
    gain_db = 0.0 if is_linear else gain
    factor = gain if is_linear else 1.0
    if keys.get("inverted"):
        factor = -factor
    if keys.get("mute"):
        factor *= 0
    if factor == 1:
        return Part(gain_db=gain_db)
    return Part(np.array([[factor, 0, 0, 1, 0, 0]]), gain_db=gain_db)


def _delay(keys: _Keys, fs: float) -> Part:
    unit = keys.get("unit", "ms")
    samples = float(keys["delay"])
    if unit != "samples":
        samples *= _SECONDS[unit] * fs
    if keys.get("subsample") and not math.isclose(samples, round(samples), abs_tol=_WHOLE):
        raise _NotFollowed("a subsample Delay")
    return delay_of(samples)


def _frequency(keys: _Keys, fs: float) -> float:
    frequency = float(keys["freq"])
    if not 0 < frequency < fs / 2:
        raise ValueError(f"{frequency:g} Hz is not between 0 and Nyquist ({fs / 2:g} Hz)")
    return frequency


def _biquad(keys: _Keys, fs: float) -> cookbook.Biquad:
    type = _COOKBOOK_TYPES[keys["type"]]
    frequency = _frequency(keys, fs)
    gain = float(keys["gain"]) if type in cookbook.WITH_GAIN else 0.0
    if "bandwidth" in keys:
        q = cookbook.q_of_bandwidth(float(keys["bandwidth"]), frequency, fs)
    elif "slope" in keys:
        q = cookbook.q_of_slope(float(keys["slope"]) / cookbook.STEEPEST_SHELF_DB, gain)
    elif type in cookbook.FIRST_ORDER:
        q = cookbook.FIRST_ORDER_Q
    else:
        q = float(keys["q"])
    return check_biquad(cookbook.Biquad(type, frequency, gain, q), fs)


def _crossover(keys: _Keys, fs: float) -> list[cookbook.Biquad]:
    family, type = _CROSSOVERS[keys["type"]]
    order = keys["order"]
    if order not in _CROSSOVER_ORDERS or (family is cookbook.linkwitz_riley and order % 2 == 1):
        raise ValueError(f"there is no such crossover of the order {order}")
    return family(type, order, _frequency(keys, fs))
