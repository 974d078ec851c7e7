"""The quantiser for each form of filter."""

from maskfit._model.machines import Machine
from maskfit._model.result import Result
from maskfit._targets.rounding.quantiser import Quantiser


def quantiser_for(result: Result, machine: Machine | None = None) -> Quantiser:
    quantiser: type[Quantiser]
    match result.filter.form:
        case "taps":
            from maskfit._targets.rounding.taps import TapQuantiser as quantiser
        case "sections" | "parametric":
            from maskfit._targets.rounding.sections import SectionQuantiser as quantiser
        case "chain":
            from maskfit._targets.rounding.chains import ChainQuantiser as quantiser
        case _:
            from maskfit._targets.rounding.plane import PlaneQuantiser as quantiser
    return quantiser(result, machine)
