"""The saved design: JSON with the spec, the coefficients, the proofs and a format version."""

import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from maskfit._base.cookbook import WITH_GAIN
from maskfit._base.errors import SpecError, marked_message
from maskfit._base.files import PathLike, read_text
from maskfit._base.gram import GramPair
from maskfit._base.version import VERSION
from maskfit._model.certificate import Certificate, Corridor, Inequalities
from maskfit._model.core import Core
from maskfit._model.figures import Figures, restored_check
from maskfit._model.filters import Chain, Filter, Parametric, Sections, Taps
from maskfit._model.filters.base import restored_as_one_of
from maskfit._model.filters.plane import Plane
from maskfit._model.machines import Arithmetic
from maskfit._model.mask import Mask, labelled, resolve
from maskfit._model.origin import Origin
from maskfit._model.result import CHECKED, SIDES, Curve, DirectSound, Equalisation, Residual, Result, Timing
from maskfit._model.verdict import Verdict
from maskfit._present.sides import summary_of
from maskfit._present.summary import summary
from maskfit._spec.kinds import kind_of
from maskfit._spec.load import as_spec, parse_json, spec_to_dict

FORMAT_VERSION = 5  # the newest; a design is saved in the oldest that holds all of it
_STEREO_VERSION = 3  # the first that holds two sides

# The forms that a saved filter may have, by its spec's dimensions. Each comes before any whose keys it has too.
# A kind does not settle the form: a rate changer, or another's filter that was checked, has an FIR filter's spec.
FORMS: dict[int, tuple[type[Filter], ...]] = {
    1: (Chain, Parametric, Sections, Taps),
    2: (Plane,),
}


def certificate_keys(certificate: Certificate) -> dict[str, Any]:
    """The certificate as plain data. `asdict` would copy a million numbers one by one."""
    keys = vars(certificate) | {"inequalities": tuple(dict(vars(group)) for group in certificate.inequalities)}
    if certificate.seam is None:  # which version 1 does not know
        del keys["seam"]
    keys["corridors"] = [asdict(corridor) for corridor in certificate.corridors]
    if not certificate.corridors:  # which version 4 does not know
        del keys["corridors"]
    return keys


