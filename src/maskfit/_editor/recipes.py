"""The spec, the command and the Python that give the filter on the page."""

import math
import pprint
import re
import shlex
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, cast

import tomlkit

from maskfit._base.errors import SpecError
from maskfit._base.options import fields_of, word_for
from maskfit._editor.requests import Filter, Job, Output, Recipe, WithOptions
from maskfit._spec.load import as_spec
from maskfit._spec.shortcuts.classic import classic_spec
from maskfit._spec.shortcuts.options import (
    BandpassOptions,
    BandstopOptions,
    ClassicOptions,
    HighpassOptions,
    LowpassOptions,
)
from maskfit._spec.spec import Spec
from maskfit._targets.export import fraction_bits
from maskfit._targets.formats.catalogue import FORMATS, format_for

# By whether each band passes, from 0 Hz up.
_SHAPES: dict[tuple[bool, ...], type[ClassicOptions]] = {
    (True, False): LowpassOptions,
    (False, True): HighpassOptions,
    (False, True, False): BandpassOptions,
    (True, False, True): BandstopOptions,
}
FILE_NAMES = {"toml": "filter.toml", "command": "design.sh", "python": "design.py"}


def text_of(recipe: Recipe) -> str:
    if recipe.language == "command":
        return command(recipe.job, recipe.output)
    if recipe.language == "python":
        return _python(recipe.job, recipe.output)
    if recipe.filter is None:
        raise SpecError("only a filter has a spec; export the command, or the saved design")
    return _toml(recipe.filter)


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


def _python(request: Job, output: Output | None) -> str:
    if isinstance(request, Filter):
        spec = pprint.pformat(request.spec, width=100, sort_dicts=False).replace("\n", "\n" + " " * len("spec = "))
        call = f"spec = {spec}\ndesign = maskfit.design(spec)"
    else:
        call = f"design = maskfit.{request.function}({_keywords(request.keys())})"
    if request.core or (output and FORMATS[format_for("", output.format, "")].is_module):
        call += f".hardware({_keywords(request.rounding() | request.core_keys())})"
    elif request.bits not in (None, fraction_bits(output.format) if output else None):
        call += f".quantize({_keywords(request.rounding())})"
    saving = ""
    if output:
        forced = {"force": True} if request.force else {}
        saving = f"design.save({file_name(output)!r}, {_keywords(_named(output) | forced)})\n"
    return f"{_on_unused_files(request, output)}import maskfit\n\n{call}\nprint(design)\n{saving}"


def _keywords(keys: dict[Any, Any]) -> str:
    words = {key: "float('inf')" if value == math.inf else repr(value) for key, value in keys.items()}
    return ", ".join(f"{key}={word}" for key, word in words.items())


def command(request: Job, output: Output | None) -> str:
    """It writes the very file that the page exports."""
    delivery = list(_arguments(request.rounding() | request.core_keys()))
    if output:
        delivery += [*_arguments(_named(output)), "-o", file_name(output)]
    comment = _on_unused_files(request, output)
    if isinstance(request, WithOptions):
        request.keys()  # which refuses what the command has no flag for
        flags = {field.name: field.flag for field in fields_of(request.record)}
        words = [request.function, *_files(request, flags), *_arguments(request.options, flags)]
    else:
        words = _shortcut(as_spec(request.spec))
        if not words:
            comment = f"# First download the spec, as {FILE_NAMES['toml']}.\n"
            words = ["design", FILE_NAMES["toml"]]
    return comment + shlex.join(["maskfit", *words, *delivery]) + "\n"


def _on_unused_files(request: Job, output: Output | None) -> str:
    if isinstance(request, WithOptions) and request.used_files != request.files and output and output.format == "json":
        return "# The page's own file also keeps the files that are not used.\n"
    return ""


def _files(request: WithOptions, flags: dict[str, str]) -> Iterator[str]:
    for file in request.used_files:
        if flags[file.role].startswith("-"):
            yield flags[file.role]
        if file.factor is not None:
            yield str(file.factor)
        yield f"./{file.name}" if file.name.startswith("-") else file.name


def _shortcut(spec: Spec) -> list[str]:
    """The arguments of a shortcut that states this very spec, if there is one."""
    record = _SHAPES.get(tuple(band.lower_db is not None for band in spec.bands))
    if record is None or not all(isinstance(band.upper_db, float) for band in spec.bands):
        return []
    flags = {field.name: field.flag for field in fields_of(record)}
    keys = {name: value for name, value in spec if name in flags and value != Spec.model_fields[name].default}
    keys |= _figures_of(spec)
    if spec.gaps == "smooth":  # the shortcuts' default, which is not a spec's
        del keys["gaps"]
    else:
        keys["gaps"] = spec.gaps
    try:
        if dict(classic_spec(record(**keys))) != dict(spec):
            return []
    except SpecError:
        return []
    return [record.shape, *_arguments(keys | {"attenuation_db": word_for(keys["attenuation_db"])}, flags)]


def _figures_of(spec: Spec) -> dict[str, Any]:
    """A data sheet's, from bands that each have a constant upper limit in dB."""
    edges = [(edge, band.lower_db is not None) for band in spec.bands for edge in band.range]
    transitions = edges[1:-1]
    passbands = [band for band in spec.bands if band.lower_db is not None]
    stopbands = [band for band in spec.bands if band.lower_db is None]
    return {
        "passband": [edge for edge, passes in transitions if passes],
        "stopband": [edge for edge, passes in transitions if not passes],
        "ripple_db": 2 * cast(float, passbands[0].upper_db),
        "attenuation_db": [-cast(float, band.upper_db) for band in stopbands],
    }


def _arguments(keys: dict[str, Any], flags: Mapping[str, str] = MappingProxyType({})) -> Iterator[str]:
    for name, value in keys.items():
        flag = flags.get(name, f"--{name.replace('_', '-')}")
        on, _, off = flag.partition("/")
        if value is True:
            yield on
        elif value is False:
            if off:
                yield off
        else:
            yield flag
            yield from map(word_for, value if isinstance(value, list) else [value])
