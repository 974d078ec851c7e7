"""The page's names for the options that a message speaks of, which are those of its controls."""

from typing import Any

from maskfit._base.errors import Remedy
from maskfit._base.options import word_for
from maskfit._base.prose import listed
from maskfit._base.wording import Vocabulary

_CONTROLS = {
    "attenuation_db": "the attenuation",
    "biquads": "the number of sections",
    "bits": "the word length",
    "byte_lanes": "whole bytes",
    "channel": "the channel",
    "channels": "the number of channels",
    "cic": "the CIC",
    "clocks": "the number of clock cycles",
    "column": "the column",
    "data_bits": "the width of the samples",
    "delay": "the delay",
    "device": "the device",
    "down": "the factor down",
    "elements": "the number of elements",
    "exact_dc": "the exact gain at 0 Hz",
    "factors": "the list of factors",
    "farrow": "a Farrow stage",
    "fit": "the fit",
    "format": "the format",
    "fs": "the sample rate",
    "fs_in": "the input rate",
    "fs_out": "the output rate",
    "gain": "the target",
    "gain_db": "the target",
    "gaps": "the gaps",
    "highpass": "the highpass",
    "kind": "the kind",
    "left": "the left side",
    "lower": "the lower limit",
    "lower_db": "the lower limit",
    "lowpass": "the lowpass",
    "max_boost": "the maximum boost",
    "max_cut": "the maximum cut",
    "max_delay_error": "the delay's error",
    "max_pole_radius": "the pole radius",
    "max_stages": "the number of stages",
    "minimize": "what to minimise",
    "multiplierless": "a multiplierless module",
    "odd_length": "an odd length",
    "out_bits": "the width of the output",
    "passband": "the passband's edge",
    "peq": "the number of filters",
    "phase": "the phase",
    "poles": "the number of poles",
    "range": "the range",
    "reload": "the port for new taps",
    "responses": "the measurements",
    "right": "the right side",
    "ripple_db": "the ripple",
    "scale": "the scale",
    "smooth": "the smoothing",
    "spacing": "the spacing",
    "stopband": "the stopband's edge",
    "taps": "the length",
    "target": "the target",
    "up": "the factor up",
    "upper": "the upper limit",
    "upper_db": "the upper limit",
    "zeros": "the number of zeros",
}

# The values that the page shows under another name.
_CHOICES = {"fir": "FIR", "iir": "IIR", "ripple_db": "ripple in dB", "c-source": "C code"}

# The values that a button words by themselves.
_AMOUNTS = {
    "bits": "{} bits",
    "delay": "a delay of {}",
    "elements": "{} elements",
    "poles": "{} poles",
    "taps": "{} taps",
    "zeros": "{} zeros",
}


class PageVocabulary(Vocabulary):
    def offers(self, name: str) -> bool:
        return name in _CONTROLS

    def key(self, name: str) -> str:
        """A key that has no control can still stand in a spec that was opened."""
        return _CONTROLS.get(name, name.replace("_", " "))

    def setting(self, name: str, literal: str) -> str:
        value = _shown(literal)
        if literal == "true":  # a box to tick
            return self.key(name)
        if name == "minimize":
            return f"the least {value}"
        if name in ("kind", "format"):
            return value
        if name in ("phase", "gaps"):
            return f"{value} {name}"
        return f"{value} for {self.key(name)}"

    def advice(self, name: str, literal: str) -> str:
        if name in ("kind", "format", "minimize", "phase") or literal == "true":
            return f"choose {self.setting(name, literal)}"
        return f"set {self.key(name)} to {_shown(literal)}"


def _shown(literal: str) -> str:
    word = literal.strip("'")
    return _CHOICES.get(word, word)


PAGE = PageVocabulary()


def remedy_in_words(remedy: Remedy) -> str:
    """For a button, such as "Use 55 taps and 12 bits"."""
    return f"Use {listed(_change_in_words(name, value) for name, value in remedy.items())}"


def _change_in_words(name: str, value: Any) -> str:
    if value is None:
        return f"the default for {PAGE.key(name)}"
    if isinstance(value, bool):
        return PAGE.key(name) if value else f"a filter without {PAGE.key(name)}"
    if name in _AMOUNTS:
        return _AMOUNTS[name].format(word_for(value))
    return PAGE.setting(name, word_for(value))
