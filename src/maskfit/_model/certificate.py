"""The proof that comes with an optimal or impossible answer. This module loads no NumPy."""

from collections.abc import Iterable
from dataclasses import dataclass

from maskfit._base.errors import FieldPath, MaskfitError, Remedy


@dataclass(frozen=True)
class Inequalities:
    """Multiples of one kind of inequality, each at a frequency.

    Attributes
    ----------
    kind : str
        One of the kinds that docs/certificates.md lists.
    frequencies : tuple of float
        In rad/sample.
    multipliers : tuple of float
        One for each frequency.
    bands : tuple of int
        For the kinds that belong to a band, its number at each frequency.
    tangents : tuple of float
        For the kinds that are tangents to a convex limit, the magnitude or amplitude at which each touches.
    """

    kind: str
    frequencies: tuple[float, ...]
    multipliers: tuple[float, ...]
    bands: tuple[int, ...] = ()
    tangents: tuple[float, ...] = ()


@dataclass(frozen=True)
class Corridor:
    """Limits that lead the gain from a passband down to a stopband. docs/certificates.md gives their formula.

    Attributes
    ----------
    passband_edge, stopband_edge : float
        In rad/sample.
    lower, upper : float
        The passband's limits on the magnitude.
    stop : float
        The stopband's.
    play : float
        In rad/sample: by how much the gain may fall sooner or later than the middle of the corridor does.
    """

    passband_edge: float
    stopband_edge: float
    lower: float
    upper: float
    stop: float
    play: float


@dataclass(frozen=True)
class Certificate:
    """Inequalities that every filter of a size obeys, and whose weighted sum contradicts a better result.

    Attributes
    ----------
    claim : {"objective", "infeasible"}
        That no filter has an objective under `bound`, or that none meets the hard limits.
    size : tuple of int
        The taps or elements, or an IIR filter's zeros and poles.
    bound : float or None
        For the claim "objective".
    inequalities : tuple of Inequalities
        What is summed.
    anchors : tuple of float
        Frequencies whose values fix the response. What rounding leaves of the sum is charged to their limits.
    nulls : tuple of float
        The angles of the zeros that the symmetry or the mask forces.
    ceiling : float or None
        An assumed gain limit: the claim is for filters whose power or amplitude stays under it everywhere.
    seam : float or None
        For complex linear-phase taps of even length, the frequency near which the claim has the amplitude change
        sign, where that is not the usual one.
    corridors : tuple of Corridor
        Further limits that the claim assumes. They count as bands after the mask's own.
    """

    claim: str
    size: tuple[int, ...]
    bound: float | None
    inequalities: tuple[Inequalities, ...]
    anchors: tuple[float, ...] = ()
    nulls: tuple[float, ...] = ()
    ceiling: float | None = None
    seam: float | None = None
    corridors: tuple[Corridor, ...] = ()


class InfeasibleError(MaskfitError):
    """No filter of the kind and size asked can meet the mask.

    The message names the limits that collide, and whatever the proof assumes. The command line ends with exit code 3.

    Parameters
    ----------
    message : str
        The limits, the cause and the remedy.
    certificate : Certificate, optional
        The proof.
    needed : int, optional
        The least size that would serve.
    others : tuple of Certificate, optional
        Further proofs, where the claim has several cases.
    field, remedies : optional
        As for `MaskfitError`.

    Attributes
    ----------
    certificate : Certificate or None
        The proof, unless the limits contradict each other outright.
    certificates : tuple of Certificate
        The proof of every case: of each parity of the length, and of each gap in which the amplitude may change sign.
    needed : int or None
        The least length or order that would serve, where one was found.
    """

    def __init__(
        self,
        message: str,
        certificate: Certificate | None = None,
        needed: int | None = None,
        others: tuple[Certificate, ...] = (),
        *,
        field: FieldPath | str = (),
        remedies: Iterable[Remedy] = (),
    ) -> None:
        super().__init__(message, field=field, remedies=remedies)
        self.certificate = certificate
        self.certificates = () if certificate is None else (certificate, *others)
        self.needed = needed
