"""The table of kinds. Each is imported only when it is needed, so that a small design starts quickly."""

from maskfit._engine import design as engine
from maskfit._engine import passes
from maskfit._engine.kind import Kind
from maskfit._model.mask import Mask
from maskfit._model.result import Result


def kind_for(mask: Mask) -> Kind:
    kind: type[Kind]
    match mask.kind.name:
        case "fir":
            from maskfit._kinds.fir.kind import Fir as kind
        case "iir":
            from maskfit._kinds.iir.kind import Iir as kind
        case "array":
            from maskfit._kinds.array.kind import Array as kind
        case "delay":
            from maskfit._kinds.delay.kind import Delay as kind
        case "pulse":
            from maskfit._kinds.pulse.kind import Pulse as kind
        case "plane":
            from maskfit._kinds.plane.kind import TwoDimensions as kind
        case "farrow":
            from maskfit._kinds.farrow.kind import VariableDelay as kind
    return kind()


def design_mask(mask: Mask) -> Result:
    """It raises the refusal if there is no filter."""
    return engine.design(kind_for(mask), mask)


def design_or_none(mask: Mask) -> Result | None:
    """For a mask that the user never gave."""
    return passes.design_or_none(kind_for(mask), mask)
