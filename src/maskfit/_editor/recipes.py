"""The spec, the command and the Python that give the filter on the page."""

import math
import pprint
import re
import shlex
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import tomlkit

from maskfit._api.export import fraction_bits
from maskfit._base.errors import SpecError
from maskfit._base.options import fields_of, word_for
from maskfit._editor.requests import Filter, Output, Recipe, WithOptions
from maskfit._spec.load import as_spec
from maskfit._spec.shortcuts.classic import classic_spec
from maskfit._spec.spec import Spec
from maskfit._targets.formats.catalogue import FORMATS, format_for

_FLAGS = ("fs", "kind", "taps", "phase", "zeros", "poles", "max_pole_radius", "gaps", "method")  # of the shortcuts
_SHAPES = {
    (True, False): "lowpass",
    (False, True): "highpass",
    (False, True, False): "bandpass",
    (True, False, True): "bandstop",
}
FILE_NAMES = {"toml": "filter.toml", "command": "design.sh", "python": "design.py"}


def text_of(recipe: Recipe) -> str:
    if recipe.language != "toml":
        return (command if recipe.language == "command" else _python)(recipe.of, recipe.output)
    if not isinstance(recipe.of, Filter):
        raise SpecError("only a filter has a spec; export the command, or the saved design")
    return _toml(recipe.of)


def file_name(output: Output) -> str:
    stem = re.sub(r"^-|[^\w-]", "_", output.name) or "filter"
    return stem + FORMATS[format_for("", output.format, "")].ending


def _toml(request: Filter) -> str:
    try:
        return tomlkit.dumps(request.spec)
    except (TypeError, ValueError) as error:
        raise SpecError(f"the spec cannot be written as TOML ({error}); remove that value") from None


def _named(output: Output) -> dict[str, Any]:
    """The output's options that differ from their defaults."""
    return output.model_dump(include={"format", "name", "comment"}, exclude_defaults=True)


def _python(request: Filter | WithOptions, output: Output | None) -> str:
    if isinstance(request, Filter):
        spec = pprint.pformat(request.spec, width=100, sort_dicts=False).replace("\n", "\n" + " " * len("spec = "))
        call = f"spec = {spec}\ndesign = maskfit.design(spec)"
    else:
        call = f"design = maskfit.{request.function}({_keywords(request.keys())})"
    if output and output.format == "verilog":
        call += f".hardware({_keywords(({'bits': request.bits} if request.bits else {}) | dict(output.core.items()))})"
    elif request.bits not in (None, fraction_bits(output.format) if output else None):
        call += f".quantize({request.bits!r})"
    saving = f"design.save({file_name(output)!r}, {_keywords(_named(output))})\n" if output else ""
    return f"import maskfit\n\n{call}\nprint(design)\n{saving}"


def _keywords(keys: dict[Any, Any]) -> str:
    words = {key: "float('inf')" if value == math.inf else repr(value) for key, value in keys.items()}
    return ", ".join(f"{key}={word}" for key, word in words.items())


def command(request: Filter | WithOptions, output: Output | None) -> str:
    """It writes the very file that the page exports."""
    keys: dict[Any, Any] = {"bits": request.bits} if request.bits else {}
    if output:
        keys |= _named(output)
        keys |= output.core
    delivery, first = [*_arguments(keys), *(["-o", file_name(output)] if output else [])], ""
    if isinstance(request, WithOptions):
        request.keys()  # which refuses what the command has no flag for
        flags = {field.name: field.flag for field in fields_of(request.record)}
        words = [request.function, *_files(request, flags), *_arguments(request.options, flags)]
    elif not (words := _shortcut(as_spec(request.spec))):
        first, words = f"# First download the spec, as {FILE_NAMES['toml']}.\n", ["design", FILE_NAMES["toml"]]
    return first + shlex.join(["maskfit", *words, *delivery]) + "\n"


def _files(request: WithOptions, flags: dict[str, str]) -> Iterator[str]:
    for file in request.files:
        yield from [flags[file.role]] * flags[file.role].startswith("-")
        yield f"./{file.name}" if file.name.startswith("-") else file.name


def _shortcut(spec: Spec) -> list[str]:
    """The arguments of a shortcut that states this very spec, if there is one."""
    passes = [band.lower_db is not None for band in spec.bands]
    levels = [band.upper_db for band in spec.bands if isinstance(band.upper_db, float)]
    if (shape := _SHAPES.get(tuple(passes))) is None or len(levels) < len(passes):
        return []
    edges = [(edge, own) for band, own in zip(spec.bands, passes, strict=True) for edge in band.range][1:-1]
    passband, stopband = ([edge for edge, own in edges if own == wanted] for wanted in (True, False))
    ripple, depths = 2 * levels[passes.index(True)], [-db for db, own in zip(levels, passes, strict=True) if not own]
    keys = {key: value for key, value in spec if key in _FLAGS and value != Spec.model_fields[key].default}
    try:
        if dict(classic_spec(shape, passband, stopband, ripple, depths, keys)) != dict(spec):
            return []
    except SpecError:
        return []
    figures = {"pass": passband, "stop": stopband, "ripple": ripple, "attenuation": word_for(depths)}
    return [shape, *_arguments(keys | figures)]


def _arguments(keys: dict[str, Any], flags: Mapping[str, str] = MappingProxyType({})) -> Iterator[str]:
    for key, value in keys.items():
        flag = flags.get(key, f"--{key.replace('_', '-')}")
        if isinstance(value, bool):
            yield from flag.split("/")[not value :][:1]
        else:
            yield from (flag, *map(word_for, value if isinstance(value, list) else [value]))
