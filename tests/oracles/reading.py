"""Reads each format that maskfit writes, as the program that it is meant for would. It uses none of maskfit.

Two formats hold no coefficients to read: `players.graphic_points` takes a GraphicEQ line, and `simulating` a module.
"""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.io

from oracles import cmsis, compiling, players
from oracles.auditing import need
from oracles.held import Held, Wanted, cic_stage, from_rows, stated

_SIDES = ("left", "right")
_CMSIS = ("cmsis-f32", "cmsis-q15", "cmsis-q31", "cmsis-q31-32x64")
_PLAIN_C = ("c", "c-float", "c-source", "c-source-float")
_SUMMARY = r"Stage (\d+) is up (\d+) and down (\d+)(?:; a CIC of order (\d+) and differential delay (\d+))?"


def _text(path, wanted):
    return from_rows(np.loadtxt(path, ndmin=2), wanted.form, wanted.scale)


def _csv(path, wanted):
    return from_rows(np.loadtxt(path, delimiter=",", ndmin=2), wanted.form, stated(path.read_text(), "scale", 1))


def _npy(path, wanted):
    values = np.load(path)
    return Held(values) if np.iscomplexobj(values) else from_rows(values, wanted.form, wanted.scale)


def _mat(path, wanted):
    variables = scipy.io.loadmat(path, squeeze_me=True)
    fs = float(variables["fs"])
    held = from_rows(variables["sos"], "sos", fs=fs) if wanted.form == "sos" else Held(variables["h"], fs=fs)
    if "integers" in variables:
        integers = from_rows(variables["integers"], wanted.form, variables["scale"])
        need(np.array_equal(integers.values, held.values), "the integers are not the coefficients beside them")
    return held


def _json(path, wanted):
    saved = json.loads(path.read_text())
    if "left" in saved:
        saved = saved[_SIDES[wanted.channel]]
    preamp_db = saved.get("preamp_db") or 0.0
    held = from_rows(saved["sos" if wanted.form == "sos" else "taps"], wanted.form, fs=saved["fs"])
    return replace(held, gain_db=preamp_db, headroom_db=-preamp_db)


def _coe(path, wanted):
    """A comment starts with the semicolon that also ends a statement."""
    text = path.read_text()
    statements = re.sub(r"^;.*\n", "", text, flags=re.MULTILINE)
    words = re.fullmatch(r"radix=10;\s*coefdata=([-\d.,\s]+);\s*", statements)
    need(words, "it is no list of decimals without exponents")
    return from_rows(words[1].split(","), "taps", stated(text, "scale", 1))


def _intel(path, wanted):
    banks = np.loadtxt(path, delimiter=",", ndmin=2)
    need(len(banks) == 1, f"there are {len(banks)} banks")
    return from_rows(banks[0], "taps", stated(path.read_text(), "scale", 1))


def _gnuradio(path, wanted):
    """Its loader tells complex taps by the form of the first."""
    rows = dict(line.split(",", 1) for line in path.read_text().splitlines())
    need(rows["restype"] == "fir", "it is not marked as an FIR filter")
    words = rows["taps"].split(",")
    number = complex if re.fullmatch(r"\(.+[-+].+j\)", words[0]) else float
    return Held(np.array([number(word) for word in words]))


def _plain_c(path, wanted):
    """The macros give the shape, as they do to a program."""
    header = compiling.header(path)
    macros = header.macros
    if wanted.form == "sos":
        values, shape = header.arrays["sos"], (macros["SECTIONS"], 6)
    elif wanted.form == "plane":
        values, shape = header.arrays["taps"], (macros["ROWS"], macros["COLUMNS"])
    else:
        values, shape = header.arrays["taps"], (macros["LENGTH"], 2 if wanted.form == "complex" else 1)
    need(values.size == np.prod(shape), f"the array has {values.size} numbers, and the macros give it {shape}")
    return from_rows(values.reshape(shape), wanted.form, stated(header.text, "scale", 1), stated(header.text, "fs"))


