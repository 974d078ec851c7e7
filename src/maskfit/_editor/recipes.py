"""The spec, the command and the Python that give the filter on the page."""

import pprint
import shlex
from collections.abc import Iterator
from typing import Any

import tomlkit

from maskfit._editor.requests import Equaliser, Filter, Recipe
from maskfit._equalize.options import EqualiserOptions
from maskfit._errors import SpecError
from maskfit._options import fields_of
from maskfit._spec.classic import classic_spec
from maskfit._spec.load import as_spec
from maskfit._spec.spec import Spec

_FLAGS = ("fs", "kind", "taps", "phase", "zeros", "poles", "max_pole_radius", "gaps", "method")  # of the shortcuts
_EQUALISER_FLAGS = {field.name: field.flag for field in fields_of(EqualiserOptions)}
_SHAPES = {
    (True, False): "lowpass",
    (False, True): "highpass",
    (False, True, False): "bandpass",
    (True, False, True): "bandstop",
}
FILE_NAMES = {"toml": "filter.toml", "command": "design.sh", "python": "design.py"}


def text_of(recipe: Recipe) -> str:
    if isinstance(recipe.of, Equaliser):
        return _equaliser_python(recipe.of) if recipe.language == "python" else _equaliser_command(recipe.of)
    return {"toml": _toml, "command": _command, "python": _python}[recipe.language](recipe.of)


def _toml(request: Filter) -> str:
    try:
        return tomlkit.dumps(request.spec)
    except (TypeError, ValueError) as error:
        raise SpecError(f"the spec cannot be written as TOML ({error}); remove that value") from None


def _python(request: Filter) -> str:
    rounding = f".quantize({request.bits!r})" if request.bits else ""
    spec = pprint.pformat(request.spec, width=100, sort_dicts=False).replace("\n", "\n" + " " * len("spec = "))
    return f"import maskfit\n\nspec = {spec}\ndesign = maskfit.design(spec){rounding}\nprint(design)\n"


def _command(request: Filter) -> str:
    rounding = ["--bits", str(request.bits)] if request.bits else []
    if shortcut := _shortcut(as_spec(request.spec)):
        return shlex.join(["maskfit", *shortcut, *rounding]) + "\n"
    line = shlex.join(["maskfit", "design", FILE_NAMES["toml"], *rounding])
    return f"# First download the spec, as {FILE_NAMES['toml']}.\n{line}\n"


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
    figures = {"pass": passband, "stop": stopband, "ripple": ripple, "attenuation": ",".join(map(_word, depths))}
    return [shape, *_arguments(keys | figures)]


def _word(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _arguments(keys: dict[str, Any]) -> Iterator[str]:
    for key, value in keys.items():
        flag = _EQUALISER_FLAGS.get(key, f"--{key.replace('_', '-')}")
        if isinstance(value, bool):
            yield flag.split("/")[not value]
            continue
        yield flag
        yield from map(_word, value if isinstance(value, list | tuple) else [value])


def equaliser_keys(request: Equaliser) -> dict[str, Any]:
    return request.options.model_dump(exclude_none=True) | ({"target": request.target.name} if request.target else {})


def _equaliser_command(request: Equaliser) -> str:
    names = [f"./{file.name}" if file.name.startswith("-") else file.name for file in request.files]
    return shlex.join(["maskfit", "equalize", *names, *_arguments(equaliser_keys(request))]) + "\n"


def _equaliser_python(request: Equaliser) -> str:
    names = [file.name for file in request.files]
    keys = ", ".join(f"{key}={value!r}" for key, value in equaliser_keys(request).items())
    return f"import maskfit\n\ndesign = maskfit.equalize({names!r}, {keys})\nprint(design)\n"
