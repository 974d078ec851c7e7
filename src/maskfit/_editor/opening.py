"""A file as the page's work: the view that it belongs in, and that view's state."""

import base64
import hashlib
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from maskfit._api.origins import spec_file, with_given_stages
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._curves.recognition import FileKind, recognised
from maskfit._curves.response import LISTS_OF_FILTERS, read_response
from maskfit._editor.requests import Equaliser, RateChanger, WithOptions
from maskfit._jobs.resample.search import typed_cic, typed_factors
from maskfit._model.filters import Chain
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.origin import UNUSED, Origin, Rounding, Source
from maskfit._model.result import SIDES, Result
from maskfit._spec.load import as_spec, files_of, spec_to_dict
from maskfit._spec.spec import Spec
from maskfit._targets.formats.saved import read_results
from maskfit._targets.rounding.words import Word
from maskfit._views.equalisers import curves_of, equalisation_of

_ANEW = "{} does not say all that it was made from, so it was designed anew from its {}, and may differ"


def states_a_design(path: PathLike) -> bool:
    """A file that cannot be read is left to the reader of measurements, which says why."""
    with suppress(SpecError):
        return Path(path).suffix.lower() == ".toml" or recognised(path).kind in (FileKind.SAVED_DESIGN, FileKind.SPEC)
    return False


def drawable(spec: Spec) -> Spec:
    if spec.kind == "fir2d":
        raise SpecError("the editor draws no filter in two dimensions; use maskfit design with --plot")
    if spec.kind == "farrow":
        raise SpecError("the editor draws no Farrow filter; use maskfit farrow with --plot")
    return spec


def files_read_for(path: str) -> list[str]:
    """The names of a design's own file, and of those that it takes gains from."""
    paths = [path] if recognised(path).kind is FileKind.SAVED_DESIGN else files_of(path)
    return [Path(each).name for each in paths]


def work_in(path: PathLike) -> dict[str, Any]:
    """With what is `saved` there, the page can tell if the state gives another filter."""
    if recognised(path).kind is not FileKind.SAVED_DESIGN:
        return {"view": "filter", "state": {"spec": spec_to_dict(drawable(as_spec(path)))}}
    results = read_results(path)
    first, name = results[0], Path(path).name
    work: dict[str, Any] = {"saved": {"name": name, "digest": digest(results)}}
    model: type[WithOptions]
    if first.equalisation:
        view, model, source = "equaliser", Equaliser, "smoothed curves"
    elif first.filter.own_rate:
        view, model, source = "rates", RateChanger, "mask and its stages"
    else:
        return work | {"view": "filter", "state": {"spec": spec_to_dict(drawable(first.mask.spec))} | _target(first)}
    origin = first.origin
    if origin is None or not _fits(model, origin):
        origin = _equaliser_like(results) if first.equalisation else _chain_like(first)
        work = {"notice": _ANEW.format(name, source)}
    return work | {"view": view, "state": _state(origin) | _target(first)}


def digest(results: Sequence[Result]) -> str:
    """Of the coefficients."""
    return hashlib.sha256(b"".join((result.filter.values + 0.0).tobytes() for result in results)).hexdigest()


def _target(result: Result) -> dict[str, Any]:
    """The options of its rounding and of its module that differ from their defaults."""
    keys = _changed(result.rounding or _rounding_like(result))
    if core := result.core:
        asked = replace(core.asked, out_bits=None if core.out_bits == core.data_bits else core.out_bits)
        keys["core"] = _changed(asked) or {"data_bits": core.data_bits}
    return keys


def _changed(record: Any) -> dict[str, Any]:
    return {
        each.name: getattr(record, each.name) for each in fields(record) if getattr(record, each.name) != each.default
    }


def _rounding_like(result: Result) -> Rounding:
    """For a design that an earlier version saved, or that a format rounded."""
    filter, fixed = result.filter, result.filter.fixed_point
    if not filter.bits:
        return Rounding()
    has_its_own_scale = fixed is not None and fixed.scale != Word(filter.bits).grid_for(filter).scale
    return Rounding(filter.bits, fixed.scale if fixed and has_its_own_scale else None, not result.figures.holds)


def _state(origin: Origin) -> dict[str, Any]:
    """Each given stage's file takes its factor along."""
    options = dict(origin.options)
    factors = options.pop("given", [])
    files = [vars(each) | {"content": base64.b64encode(each.content).decode()} for each in origin.files]
    for file, factor in zip((file for file in files if file["role"] == "given"), factors, strict=True):
        file["factor"] = int(factor)
    return {"options": options, "files": files}


def _fits(model: type[WithOptions], origin: Origin) -> bool:
    try:
        model(**_state(origin)).keys()
    except (TypeError, ValueError):
        return False
    return True


def _as_text(role: str, name: str, frequency: Sequence[float], level: Sequence[float]) -> Source:
    rows = (f"{at!r} {db!r}\n" for at, db in zip(frequency, level, strict=True))
    return Source(role, f"{name}.txt", "".join(rows).encode())


def _equaliser_like(results: list[Result]) -> Origin:
    first = results[0]
    files = []
    roles = SIDES if len(results) > 1 else ("responses",)
    for role, result in zip(roles, results, strict=True):
        for residual, curve in zip(equalisation_of(result).residuals, curves_of(result), strict=True):
            files.append(_as_text(role, f"{Path(residual.name).stem}, smoothed", curve.frequency, curve.measured_db))
    curve = curves_of(first)[0]
    if len(set(curve.target_db)) > 1:
        files.append(_as_text("target", "target", curve.frequency, curve.target_db))
    size = {"taps": "taps", "parametric": "peq"}.get(first.filter.form, "biquads")
    options = {"fs": first.mask.spec.fs, size: len(first.filter.values), "range": list(equalisation_of(first).range)}
    if first.mask.symmetric:
        options["phase"] = "linear"
    if not first.is_least_squares:
        options["fit"] = "worst"
    return Origin(options, tuple(files))


def _chain_like(result: Result) -> Origin:
    chain = result.filter
    assert isinstance(chain, Chain | FarrowChain)
    spec = result.mask.spec
    options: dict[str, Any] = {"fs_in": chain.fs_in, "fs_out": chain.rates[-1]}
    if spec.phase != "linear":
        options["phase"] = "any" if chain.pole_radius else "minimum"
    if isinstance(chain, FarrowChain):
        options["farrow"] = True
    else:
        options |= {name: word for name, word in (("factors", typed_factors(chain)), ("cic", typed_cic(chain))) if word}
    given = [stage for stage in chain.stages if stage.kind == "given"]
    stems = [f"stage-{number}" for number in range(1, len(given) + 1)]
    return with_given_stages(Origin(options, (spec_file(spec, "mask"),)), given, stems)


def measurement_in(path: str, beside: str | None) -> dict[str, Any]:
    """Its role, if it can be read as a curve, and what the user should know. It may have come beside a design."""
    try:
        if recognised(path).kind in LISTS_OF_FILTERS:
            return {"role": UNUSED, "notice": f"{path} is a list of filters and no measurement, so it is not used yet"}
        with warnings.catch_warnings(action="ignore"):  # the design gives them
            read_response(path, channel=1)  # the channel is chosen later
    except SpecError as error:
        return {"notice": str(error)}
    if beside:
        return {"role": UNUSED, "notice": f"{path} is no part of {beside}, so the Equaliser view lists it as not used"}
    return {"role": "responses"}
