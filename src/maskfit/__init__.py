"""Globally optimal filters from limits on the magnitude response.

The names listed here are the whole public interface. They load on first use, so that the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING

from maskfit._errors import InfeasibleError, MaskfitError, MaskfitWarning, SolverError, SpecError

if TYPE_CHECKING:
    from maskfit._designs.dispatch import design
    from maskfit._designs.remez import remez
    from maskfit._equalize.equalize import equalize
    from maskfit._factor.minimum_phase import minimum_phase
    from maskfit._factor.spectral import spectral_factor
    from maskfit._formats.response import Response, read_response
    from maskfit._formats.saved import load
    from maskfit._results.check import check
    from maskfit._results.design import Design
    from maskfit._shortcuts import bandpass, bandstop, highpass, lowpass
    from maskfit._spec.band import Band
    from maskfit._spec.spec import Spec

__version__ = "0.1.0"
__all__ = [
    "Band",
    "Design",
    "InfeasibleError",
    "MaskfitError",
    "MaskfitWarning",
    "Response",
    "SolverError",
    "Spec",
    "SpecError",
    "bandpass",
    "bandstop",
    "check",
    "design",
    "equalize",
    "highpass",
    "load",
    "lowpass",
    "minimum_phase",
    "read_response",
    "remez",
    "spectral_factor",
]

_HOMES = {
    "Band": "_spec.band",
    "Design": "_results.design",
    "Response": "_formats.response",
    "Spec": "_spec.spec",
    "bandpass": "_shortcuts",
    "bandstop": "_shortcuts",
    "check": "_results.check",
    "design": "_designs.dispatch",
    "equalize": "_equalize.equalize",
    "highpass": "_shortcuts",
    "load": "_formats.saved",
    "lowpass": "_shortcuts",
    "minimum_phase": "_factor.minimum_phase",
    "read_response": "_formats.response",
    "remez": "_designs.remez",
    "spectral_factor": "_factor.spectral",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'maskfit' has no attribute '{name}'")
        globals()[name] = getattr(importlib.import_module(f"maskfit.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
