"""Which public class wraps a result."""

from collections.abc import Iterable, Sequence

from maskfit._api.design import Design
from maskfit._api.drifting import FarrowChainDesign
from maskfit._api.fractions import FarrowDesign
from maskfit._api.images import PlaneDesign
from maskfit._api.stereo import Stereo
from maskfit._base.files import PathLike
from maskfit._model.result import Result

# The forms of filter that run on other signals, or with more arguments.
_OF_FORMS: dict[str, type[Design]] = {"plane": PlaneDesign, "farrow": FarrowDesign, "farrow-chain": FarrowChainDesign}


def design_of(result: Result, inputs: Iterable[PathLike] = ()) -> Design:
    return _OF_FORMS.get(result.filter.form, Design)([result], inputs)


def wrapped(results: Sequence[Result], inputs: Iterable[PathLike] = ()) -> Design | Stereo:
    """Of one result, or of a left and a right."""
    return Stereo(results, inputs) if len(results) > 1 else design_of(results[0], inputs)
