"""What the verifier measures on a set of coefficients."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LimitCheck:
    """One limit, or one term of the objective, at its worst point.

    Attributes
    ----------
    band : int or None
        The band's number in the spec, from 1; None for a limit on the whole filter.
    kind : str
        "lower", "upper", "gaps", "rise", a slope's side such as "most_slope", "norm", "nyquist", "pole_radius", a rate
        changer's "images", "spurs" and "constant", or what the band minimises.
    limit : float or None
        The limit there, if there is one. Magnitudes are linear.
    worst : float
        The value reached.
    frequency : float or None
        Where, in the spec's unit.
    margin_db : float or None
        For a magnitude, the margin left; negative where the limit is broken.
    holds : bool
        Whether the limit holds, to rounding.
    """

    band: int | None
    kind: str
    limit: float | None
    worst: float
    frequency: float | None
    margin_db: float | None
    holds: bool


@dataclass(frozen=True)
class Figures:
    objective: float | None
    checks: tuple[LimitCheck, ...]
    gap_peak: float | None
    group_delay: tuple[float, float] | None
    peak_gain: float
    floating_gains_db: tuple[float, ...]
    pole_radius: float | None
    images: float | None = None  # of a rate changer: the most that one passband tone leaves, as the root of its power
    aliased_noise: float | None = None  # of a decimator: the same of white noise, over what belongs in the passband
    remarks: tuple[str, ...] = field(default=(), kw_only=True)  # that the verifier makes on these figures

    @property
    def holds(self) -> bool:
        return all(check.holds for check in self.checks)


@dataclass(frozen=True)
class SampleCheck(LimitCheck):
    """A limit on the impulse or the step response; its `kind` is such as "step_upper", and `sample` is the index."""

    sample: int


@dataclass(frozen=True)
class PointCheck(LimitCheck):
    """A limit in two dimensions. Its worst point is at `frequency` along the first axis, and this along the second."""

    second_frequency: float


@dataclass(frozen=True)
class FractionCheck(LimitCheck):
    """A limit on a Farrow filter, whose worst point is at this fraction of a sample."""

    fraction: float
