"""The Gram matrices of a sum-of-squares proof: plain data that the solvers make and a result keeps."""

from dataclasses import dataclass

from maskfit._base.arrays import Floats


@dataclass(frozen=True, eq=False)
class GramPair:
    """Two positive semidefinite matrices which show that one limit holds on a whole interval.

    Attributes
    ----------
    interval : tuple of float
        In rad/sample.
    side : {"lower", "upper", "denominator"}
        Which limit.
    circle : bool
        Whether the polynomials are in half angles, and not in the cosine.
    nodes : tuple of ndarray
        Of each matrix's Lagrange basis.
    matrices : tuple of ndarray
        The Gram matrices; docs/certificates.md gives the identity that they satisfy.
    """

    interval: tuple[float, float]
    side: str
    circle: bool
    nodes: tuple[Floats, ...]
    matrices: tuple[Floats, ...]
