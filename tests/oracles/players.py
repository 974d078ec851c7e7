"""Reads the files of audio players as their manuals describe them. It uses none of maskfit.

Each reader takes a path and a `Wanted`, and refuses any line that it does not know.
"""

import re

import numpy as np
import scipy.signal
import soundfile
import yaml

from oracles.auditing import Wrong, need
from oracles.cookbook import cookbook_section
from oracles.held import Held, stated

_APO_CHANNELS = ("L", "R")
_APO_TYPES = {"PK": "PK", "LSC": "LSC", "HSC": "HSC", "LPQ": "LP", "HPQ": "HP"}
_CAMILLADSP_TYPES = {"Peaking": "PK", "Lowshelf": "LSC", "Highshelf": "HSC", "Lowpass": "LP", "Highpass": "HP"}
_CAMILLADSP_FIRST_ORDER = {"LowpassFO": "low", "HighpassFO": "high"}


def wav(path, wanted):
    """A single channel serves for all."""
    impulses, rate = soundfile.read(path, always_2d=True)
    channel = wanted.channel if impulses.shape[1] > 1 else 0
    return Held(impulses[:, channel], fs=rate)


def minidsp_bin(path, wanted):
    return Held(np.fromfile(path, "<f4").astype(float))


def minidsp(path, wanted):
    """The device holds floats, and adds the feedback."""
    text = path.read_text()
    if not text.startswith("biquad"):
        indices, taps = zip(*re.findall(r"^b(\d+) = (\S+),$", text, re.MULTILINE), strict=True)
        need(list(map(int, indices)) == list(range(len(text.splitlines()))), "the taps are not numbered from 0")
        return Held(np.array(taps, np.float32).astype(float))
    sections = []
    for biquad in re.split(r"biquad\d+,", text)[1:]:
        own = {key: float(np.float32(value)) for key, value in re.findall(r"(\w+)=([^,\s]+)", biquad)}
        sections.append([own["b0"], own["b1"], own["b2"], 1, -own["a1"], -own["a2"]])
    return Held(np.array(sections))


def sox(path, wanted):
    """Its `fir` effect takes the middle tap for the present."""
    text = path.read_text()
    if text.startswith("biquad"):
        sections = np.array([effect.split() for effect in text.split("biquad")[1:]], float)
        return Held(sections / sections[:, 3:4])
    taps = np.loadtxt(path, ndmin=1)
    middle = (len(taps) - 1) // 2
    need(not taps[:middle].any(), "the output would come before the input")
    return Held(taps[middle:], fs=stated(text, "fs"))


def _in_series(parts, gain_db, text):
    """The parts are sections, or one list of taps."""
    need(parts, "the channel has no filter")
    sections = all(np.ndim(part) == 2 for part in parts)
    need(sections or len(parts) == 1, "there is more than one convolution")
    values = np.vstack(parts) if sections else parts[0]
    return Held(values, gain_db, stated(text, "headroom", 0.0), stated(text, "fs"))


def camilladsp(path, wanted):
    text = path.read_text()
    configuration = yaml.safe_load(text)
    names = []
    for step in configuration["pipeline"]:
        need(step["type"] == "Filter", f"the pipeline has a step of the type {step['type']}")
        if wanted.channel in step["channels"]:
            names += step["names"]
    parts = []
    gain_db = 0.0
    for name in names:
        type, parameters = (configuration["filters"][name][key] for key in ("type", "parameters"))
        if type == "Gain":
            gain_db += parameters["gain"]
        elif (type, parameters["type"]) == ("Conv", "Values"):
            parts.append(np.array(parameters["values"]))
        else:
            need(type == "Biquad", f"there is a filter of the type {type}")
            parts.append([_camilladsp_section(parameters, wanted.fs)])
    return _in_series(parts, gain_db, text)


def _camilladsp_section(own, fs):
    if own["type"] == "Free":
        return [own["b0"], own["b1"], own["b2"], 1, own["a1"], own["a2"]]
    if own["type"] in _CAMILLADSP_FIRST_ORDER:
        return scipy.signal.butter(1, own["freq"], _CAMILLADSP_FIRST_ORDER[own["type"]], fs=fs, output="sos")[0]
    return cookbook_section(_CAMILLADSP_TYPES[own["type"]], own["freq"], own.get("gain", 0), own["q"], fs)


def _apo_commands(path, channel):
    """Each command that applies to the channel, with the rest of its line."""
    is_chosen = True
    for line in path.read_text().splitlines():
        if line.startswith("#"):
            continue
        command, rest = line.split(": ", 1)
        if command == "Channel":
            is_chosen = rest == "all" or _APO_CHANNELS[channel] in rest.split()
        elif is_chosen:
            yield command, rest


def apo(path, wanted):
    parts = []
    gain_db = 0.0
    for command, rest in _apo_commands(path, wanted.channel):
        if command == "Preamp":
            gain_db += float(rest.removesuffix(" dB"))
        elif command == "Convolution":
            impulse = wav(path.with_name(rest), wanted)
            need(impulse.fs == wanted.fs, f"the impulse response is for a rate of {impulse.fs}")
            parts.append(impulse.values)
        elif re.fullmatch(r"Filter \d+", command):
            parts.append([_apo_section(rest, wanted.fs)])
        else:
            raise Wrong(f"there is a command {command}")
    return _in_series(parts, gain_db, path.read_text())


def _apo_section(settings, fs):
    if settings.startswith("ON IIR Order 2 Coefficients "):
        section = np.array(settings.split()[5:], float)
        return section / section[3]
    type, frequency, gain, q = re.fullmatch(r"ON (\w+) Fc (\S+) Hz(?: Gain (\S+) dB)? Q (\S+)", settings).groups()
    need(not re.search(r"\.\d{3}$", frequency), f"the program takes the point in {frequency} for a mark of thousands")
    return cookbook_section(_APO_TYPES[type], float(frequency), float(gain or 0), float(q), fs)


def graphic_points(path, channel=0):
    """The frequencies and the levels in dB of a GraphicEQ line, from which a player makes a filter of its own."""
    ((command, points),) = _apo_commands(path, channel)
    need(command == "GraphicEQ", f"there is a command {command}")
    return np.array([point.split() for point in points.split("; ")], float).T
