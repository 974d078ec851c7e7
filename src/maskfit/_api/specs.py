"""`design` and `load`: from a spec, or from a saved design, to a `Design`."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from maskfit._api.design import Design
from maskfit._api.wrapping import design_of, wrapped
from maskfit._base.errors import MaskfitError, blaming, warn
from maskfit._base.files import PathLike
from maskfit._base.keywords import checking_keywords
from maskfit._base.progress import Progress, watched
from maskfit._base.repeatable import repeatable
from maskfit._engine.design import design_and_review
from maskfit._kinds.table import kind_for
from maskfit._model.mask import Mask
from maskfit._model.resolving import labelled, resolve
from maskfit._spec.band import states
from maskfit._spec.load import SpecLike, as_spec, files_of
from maskfit._spec.rules.common import check_designable
from maskfit._spec.shortcuts.curves import fit_in
from maskfit._spec.shortcuts.notch import notches_in
from maskfit._spec.shortcuts.options import Running
from maskfit._spec.spec import Spec

_Options = TypeVar("_Options", bound=Running)


@checking_keywords
def design(spec: SpecLike, *, time_limit: float | None = None, progress: Progress | None = None) -> Design:
    """Design the globally optimal filter for a spec, verified at every frequency.

    Parameters
    ----------
    spec : Spec, dict or path
        A `Spec`, a dict with its keys, or the path of a TOML or JSON file.
    time_limit : float, optional
        Seconds after which to give up with a `SolverError`.
    progress : callable, optional
        Called with a few words as each stage begins.

    Returns
    -------
    Design
        The filter, with its measured figures, its status and its proofs.

    Raises
    ------
    SpecError
        The spec is not valid.
    InfeasibleError
        No filter of this kind and size can meet the mask; the message says what would.
    SolverError
        No verified filter was found, and nothing proves that none exists.

    Notes
    -----
    The logger ``"maskfit"`` tells, at the level INFO, of each attempt and the reason for it.

    Examples
    --------
    >>> import maskfit
    >>> bands = [maskfit.Band(0, 0.12, lower=1 / 1.1, upper=1.1), maskfit.Band(0.24, 1, minimize="peak")]
    >>> d = maskfit.design(maskfit.Spec(bands, taps=30))
    >>> d.status, round(d.objective, 5)
    ('optimal', 0.00144)
    """
    mask = _in_the_users_words(resolve(as_spec(spec)))
    check_designable(mask.spec)
    with watched(progress, time_limit), repeatable():
        result = design_and_review(kind_for(mask), mask)
    warn(*result.cautions)
    return design_of(result, files_of(spec) if isinstance(spec, str | os.PathLike) else ())


def design_shortcut(spec_for: Callable[[_Options], Spec], options: _Options) -> Design:
    """Its user never saw the bands, so an error about one of them names the argument that it came from."""
    spec = spec_for(options)
    try:
        return design(spec, time_limit=options.time_limit, progress=options.progress)
    except MaskfitError as error:
        match error.field:
            case ("bands", int(index), *_) if index < len(spec.bands):
                argument = "ripple_db" if states(spec.bands[index], "lower", "gain") else "attenuation_db"
                error.field = (argument,) if hasattr(options, argument) else ()
        raise


def _in_the_users_words(mask: Mask) -> Mask:
    """Messages about a notch or a standard curve name its figures, since the user never saw its bands."""
    shortcut = notches_in(mask.spec) or fit_in(mask.spec)
    return labelled(mask, shortcut.labels) if shortcut else mask


@checking_keywords
def load(path: PathLike) -> Any:
    """Open a design that was saved as JSON.

    Parameters
    ----------
    path : path
        A file that `Design.save` or ``-o FILE.json`` wrote, in this or any earlier version.

    Returns
    -------
    Design or Stereo
        It is measured again and its proofs are checked. Unless it was edited, it has the figures and the status that it
        had then.

    Raises
    ------
    SpecError
        The file is no saved design, is damaged, or comes from a later version.

    Warns
    -----
    MaskfitWarning
        If its coefficients, its spec and its proofs do not bear out its figures or its status.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).save("lowpass.json")
    >>> maskfit.load("lowpass.json").status
    'optimal'
    """
    from maskfit._targets.formats.saved import read_results

    with blaming("path"):
        results = read_results(path)
    warn(*(caution for result in results for caution in result.cautions))
    return wrapped([replace(result, cautions=()) for result in results], [path])
