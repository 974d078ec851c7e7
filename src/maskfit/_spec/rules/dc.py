"""The specs that have no gain at 0 Hz for `exact_dc` to hold."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.band import Band
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import is_pulse


def bands_at_dc(spec: SpecKeys) -> list[Band]:
    return [band for band in spec.bands if band.range[0] <= 0 <= band.range[1]]


def check_exact_dc(spec: SpecKeys) -> None:
    if not spec.exact_dc:
        return
    if spec.kind == "array":
        cause = "an array has angles and no 0 Hz; give a band of one angle with an exact gain"
    elif is_pulse(spec):
        cause = "a pulse has unit energy, which sets its gain at 0 Hz; remove it, and scale the taps"
    elif not bands_at_dc(spec):
        cause = "no band reaches 0 Hz to say what the gain is there; add one, or start a band at 0"
    elif any(band.float_db for band in bands_at_dc(spec)):
        cause = f"the gain of the band there floats; remove it, or {key('float_db')}"
    else:
        return
    raise SpecError(f"{key('exact_dc')} is set, but {cause}", field="exact_dc")
