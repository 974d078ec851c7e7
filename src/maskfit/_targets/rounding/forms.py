"""The quantiser for each form of filter."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import setting
from maskfit._model.machines import Machine
from maskfit._model.result import Result
from maskfit._targets.rounding.quantiser import Quantiser


def quantiser_for(result: Result, machine: Machine | None = None) -> Quantiser:
    if result.filter.passes > 1:
        raise SpecError(
            "an IIR filter of zero phase is run twice over a whole recording, and has no form in integers; keep it in "
            f"floats, or design it with {setting('kind', 'fir')}",
            field="phase",
        )
    quantiser: type[Quantiser]
    match result.filter.form:
        case "taps":
            from maskfit._targets.rounding.taps import TapQuantiser as quantiser
        case "sections" | "parametric":
            from maskfit._targets.rounding.sections import SectionQuantiser as quantiser
        case "chain":
            from maskfit._targets.rounding.chains import ChainQuantiser as quantiser
        case "farrow":
            from maskfit._targets.rounding.farrow import FarrowQuantiser as quantiser
        case "farrow-chain":
            raise SpecError(
                "a rate changer that ends in a Farrow stage runs in floating point, and is not rounded; for integers, "
                "design one for a simple ratio",
                field="bits",
            )
        case _:
            from maskfit._targets.rounding.plane import PlaneQuantiser as quantiser
    return quantiser(result, machine)
