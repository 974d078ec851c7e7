"""A certificate that has been checked against a mask, with all that it assumes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from maskfit._model.certificate import Certificate
from maskfit._verify.certificates.loads import Load

NAMED_SHARE = 1e-4  # of a proof's whole weight; an interior-point method leaves far less on a limit that is slack


@dataclass(frozen=True)
class Proven:
    """Only the modules beside this one make it."""

    certificate: Certificate  # with the bound that stands
    limits: tuple[str, ...]  # the hard limits that it rests on
    cap: float | None  # on the gaps, if it rests on that
    gain_limit: float | None  # on the magnitude, if it rests on that
    signed: tuple[int, ...]  # the bands whose signs it takes as given
    widening: float | None = None  # for impossibility: the tolerances would have to be at least so many times as wide
    loads: Callable[[], Iterable[Load]] = field(default=tuple, compare=False, repr=False)

    @property
    def bound(self) -> float:
        """Infinite where the hard limits cannot be met at all."""
        return math.inf if self.certificate.bound is None else self.certificate.bound
