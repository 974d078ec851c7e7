"""The saved design: JSON with the spec, the coefficients, the proofs and a format version."""

import json
import os
from dataclasses import asdict
from typing import Any

import numpy as np

import maskfit
from maskfit._errors import SpecError
from maskfit._files import PathLike, read_text
from maskfit._results.certificate import Certificate, Inequalities
from maskfit._results.design import Design, FixedPoint, Residual
from maskfit._results.figures import Figures, LimitCheck
from maskfit._results.summary import summary
from maskfit._solvers.solution import GramPair
from maskfit._spec.load import as_spec, parse_json, spec_to_dict

FORMAT_VERSION = 1


def dumps(design: Design) -> str:
    content = {
        "format_version": FORMAT_VERSION,
        "maskfit_version": maskfit.__version__,
        "spec": spec_to_dict(design.spec),
    }
    content |= summary(design)
    content["certificates"] = [asdict(certificate) for certificate in design.certificates]
    if design.residuals:
        content["residuals"] = [asdict(residual) for residual in design.residuals]
    if design.gram:
        content["gram"] = [asdict(pair) for pair in design.gram]
    lines = (f" {json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load(path: PathLike) -> Design:
    """Open a design that was saved as JSON. Its figures are those measured then; `check` with_scales them anew."""
    content = parse_json(read_text(path), path)
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise SpecError(f"{path} is not a saved design, as it has no format_version; for a spec, use design()")
    if version > FORMAT_VERSION:
        raise SpecError(
            f"{path} has format version {version}, and this maskfit reads up to {FORMAT_VERSION}; upgrade it"
        )
    try:
        return _design(content, os.path.abspath(path))
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise SpecError(f"{path} is damaged ({type(error).__name__}: {error}); save the design again") from None


def _tuples(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in keys.items()}


def _design(content: dict[str, Any], path: str) -> Design:
    coefficients = np.array(content["sos"] if "sos" in content else content["taps"], float)
    if "taps" in content and coefficients.ndim == 2:
        coefficients = coefficients[:, 0] + 1j * coefficients[:, 1]
    if not (coefficients.size and np.isfinite(coefficients).all()):
        raise ValueError("the coefficients are missing or not finite")
    figures = Figures(
        content["objective"],
        tuple(LimitCheck(**check) for check in content["checks"]),
        content["gap_peak"],
        content["group_delay"] and tuple(content["group_delay"]),
        content["peak_gain"],
        tuple(content["floating_gains_db"]),
        content.get("pole_radius"),
    )
    certificates = tuple(
        Certificate(**_tuples({**keys, "inequalities": [Inequalities(**_tuples(row)) for row in keys["inequalities"]]}))
        for keys in content["certificates"]
    )
    gram = tuple(
        GramPair(**_tuples({**pair, **{key: [np.array(item) for item in pair[key]] for key in ("nodes", "matrices")}}))
        for pair in content.get("gram", ())
    )
    fixed = FixedPoint(np.array(content["integers"]), content["bits"], content["scale"]) if "bits" in content else None
    residuals = tuple(Residual(**_tuples(keys)) for keys in content.get("residuals", ()))
    spec, claims = as_spec(dict(content["spec"])), (content["status"], content["bound"], content["method"])
    return Design(
        spec, coefficients, figures, *claims, certificates, tuple(content["notes"]), fixed, gram, residuals, (path,)
    )
