"""The check of a whole spec: by the rules of every kind, and by those of its own."""

from collections.abc import Callable

from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import kind_of
from maskfit._spec.rules import common
from maskfit._spec.rules.dc import check_exact_dc
from maskfit._spec.rules.delay import check_delay
from maskfit._spec.rules.farrow import check_farrow
from maskfit._spec.rules.fir import check_array, check_fir
from maskfit._spec.rules.iir import check_iir
from maskfit._spec.rules.plane import check_plane
from maskfit._spec.rules.pulse import check_pulse

_RULES: dict[str, Callable[[SpecKeys], None]] = {
    "fir": check_fir,
    "iir": check_iir,
    "array": check_array,
    "delay": check_delay,
    "pulse": check_pulse,
    "plane": check_plane,
    "farrow": check_farrow,
}


def check_spec(spec: SpecKeys) -> None:
    common.check_keys(spec)
    _RULES[kind_of(spec).name](spec)
    for number, band in enumerate(spec.bands, 1):
        common.check_target(spec, band, number)
        common.check_convexity(spec, band, number)
    check_exact_dc(spec)
    common.check_objective(spec)
    common.check_stretch(spec)
    common.warn_of_slips(spec)
