"""The saved design: JSON with the spec, the coefficients, the proofs and a format version."""

import json
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from maskfit._base.cookbook import WITH_GAIN
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_text
from maskfit._base.gram import GramPair
from maskfit._base.version import VERSION
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.core import Core
from maskfit._model.figures import Figures, restored_check
from maskfit._model.filters import Chain, Filter, Parametric, Sections, Taps
from maskfit._model.filters.plane import Plane
from maskfit._model.machines import Arithmetic
from maskfit._model.mask import labelled, resolve
from maskfit._model.origin import Origin
from maskfit._model.result import CHECKED, SIDES, Curve, DirectSound, Equalisation, Residual, Result, Timing
from maskfit._model.verdict import Verdict
from maskfit._present import sides as stereo
from maskfit._present.summary import summary
from maskfit._spec.kinds import kind_of
from maskfit._spec.load import as_spec, parse_json, spec_to_dict
from maskfit._spec.spec import Spec

FORMAT_VERSION = 4  # the newest; a design is saved in the oldest that holds all of it


def certificate_keys(certificate: Certificate) -> dict[str, Any]:
    """Not by `asdict`, which would copy a million numbers one by one."""
    keys = {**vars(certificate), "inequalities": tuple(dict(vars(group)) for group in certificate.inequalities)}
    return {key: value for key, value in keys.items() if key != "seam" or value is not None}


def dumps(*results: Result) -> str:
    """Of one result, or of a left and a right."""
    content: dict[str, Any] = {
        "format_version": max(3 * bool(results[1:]), *map(_version_for, results)),
        "maskfit_version": VERSION,
    }
    content |= (
        stereo.summary_of(results) | dict(zip(SIDES, map(_content, results), strict=True))
        if results[1:]
        else _content(results[0])
    )
    content |= {"origin": results[0].origin.saved()} if results[0].origin else {}
    lines = (f" {json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _version_for(result: Result) -> int:
    bank, equalisation = result.filter_if(Parametric), result.equalisation
    if (first := kind_of(result.mask.spec).format_version) > 1:
        return first
    if result.core:
        return 4
    if (equalisation and (equalisation.keeps_level or equalisation.timing)) or (
        bank and any(each.type not in WITH_GAIN for each in bank.filters)
    ):
        return 3
    if (
        result.mask.taps_are_unknowns
        or result.mask.spec.images_db is not None
        or (result.filter.own_rate and result.filter.pole_radius)
    ):
        return 3
    seamed = any(each.seam is not None for each in result.verdict.certificates)
    return 2 if equalisation or result.arithmetic or seamed or result.filter.own_rate else 1


def _content(result: Result) -> dict[str, Any]:
    content = {"spec": spec_to_dict(result.mask.spec), **summary(result)}
    content["certificates"] = [certificate_keys(certificate) for certificate in result.verdict.certificates]
    if equalisation := result.equalisation:
        content["residuals"] = [asdict(residual) for residual in equalisation.residuals]
        content["curves"] = [asdict(curve) for curve in equalisation.curves]
        content["labels"] = [band.label for band in result.mask.bands]
        content |= {"keeps_level": True} if equalisation.keeps_level else {}
        content |= {"sounds": list(map(asdict, equalisation.timing.sounds))} if equalisation.timing else {}
    if result.gram:
        content["gram"] = [asdict(pair) for pair in result.gram]
    return content


def read_results(path: PathLike) -> list[Result]:
    content = parse_json(read_text(path), path)
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise SpecError(f"{path} is not a saved design, as it has no format_version; for a spec, use design()")
    if version > FORMAT_VERSION:
        raise SpecError(
            f"{path} has format version {version}, and this maskfit reads up to {FORMAT_VERSION}; upgrade it"
        )
    try:
        origin = Origin.restored(content["origin"]) if "origin" in content else None
        sides = [content[side] for side in SIDES] if SIDES[0] in content else [content]
        return [replace(_result(side), origin=origin) for side in sides]
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise SpecError(f"{path} is damaged ({type(error).__name__}: {error}); save the design again") from None


def _tuples(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in keys.items()}


def _filter(content: dict[str, Any], spec: Spec) -> Filter:
    """It has its kind's form, unless it is a rate changer, a parametric equaliser, or another's that was checked."""
    forms: tuple[type[Filter], ...] = (
        Chain,
        Parametric,
        {"taps": Taps, "sections": Sections, "plane": Plane}[kind_of(spec).form],
        Sections,
    )
    return next((form for form in forms if form.saved_key in content), Taps).restored(content)


def _result(content: dict[str, Any]) -> Result:
    figures = Figures(
        content["objective"],
        tuple(map(restored_check, content["checks"])),
        content["gap_peak"],
        content["group_delay"] and tuple(content["group_delay"]),
        content["peak_gain"],
        tuple(content["floating_gains_db"]),
        content.get("pole_radius"),
        *(content.get(key) and 10 ** (content[key] / 20) for key in ("images_db", "aliased_noise_db")),
    )
    certificates = tuple(
        Certificate(**_tuples({**keys, "inequalities": [Inequalities(**_tuples(row)) for row in keys["inequalities"]]}))
        for keys in content["certificates"]
    )
    gram = tuple(
        GramPair(**_tuples({**pair, **{key: [np.array(item) for item in pair[key]] for key in ("nodes", "matrices")}}))
        for pair in content.get("gram", ())
    )
    verdict = Verdict(content["status"], content["bound"], certificates, tuple(content["notes"]))
    mask = resolve(as_spec(dict(content["spec"])))
    keys = ("arithmetic", "noise_dbfs", "safe_input", "offset_lsb")
    arithmetic = Arithmetic(*(content[key] for key in keys)) if "arithmetic" in content else None
    mask = labelled(mask, content["labels"]) if "labels" in content else mask
    filter, equalisation = _filter(content, mask.spec), _equalisation(content)
    core = _core(content, filter) if "data_bits" in content else None
    return Result(
        mask,
        filter,
        figures,
        verdict,
        content["method"],
        (),
        gram,
        equalisation,
        arithmetic,
        core=core,
        only_measured=content["method"] == CHECKED,
    )


def _core(content: dict[str, Any], filter: Filter) -> Core:
    if not filter.bits:
        raise ValueError("it has a module, but no integers")
    return Core(**{field.name: content[field.name] for field in fields(Core)})


def _equalisation(content: dict[str, Any]) -> Equalisation | None:
    """Version 1 knew only the minimax fit, and kept no curves for the plot."""
    residuals = tuple(Residual(**_tuples(keys)) for keys in content.get("residuals", ()))
    curves = tuple(Curve(**_tuples(keys)) for keys in content.get("curves", ()))
    if not residuals:
        return None
    level = content.get("level_db"), bool(content.get("keeps_level"))
    timing = None
    if sounds := tuple(DirectSound(**_tuples(keys)) for keys in content.get("sounds", ())):
        timing = Timing(
            content["delay"],
            sounds,
            *(content[key] for key in ("delay_swing_before", "delay_swing_after", "pre_echo_db")),
        )
    return Equalisation(content.get("fit", "worst"), residuals, curves, content["headroom_db"], *level, timing)
