"""A file as the page's work: the view that it belongs in, and that view's state."""

import base64
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._curves.recognition import FileKind, recognised
from maskfit._curves.response import LISTS_OF_FILTERS, read_response
from maskfit._editor.requests import Equaliser, RateChanger, WithOptions
from maskfit._model.filters import Chain
from maskfit._model.origin import Origin, Source
from maskfit._model.result import SIDES, Result
from maskfit._spec.load import as_spec, spec_to_dict
from maskfit._spec.spec import Spec
from maskfit._targets.formats.saved import read_results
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


def work_in(path: PathLike) -> dict[str, Any]:
    if recognised(path).kind is not FileKind.SAVED_DESIGN:
        return {"view": "filter", "state": {"spec": spec_to_dict(drawable(as_spec(path)))}}
    results = read_results(path)
    first = results[0]
    bits = {"bits": first.filter.bits} if first.filter.bits else {}
    model: type[WithOptions]
    if first.equalisation:
        view, model, source = "equaliser", Equaliser, "smoothed curves"
    elif first.filter.form == "farrow-chain":
        raise SpecError(
            "the editor draws no rate changer that ends in a Farrow stage; use maskfit resampler with --plot"
        )
    elif first.filter.own_rate:
        view, model, source = "rates", RateChanger, "rates and its passband"
    else:
        return {"view": "filter", "state": {"spec": spec_to_dict(drawable(first.mask.spec)), **bits}}
    if first.origin is not None and _fits(model, first.origin):
        return {"view": view, "state": _state(first.origin) | bits, "notice": None}
    origin = _equaliser_like(results) if first.equalisation else _chain_like(first)
    return {"view": view, "state": _state(origin) | bits, "notice": _ANEW.format(Path(path).name, source)}


def _state(origin: Origin) -> dict[str, Any]:
    files = [vars(each) | {"content": base64.b64encode(each.content).decode()} for each in origin.files]
    return {"options": origin.options, "files": files}


def _fits(model: type[WithOptions], origin: Origin) -> bool:
    try:
        model(**_state(origin)).keys()
    except ValueError:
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
    chain = result.filter_as(Chain)
    passbands = [band for band in result.mask.bands if band.passes]
    stopbands = [band for band in result.mask.bands if not band.passes]
    limits = [float(decibels(level.highest)) for band in passbands for level in (band.lower, band.upper) if level]
    depths = [-float(decibels(band.upper.highest)) for band in stopbands if band.upper and not band.exact]
    options = {
        "fs_in": chain.fs_in,
        "fs_out": chain.rates[-1],
        "passband": max((band.edges[1] for band in passbands), default=0.0),
        "ripple_db": round(max(limits, default=0.0) - min(limits, default=0.0), 9),
        "attenuation_db": round(max(depths, default=0.0), 9),
    }
    if len(stopbands) == 1:
        options["stopband"] = stopbands[0].edges[0]
    return Origin(options, ())


def measurement_in(path: str) -> dict[str, Any]:
    """Its role, if it can be read as a curve, and what the user should know."""
    try:
        if recognised(path).kind in LISTS_OF_FILTERS:
            return {"role": "", "notice": f"{path} is a list of filters and no measurement, so it is not used yet"}
        with warnings.catch_warnings(action="ignore"):  # the design gives them
            read_response(path, channel=1)  # the channel is chosen later
    except SpecError as error:
        return {"notice": str(error)}
    return {"role": "responses"}
