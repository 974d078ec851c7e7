"""The options of a module that do not go together, or that do not suit its filter."""

import math
from dataclasses import replace

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, key
from maskfit._model.core import CoreOptions

_I_AND_Q = 2
_NO_MODULE = {  # by form
    "plane": "a filter in two dimensions; leave a module's options out, and write its taps to a C header or to text",
    "farrow-chain": "a rate changer that ends in a Farrow stage; choose rates whose ratio is a simple fraction, or "
    "build a Farrow filter as a module of its own and give it the fractions",
}
_NO_RATE_CHANGE = {
    "chain": "a rate changer has its own factors",
    "farrow": "a Farrow filter gives one output for each input, with that input's fraction",
}
_NO_RELOADING = {
    "chain": "a rate changer's stages are made to fit each other; design the one stage as an FIR filter, with "
    f"{key('up')} or {key('down')}, or",
    "farrow": "a Farrow filter is steered by its fraction;",
}


def buildable(options: CoreOptions, form: str, complex_taps: bool) -> CoreOptions:
    """The options with their channels settled, or else the reason why no module of that form can have them."""
    if form in _NO_MODULE:
        raise SpecError(f"no module can hold {_NO_MODULE[form]}")
    if options.changes_rate and form != "taps":
        name = "up" if options.up > 1 else "down"
        cause = _NO_RATE_CHANGE.get(form, "an IIR filter has no polyphase branches")
        raise SpecError(
            f"{key(name)} is for an FIR filter, and {cause}; leave it out", field=name, remedies=[{"up": 1, "down": 1}]
        )
    if options.multiplierless and form == "farrow":
        raise SpecError(
            f"a Farrow filter multiplies by its fraction, which is no constant; leave {key('multiplierless')} out",
            field="multiplierless",
            remedies=[{"multiplierless": False}],
        )
    if options.reload:
        _check_reloading(options, form)
    if not complex_taps:
        return options
    channels = options.channels or _I_AND_Q
    if channels % _I_AND_Q:
        pairs = _I_AND_Q * channels
        raise SpecError(
            f"{key('channels')} is {channels}, but complex taps take and give I and Q, which count as two; "
            f"{advice('channels', pairs)}, or another even number",
            field="channels",
        )
    return replace(options, channels=channels)


def _check_reloading(options: CoreOptions, form: str) -> None:
    if form != "taps":
        cause = _NO_RELOADING.get(
            form, "an IIR filter's words are sized for its own poles, and others could overflow them;"
        )
        raise SpecError(
            f"{key('reload')} is for an FIR filter, and {cause} leave it out",
            field="reload",
            remedies=[{"reload": False}],
        )
    if options.multiplierless:
        raise SpecError(
            "shifts and adds are wired for one set of taps; "
            f"leave out either {key('multiplierless')} or {key('reload')}",
            field="reload",
            remedies=[{"multiplierless": False}, {"reload": False}],
        )
    if (common := math.gcd(options.up, options.down)) > 1:
        raise SpecError(
            f"{key('up')} and {key('down')} share a factor of {common}, "
            "so most of the taps that are loaded would never "
            f"be used; design the filter for a rate {common} times lower, and divide both by that",
            field="up",
        )