def dumps(*results: Result) -> str:
    """The text of one saved result, or of a left and a right. Each key has a line of its own."""
    version = max(map(_version_for, results))
    if len(results) == 1:
        content = _content(results[0])
    else:
        version = max(version, _STEREO_VERSION)
        content = summary_of(results)
        for side, result in zip(SIDES, results, strict=True):
            content[side] = _content(result)
    content = {"format_version": version, "maskfit_version": VERSION} | content
    if origin := results[0].origin:
        content["origin"] = origin.saved()
    lines = (f" {json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _version_for(result: Result) -> int:
    """The oldest version that holds all of the result."""
    spec = result.mask.spec
    if spec.gaps == "smooth" or spec.exact_dc or spec.odd_length:
        version = 5
    elif result.core:
        version = 4
    elif _needs_version_3(result):
        version = 3
    elif _needs_version_2(result):
        version = 2
    else:
        version = 1
    return max(version, kind_of(spec).format_version)


def _needs_version_3(result: Result) -> bool:
    """It brought crossovers, mixed phase, limits on phase, time and images, and all-pass stages."""
    equalisation = result.equalisation
    if equalisation and (equalisation.keeps_level or equalisation.timing):
        return True
    biquads = result.filter.parts().filters or ()
    if any(biquad.type not in WITH_GAIN for biquad in biquads):
        return True
    if result.mask.taps_are_unknowns or result.mask.spec.images_db is not None:
        return True
    return bool(result.filter.own_rate and result.filter.pole_radius)


def _needs_version_2(result: Result) -> bool:
    """It brought an equaliser's curves, the arithmetic's figures, proofs with a seam, and rate changers."""
    has_a_seam = any(certificate.seam is not None for certificate in result.verdict.certificates)
    return bool(result.equalisation or result.arithmetic or has_a_seam or result.filter.own_rate)


def _content(result: Result) -> dict[str, Any]:
    content = {"spec": spec_to_dict(result.mask.spec), **summary(result)}
    content["certificates"] = [certificate_keys(certificate) for certificate in result.verdict.certificates]
    if equalisation := result.equalisation:
        content["residuals"] = [asdict(residual) for residual in equalisation.residuals]
        content["curves"] = [asdict(curve) for curve in equalisation.curves]
        content["labels"] = [band.label for band in result.mask.stated_bands]
        if equalisation.keeps_level:
            content["keeps_level"] = True
        if equalisation.timing:
            content["sounds"] = [asdict(sound) for sound in equalisation.timing.sounds]
    if result.gram:
        content["gram"] = [asdict(pair) for pair in result.gram]
    return content


def read_results(path: PathLike) -> list[Result]:
    """The one result of a saved design, or its left and its right."""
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
        return [_result(side, origin) for side in sides]
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        cause = f"{type(error).__name__}: {marked_message(error)}"
        raise SpecError(f"{path} is damaged ({cause}); save the design again") from None


def _result(content: dict[str, Any], origin: Origin | None) -> Result:
    mask = _mask(content)
    filter = restored_as_one_of(FORMS[kind_of(mask.spec).dimensions], content)
    return Result(
        mask,
        filter,
        _figures(content),
        _verdict(content),
        method=content["method"],
        gram=tuple(map(_gram_pair, content.get("gram", ()))),
        equalisation=_equalisation(content),
        arithmetic=_arithmetic(content),
        core=_core(content, filter),
        origin=origin,
        only_measured=content["method"] == CHECKED,
    )


def _with_tuples(keys: dict[str, Any]) -> dict[str, Any]:
    """JSON has only lists, where the frozen records have tuples."""
    return {key: tuple(value) if isinstance(value, list) else value for key, value in keys.items()}


def _mask(content: dict[str, Any]) -> Mask:
    mask = resolve(as_spec(dict(content["spec"])))
    return labelled(mask, content["labels"]) if "labels" in content else mask


def _figures(content: dict[str, Any]) -> Figures:
    group_delay = content["group_delay"]
    return Figures(
        objective=content["objective"],
        checks=tuple(map(restored_check, content["checks"])),
        gap_peak=content["gap_peak"],
        group_delay=None if group_delay is None else tuple(group_delay),
        peak_gain=content["peak_gain"],
        floating_gains_db=tuple(content["floating_gains_db"]),
        pole_radius=content.get("pole_radius"),
        images=_linear(content.get("images_db")),
        aliased_noise=_linear(content.get("aliased_noise_db")),
    )


def _linear(level_db: float | None) -> float | None:
    return None if level_db is None else 10 ** (level_db / 20)


def _verdict(content: dict[str, Any]) -> Verdict:
    certificates = tuple(map(_certificate, content["certificates"]))
    return Verdict(content["status"], content["bound"], certificates, tuple(content["notes"]))


def _certificate(keys: dict[str, Any]) -> Certificate:
    inequalities = [Inequalities(**_with_tuples(group)) for group in keys["inequalities"]]
    corridors = [Corridor(**corridor) for corridor in keys.get("corridors", ())]
    return Certificate(**_with_tuples(keys | {"inequalities": inequalities, "corridors": corridors}))


def _gram_pair(keys: dict[str, Any]) -> GramPair:
    arrays = {name: [np.array(item) for item in keys[name]] for name in ("nodes", "matrices")}
    return GramPair(**_with_tuples(keys | arrays))


def _arithmetic(content: dict[str, Any]) -> Arithmetic | None:
    if "arithmetic" not in content:
        return None
    return Arithmetic(content["arithmetic"], content["noise_dbfs"], content["safe_input"], content["offset_lsb"])


def _core(content: dict[str, Any], filter: Filter) -> Core | None:
    if "data_bits" not in content:
        return None
    if not filter.bits:
        raise ValueError("it has a module, but no integers")
    return Core(**{field.name: content[field.name] for field in fields(Core)})


def _equalisation(content: dict[str, Any]) -> Equalisation | None:
    """Version 1 knew only the minimax fit, and kept no curves for the plot."""
    if not content.get("residuals"):
        return None
    return Equalisation(
        fit=content.get("fit", "worst"),
        residuals=tuple(Residual(**_with_tuples(keys)) for keys in content["residuals"]),
        curves=tuple(Curve(**_with_tuples(keys)) for keys in content.get("curves", ())),
        headroom_db=content["headroom_db"],
        level_db=content.get("level_db"),
        keeps_level=bool(content.get("keeps_level")),
        timing=_timing(content),
    )


def _timing(content: dict[str, Any]) -> Timing | None:
    if not content.get("sounds"):
        return None
    return Timing(
        delay=content["delay"],
        sounds=tuple(DirectSound(**_with_tuples(keys)) for keys in content["sounds"]),
        swing_before=content["delay_swing_before"],
        swing_after=content["delay_swing_after"],
        pre_echo_db=content["pre_echo_db"],
    )
