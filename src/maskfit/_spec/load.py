"""Specs to and from files and plain dicts."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maskfit._base.errors import MaskfitWarning, SpecError, blaming, inside, warn
from maskfit._base.files import MAX_TEXT_BYTES, PathLike, read_text
from maskfit._base.prose import listed
from maskfit._spec.band import Band
from maskfit._spec.levels import Table
from maskfit._spec.spec import Spec

SpecLike = Spec | Mapping[str, Any] | PathLike

MAX_TOML_BYTES = 4 << 20
MAX_NESTING = 32
_BRACKET = re.compile(r'"[^"\n]*"|#[^\n]*|([\[{])|([\]}])')  # strings and comments are matched to pass over them
_OUTWARD = {"lower": -1, "upper": 1, "max_error": 1}
_TYPOGRAPHY = str.maketrans({"\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'", "\u00a0": " "})
_BEYOND_A_SPEC = {"stages": "its change of rate", "integers": "its integers", "data_bits": "its module's options"}


def as_spec(given: SpecLike) -> Spec:
    """The spec in a `Spec`, a dict, a TOML or JSON file, or a saved design."""
    if isinstance(given, Spec):
        return given
    if isinstance(given, Mapping):
        return Spec(**{str(key): value for key, value in given.items()})
    if not isinstance(given, str | os.PathLike):
        raise SpecError(f"{given!r:.60} is not a spec; give a path, a dict or a Spec", field="spec")
    with blaming("spec"):
        content = _read_keys(given)
    with inside(str(given)):
        return as_spec(content)


def has_two_sides(given: object) -> bool:
    """Whether it is the path of a saved stereo equaliser."""
    if not isinstance(given, str | os.PathLike):
        return False
    with blaming("spec"):
        text = read_text(given)
        if '"left"' not in text or not text.lstrip().startswith("{"):
            return False
        content = parse_json(text, given)
    return "format_version" in content and "left" in content


def warn_of_what_is_no_spec(path: PathLike) -> None:
    """A saved design that is designed again gives only its mask."""
    text = read_text(path)
    if not (text.lstrip().startswith("{") and '"format_version"' in text):
        return
    # Each of a saved design's own keys starts a line.
    if lost := [words for name, words in _BEYOND_A_SPEC.items() if f'\n "{name}": ' in text]:
        message = (
            f"{path} is a saved design, of which only the mask is designed again, without {listed(lost)}; to write the "
            f"design itself in another format, use maskfit.load({str(path)!r}).save(...) in Python"
        )
        warn(MaskfitWarning(message, field="spec"))


def files_of(path: PathLike) -> list[PathLike]:
    """A spec file, and the files that it takes gains from."""
    return [path, *(band["gain_file"] for band in _bands_with_files(_read_keys(path)))]


def _read_keys(path: PathLike) -> dict[str, Any]:
    suffix = Path(path).suffix.lower()
    text = read_text(path, MAX_TOML_BYTES if suffix == ".toml" else MAX_TEXT_BYTES)
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    content = parse_json(text, path) if is_json else _parse_toml(text, path)
    if isinstance(content, dict) and "format_version" in content:
        if "left" in content:
            raise SpecError(
                f"{path} holds two sides, each with its own spec; load it, and take left.spec or right.spec"
            )
        content = content.get("spec")
    if not isinstance(content, dict):
        raise SpecError(f"{path} holds no spec; a spec is a table of keys with a list of bands")
    for band in _bands_with_files(content):
        band["gain_file"] = Path(path).parent / band["gain_file"]
    return content


def _bands_with_files(content: dict[str, Any]) -> list[dict[str, Any]]:
    bands = content.get("band", content.get("bands"))
    if not isinstance(bands, list):
        return []
    return [band for band in bands if isinstance(band, dict) and isinstance(band.get("gain_file"), str | Path)]


def _refuse_deep_nesting(text: str, path: PathLike) -> None:
    depth = 0
    for match in _BRACKET.finditer(text):
        opening, closing = match.groups()
        if opening:
            depth += 1
        elif closing and depth:
            depth -= 1
        if depth > MAX_NESTING:
            raise SpecError(
                f"{path} nests brackets over {MAX_NESTING} deep, the limit; check that it is the right file"
            )


def _parse_toml(text: str, path: PathLike) -> Any:
    if len(text) > MAX_TOML_BYTES:
        raise SpecError(f"{path} is larger than {MAX_TOML_BYTES >> 20} MiB, the limit for TOML; check the path")
    _refuse_deep_nesting(text, path)
    if re.search(rf"^[ \t\[]*(?:[^.\n=#]+\.){{{MAX_NESTING}}}", re.sub(r"\d\.\d", "", text), re.MULTILINE):
        raise SpecError(f"{path} nests keys over {MAX_NESTING} deep, the limit; check that it is the right file")
    try:
        return tomllib.loads(text.translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        raise SpecError(
            f'{path} is not valid TOML: {error}; quote text such as "48 kHz", and use decimal points'
        ) from None


def parse_json(text: str, path: PathLike) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for key, value in pairs:
            if key in content:
                raise SpecError(f"the key '{key}' stands twice")
            content[key] = value
        return content

    _refuse_deep_nesting(text, path)
    try:
        return json.loads(text.translate(_TYPOGRAPHY), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise SpecError(f"{path} is not valid JSON: {error}; correct it there") from None


def spec_to_dict(spec: Spec) -> dict[str, Any]:
    """The keys that differ from their defaults, as strict JSON can hold them."""
    keys = {key: value for key, value in spec if key != "bands" and value != Spec.model_fields[key].default}
    if spec.sample:
        keys["sample"] = [own.model_dump(mode="json", exclude_defaults=True) for own in spec.sample]
    return {**keys, "band": [_band_to_dict(band) for band in spec.bands]}


def _band_to_dict(band: Band) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, value in band:
        if value == Band.model_fields[key].default:
            continue
        if callable(value) and not isinstance(value, Table):
            from maskfit._spec.functions import tabulated

            value = tabulated(value, band.range, key.endswith("_db"), _OUTWARD.get(key.removesuffix("_db"), 0))
        if isinstance(value, Table):
            value = {"frequency": list(value.frequency), "value": list(value.value)}
        elif isinstance(value, tuple):
            value = [str(item) if abs(item) == float("inf") else item for item in value]
        keys[key] = value
    return keys
