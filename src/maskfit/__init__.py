"""Globally optimal filters from limits on the magnitude response.

The names listed here are the whole public interface. They load on first use, so that the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING

from maskfit._errors import MaskfitError, MaskfitWarning, SolverError, SpecError
from maskfit._model.certificate import InfeasibleError
from maskfit._version import VERSION as _VERSION

if TYPE_CHECKING:
    from maskfit._api.check import check
    from maskfit._api.design import Design
    from maskfit._api.equalize import equalize
    from maskfit._api.firls import firls
    from maskfit._api.pulse import pulse
    from maskfit._api.remez import remez
    from maskfit._api.resampler import resampler
    from maskfit._api.shortcuts import bandpass, bandstop, highpass, lowpass
    from maskfit._api.specs import design, load
    from maskfit._api.standards import curve, notch
    from maskfit._api.stereo import Stereo
    from maskfit._curves.response import Response, read_response
    from maskfit._factor.minimum_phase import minimum_phase
    from maskfit._factor.spectral import spectral_factor
    from maskfit._spec.band import Band
    from maskfit._spec.spec import Spec

__version__ = _VERSION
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
    "Stereo",
    "bandpass",
    "bandstop",
    "check",
    "curve",
    "design",
    "equalize",
    "firls",
    "highpass",
    "load",
    "lowpass",
    "minimum_phase",
    "notch",
    "pulse",
    "read_response",
    "remez",
    "resampler",
    "spectral_factor",
]

_HOMES = {
    "Band": "_spec.band",
    "Design": "_api.design",
    "Response": "_curves.response",
    "Spec": "_spec.spec",
    "Stereo": "_api.stereo",
    "bandpass": "_api.shortcuts",
    "bandstop": "_api.shortcuts",
    "check": "_api.check",
    "curve": "_api.standards",
    "firls": "_api.firls",
    "notch": "_api.standards",
    "pulse": "_api.pulse",
    "resampler": "_api.resampler",
    "design": "_api.specs",
    "equalize": "_api.equalize",
    "highpass": "_api.shortcuts",
    "load": "_api.specs",
    "lowpass": "_api.shortcuts",
    "minimum_phase": "_factor.minimum_phase",
    "read_response": "_curves.response",
    "remez": "_api.remez",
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
