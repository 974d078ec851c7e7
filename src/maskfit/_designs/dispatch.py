"""The way from any spec to its design."""

import os
from dataclasses import replace

import numpy as np

from maskfit._designs.collisions import check_collisions
from maskfit._designs.edges import stretch_edge
from maskfit._designs.fir import design_fir
from maskfit._designs.fixed_length import nulls_of
from maskfit._designs.proofs import certificate
from maskfit._designs.shortest import try_length
from maskfit._progress import Progress, watched
from maskfit._results.certificate import Certificate
from maskfit._results.design import Design
from maskfit._spec.load import SpecLike, as_spec, files_of
from maskfit._spec.spec import Spec


def design(spec: SpecLike, *, time_limit: float | None = None, progress: Progress | None = None) -> Design:
    """The globally optimal filter for a spec, verified at every frequency.

    Parameters
    ----------
    spec
        A `Spec`, a dict with its keys, or the path of a TOML or JSON file.
    time_limit
        Seconds after which to give up with a `SolverError`.
    progress
        Called with a few words as each stage begins.

    Raises
    ------
    SpecError
        The spec is not valid.
    InfeasibleError
        No filter of this kind and size can meet the mask; the message says what would.
    SolverError
        No verified filter was found, and nothing proves that none exists.

    Examples
    --------
    >>> import maskfit
    >>> bands = [maskfit.Band(0, 0.12, lower=1 / 1.1, upper=1.1), maskfit.Band(0.24, 1, minimize="peak")]
    >>> d = maskfit.design(maskfit.Spec(bands, taps=30))
    >>> d.status, round(d.objective, 5)
    ('optimal', 0.00144)
    """
    parsed = as_spec(spec)
    # Wild early iterates overflow harmlessly; nothing that is not verified gets out.
    with watched(progress, time_limit), np.errstate(all="ignore"):
        stretched = any(band.stretch for band in parsed.bands)
        result = stretch_edge(parsed, _serves, _design) if stretched else _design(parsed)
    if isinstance(spec, str | os.PathLike):
        return replace(result, _inputs=tuple(os.path.abspath(path) for path in files_of(spec)))
    return result


def _design(spec: Spec) -> Design:
    check_collisions(spec)
    if spec.kind == "iir":
        from maskfit._designs.iir import design_iir
        from maskfit._solvers.threads import blas_for

        with blas_for(0):
            return design_iir(spec)
    return design_fir(spec)


def _serves(spec: Spec) -> tuple[bool, Certificate | None]:
    if spec.kind == "iir":
        from maskfit._designs.iir import orders_serve

        return orders_serve(spec)
    count = spec._size or 1
    trial = try_length(spec, count)
    return trial.serves, certificate(trial.proof, (count,), nulls_of(spec, count), None) if trial.proof else None
