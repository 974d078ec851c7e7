"""The hard limits that hold a design back, from the multipliers of its proofs."""

from collections.abc import Iterable

import numpy as np

from maskfit._arrays import Floats
from maskfit._model.filters import Filter, Sections
from maskfit._verify.cases import listed
from maskfit._verify.certificates.check import Proven

_BINDS = 1e-4  # of a proof's whole weight; an interior-point method leaves far less on a limit that is slack
_MOST_NAMED = 8


def binding_limits(filter: Filter, proofs: Iterable[Proven]) -> tuple[str, ...]:
    sides: dict[str, dict[str, None]] = {}
    for proof in proofs:
        loads = [(load, float(load.weights @ _denominator(filter, load.w))) for load in proof.loads()]
        whole = sum(weight for load, weight in loads if not load.name)
        for load, weight in loads:
            if load.name and weight > _BINDS * whole:
                sides.setdefault(load.name, {})[load.side] = None
    return tuple(f"{name} ({' and '.join(sorted(own))})" if any(own) else name for name, own in sides.items())


def in_words(binding: tuple[str, ...]) -> tuple[str, ...]:
    names = [*binding[:_MOST_NAMED], *[f"{len(binding) - _MOST_NAMED} more"] * (len(binding) > _MOST_NAMED)]
    return (f"These limits bind: {listed(names)}.",) if names else ()


def _denominator(filter: Filter, w: Floats) -> Floats:
    """An IIR filter's inequalities are multiplied by its denominator's power, for which this filter's stands in."""
    if not isinstance(filter, Sections):
        return np.ones(len(w))
    poles_alone = np.hstack((np.tile([1.0, 0, 0], (len(filter.values), 1)), filter.values[:, 3:]))
    return Sections(poles_alone).response().magnitude(w) ** -2
