"""The proof that comes with an optimal or impossible answer."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Inequalities:
    """Multiples of one kind of inequality, each at a frequency in rad/sample. docs/certificates.md lists the kinds."""

    kind: str
    frequencies: tuple[float, ...]
    multipliers: tuple[float, ...]
    bands: tuple[int, ...] = ()
    tangents: tuple[float, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """Inequalities that every filter of a size obeys, and whose weighted sum contradicts a better result.

    Attributes
    ----------
    claim
        "objective": no filter has an objective under `bound`. "infeasible": none meets the hard limits.
    size
        The taps or elements, or an IIR filter's (zeros, poles).
    anchors
        Frequencies whose values fix the response. What rounding leaves of the sum is charged to their limits.
    nulls
        The angles of the zeros that the symmetry or the mask forces.
    ceiling
        If given, the bound is for filters whose power or amplitude stays under it where the mask is silent. It is far
        above anything that the design reaches.
    """

    claim: str
    size: tuple[int, ...]
    bound: float | None
    inequalities: tuple[Inequalities, ...]
    anchors: tuple[float, ...] = ()
    nulls: tuple[float, ...] = ()
    ceiling: float | None = None