def _cmsis(name, path, wanted):
    return cmsis.held_in(compiling.header(path), name)


def _ad9361(path, wanted):
    """As the chip's driver does: the first channel is the transmitter's."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    header = re.fullmatch(r"[TR]X 3 GAIN (0|-6) (INT|DEC) ([124])", lines[wanted.channel])
    words = np.array([line.split(",")[wanted.channel] for line in lines[2:]]).astype(np.int16)
    need(header and len(words) % 16 == 0 and len(words) <= 128, "the chip would refuse it")
    loss = int(header[3]) if header[2] == "INT" else 1  # by the zeros between the samples
    return Held(np.trim_zeros(words, "b") / 2 ** (15 - int(header[1]) // 6) / loss)


READERS = {
    "text": _text,
    "csv": _csv,
    "json": _json,
    "npy": _npy,
    "mat": _mat,
    **dict.fromkeys(_PLAIN_C, _plain_c),
    **{name: partial(_cmsis, name) for name in _CMSIS},
    "coe": _coe,
    "intel": _intel,
    "gnuradio": _gnuradio,
    "ad9361": _ad9361,
    "wav": players.wav,
    "wav64": players.wav,
    "camilladsp": players.camilladsp,
    "apo": players.apo,
    "minidsp": players.minidsp,
    "minidsp-bin": players.minidsp_bin,
    "sox": players.sox,
}


def can_read(name):
    return compiling.HAS_GCC or name not in (*_PLAIN_C, *_CMSIS)


def read(name, path, wanted):
    return READERS[name](path, wanted)


def read_chain(name, path, report):
    """The stages, for `held.through`. The report supplies only what the files do not hold."""
    if name == "json":
        return json.loads(path.read_text())["stages"]
    if name in _CMSIS:
        return cmsis.stages_in(compiling.header(path), name)
    if name in _PLAIN_C:
        return _stages_in_c(compiling.header(path), report["stages"])
    return _stages_in_files(name, path, report)


def _stages_in_c(header, reported):
    """A comment describes each stage. Code has its scales built in, and the report tells them."""
    summaries = {int(number): rest for number, *rest in re.findall(_SUMMARY, header.text)}
    stages = []
    for number in range(1, header.macros["STAGES"] + 1):
        up, down, order, delay = (int(word or 0) for word in summaries[number])
        for key, value in (("UP", up), ("DOWN", down)):
            need(header.macros.get(f"{number}_{key}", value) == value, f"stage {number}'s {key} is not its comment's")
        scale = header.macros.get(f"{number}_SCALE") or reported[number - 1].get("scale", 1)
        if order:
            stages.append(cic_stage(up, down, order, delay))
        elif f"{number}_taps" in header.arrays:
            stages.append({"up": up, "down": down, "taps": header.arrays[f"{number}_taps"] / scale})
        else:
            values = header.arrays[f"{number}_coefficients"] / scale
            stages.append({"up": up, "down": down, "branches": [values[::2], values[1::2]]})
    return stages


def _stages_in_files(name, path, report):
    """NAME-1, NAME-2 and so on. A CIC has no file."""
    stages = []
    rate = report["fs_in"]
    for number, stage in enumerate(report["stages"], 1):
        up, down = stage["up"], stage["down"]
        if stage["kind"] == "cic":
            stages.append(cic_stage(up, down, stage["order"], stage["differential_delay"]))
        else:
            form = "sos" if stage["kind"] == "all-pass" else "taps"
            held = read(name, path.with_stem(f"{path.stem}-{number}"), Wanted(form, scale=stage.get("scale", 1)))
            need(np.isclose(held.fs or rate * up, rate * up), f"stage {number} states a rate of {held.fs}")
            stages.append({"up": up, "down": down, form: held.coefficients})
        rate = rate * up / down
    return stages
