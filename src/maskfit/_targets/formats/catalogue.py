"""The table of export formats. A row says all that the rest of maskfit knows of a format, and holds its writers."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from maskfit._base.errors import Remedy, SpecError
from maskfit._base.files import PathLike
from maskfit._base.wording import key
from maskfit._model.core import CoreOptions
from maskfit._model.machines import FLOAT32, Q15, Q31, Q31_FINE
from maskfit._targets.formats import ad9361
from maskfit._targets.formats.write import (
    apo,
    c_headers,
    c_source,
    camilladsp,
    chain_source,
    chains,
    cmsis,
    modules,
    plain,
    players,
    radio,
)
from maskfit._targets.formats.write.job import ANY_FORM, Format, Writers, always

_RECURSIVE = ("sections", "parametric")
_CHAIN = ("chain",)
_ANY_CHAIN = ("chain", "farrow-chain")
_ARRAYS = ("taps", "sections", "plane", "farrow")  # the forms that are one array of numbers
_EACH_STAGE: Writers = dict.fromkeys(_ANY_CHAIN, chains.file_each)

_TEXT: Writers = {**dict.fromkeys(_ARRAYS, plain.text), **_EACH_STAGE}
_CSV: Writers = {**dict.fromkeys(_ARRAYS, plain.csv), **_EACH_STAGE}
_NPY: Writers = {**dict.fromkeys(_ARRAYS, plain.npy), **_EACH_STAGE}
_MAT: Writers = {**dict.fromkeys(_ARRAYS, plain.mat_taps), "sections": plain.mat_sections, **_EACH_STAGE}
_C_HEADER: Writers = {
    "taps": c_headers.taps,
    "sections": c_headers.sections,
    "plane": c_headers.plane,
    "farrow": c_headers.farrow,
    "chain": c_headers.chain,
}
_C_SOURCE: Writers = {
    "taps": c_source.taps,
    "sections": c_source.sections,
    "farrow": c_source.farrow,
    "chain": chain_source.source,
}
_CMSIS: Writers = {"taps": cmsis.taps, "sections": cmsis.sections, "chain": cmsis.chain}
_IN_A_MODULE = ("taps", "sections", "chain", "farrow")
_VERILOG: Writers = dict.fromkeys(_IN_A_MODULE, partial(modules.module, "verilog"))
_VHDL: Writers = dict.fromkeys(_IN_A_MODULE, partial(modules.module, "vhdl"))
_WAV: Writers = {"taps": players.wav, "sections": players.wav}

FORMATS = {
    "text": Format(_TEXT, (".txt", ".dat"), complex=True, split_forms=_ANY_CHAIN),
    "csv": Format(_CSV, (".csv",), complex=True, split_forms=_ANY_CHAIN),
    "json": Format(
        {ANY_FORM: plain.saved}, (".json",), complex=True, both_sides=plain.saved_sides, suits_any_rate=always
    ),
    "npy": Format(_NPY, (".npy",), complex=True, binary=True, split_forms=_ANY_CHAIN),
    "mat": Format(_MAT, (".mat",), complex=True, binary=True, split_forms=_ANY_CHAIN),
    "c": Format(_C_HEADER, (".h",), complex=True),
    "c-float": Format(_C_HEADER, usual_ending=".h", machine=FLOAT32, complex=True),
    "c-source": Format(_C_SOURCE, (".c",)),
    "c-source-float": Format(_C_SOURCE, usual_ending=".c", machine=FLOAT32),
    "cmsis-f32": Format(_CMSIS, usual_ending=".h", machine=FLOAT32, whole_factor_forms=_CHAIN),
    "cmsis-q15": Format(_CMSIS, usual_ending=".h", machine=Q15, whole_factor_forms=_CHAIN),
    "cmsis-q31": Format(_CMSIS, usual_ending=".h", machine=Q31, whole_factor_forms=_CHAIN),
    "cmsis-q31-32x64": Format({"sections": cmsis.sections}, usual_ending=".h", machine=Q31_FINE),
    "verilog": Format(_VERILOG, (".v",), complex=True, is_module=True),
    "vhdl": Format(_VHDL, (".vhd", ".vhdl"), complex=True, is_module=True),
    "coe": Format({"taps": radio.coe, "chain": chains.file_each}, (".coe",), split_forms=_CHAIN),
    "intel": Format({"taps": radio.intel, "chain": chains.file_each}, split_forms=_CHAIN),
    "gnuradio": Format({"taps": radio.gnuradio, "chain": chains.file_each}, complex=True, split_forms=_CHAIN),
    "ad9361": Format({"taps": ad9361.ftr}, (".ftr",), word_bits=ad9361.BITS, scale_for=ad9361.scale_for),
    "wav": Format(
        _WAV,
        (".wav",),
        machine=FLOAT32,
        binary=True,
        both_sides=players.wav_sides,
        as_impulse=True,
        approximates=_RECURSIVE,
    ),
    "wav64": Format(
        _WAV,
        usual_ending=".wav",
        binary=True,
        both_sides=players.wav_sides,
        as_impulse=True,
        approximates=_RECURSIVE,
    ),
    "camilladsp": Format(
        {"taps": camilladsp.one_side, "sections": camilladsp.one_side},
        (".yml", ".yaml"),
        both_sides=camilladsp.configuration,
        suits_any_rate=camilladsp.has_words_for,
    ),
    "apo": Format(
        {"taps": apo.one_side, "sections": apo.one_side},
        machine=FLOAT32,
        exact_forms=_RECURSIVE,
        both_sides=apo.configuration,
        suits_any_rate=apo.has_words_for,
    ),
    "graphiceq": Format(
        {"taps": apo.graphic, "sections": apo.graphic},
        both_sides=apo.graphic_sides,
        approximates=("taps", *_RECURSIVE),
        suits_any_rate=always,
    ),
    "minidsp": Format({"taps": players.minidsp_taps, "sections": players.minidsp_sections}, machine=FLOAT32),
    "minidsp-bin": Format({"taps": players.raw_float32}, (".bin",), machine=FLOAT32, binary=True),
    "sox": Format({"taps": players.sox_taps, "sections": players.sox_sections}),
}

_BY_ENDING_AND_FORM = {(".txt", "parametric"): "apo"}  # where an ending has another meaning for one form
_UNDEMANDING = ("c", "text", "json")  # they round nothing, and ask nothing of a filter's rate, length or scale
_IN_WORDS = {
    "taps": "an FIR filter",
    "sections": "an IIR filter",
    "parametric": "an IIR filter",
    "chain": "a rate changer",
    "plane": "a filter in two dimensions",
    "farrow": "a Farrow filter",
    "farrow-chain": "a rate changer that ends in a Farrow stage",
}


def module_asked(keys: Mapping[str, Any], formats: Iterable[str]) -> CoreOptions | None:
    """The options of a module, if one is to be written, or if one of its options asks for its figures."""
    return CoreOptions(**keys) if keys or any(FORMATS[name].is_module for name in formats) else None


def format_for(path: PathLike, name: str | None, form: str) -> str:
    """The format's name: the one given, or else the one that the file's ending stands for."""
    if name is not None:
        if name not in FORMATS:
            raise SpecError(f"there is no format {name!r}; use one of {', '.join(FORMATS)}", field="format")
        return name
    ending = Path(path).suffix.lower()
    if (ending, form) in _BY_ENDING_AND_FORM:
        return _BY_ENDING_AND_FORM[ending, form]
    for name, format in FORMATS.items():
        if ending in format.endings:
            return name
    endings = ", ".join(format.ending for format in FORMATS.values() if format.endings)
    raise SpecError(
        f"cannot tell a format from the name {path}; end it in one of {endings}, or give {key('format')}",
        field="path",
        remedies=_sure_to_hold(form),
    )


def check_fits(name: str, form: str, complex_taps: bool, equaliser: bool) -> None:
    """Raise unless the format can hold such a filter."""
    if FORMATS[name].holds(form, complex_taps, equaliser):
        return
    what = "complex taps" if complex_taps else _IN_WORDS.get(form, "this filter")
    if FORMATS[name].holds(form, complex_taps, equaliser=True):
        what += " that is no equaliser"
    others = ", ".join(other for other, format in FORMATS.items() if format.holds(form, complex_taps, equaliser))
    raise SpecError(
        f"the {name} format cannot hold {what}; use one of {others}", field="format", remedies=_sure_to_hold(form)
    )


def _sure_to_hold(form: str) -> list[Remedy]:
    """The formats that take any filter of this form, complex or not, in one file."""
    return [
        {"format": name}
        for name in _UNDEMANDING
        if FORMATS[name].holds(form, complex_taps=True) and not FORMATS[name].is_split(form)
    ]
