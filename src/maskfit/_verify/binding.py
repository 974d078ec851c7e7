"""The hard limits that hold a design back, from the multipliers of its proofs."""

from collections.abc import Iterable

from maskfit._base.prose import listed
from maskfit._model.filters import Filter
from maskfit._verify.certificates.proven import NAMED_SHARE, Proven

_MOST_NAMED = 8


def binding_limits(filter: Filter, proofs: Iterable[Proven]) -> tuple[str, ...]:
    sides: dict[str, dict[str, None]] = {}
    for proof in proofs:
        # An IIR filter's inequalities are multiplied by its denominator's power, for which this filter's stands in.
        loads = [(load, float(load.weights @ filter.denominator_power(load.w))) for load in proof.loads()]
        whole = sum(weight for load, weight in loads if not load.name)
        for load, weight in loads:
            if load.name and weight > NAMED_SHARE * whole:
                sides.setdefault(load.name, {})[load.side] = None
    return tuple(f"{name} ({' and '.join(sorted(own))})" if any(own) else name for name, own in sides.items())


def in_words(binding: tuple[str, ...]) -> tuple[str, ...]:
    names = list(binding[:_MOST_NAMED])
    if len(binding) > _MOST_NAMED:
        names.append(f"{len(binding) - _MOST_NAMED} more")
    return (f"These limits bind: {listed(names)}.",) if names else ()
