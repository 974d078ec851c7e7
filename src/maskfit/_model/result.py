"""A filter with its measured figures and its verdict: plain data, which the public `Design` wraps."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar, cast

from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning
from maskfit._base.gram import GramPair
from maskfit._base.wording import Vocabulary, worded
from maskfit._model.core import Core, CoreOptions
from maskfit._model.figures import Figures
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.machines import Arithmetic
from maskfit._model.mask import Mask
from maskfit._model.origin import Origin, Rounding
from maskfit._model.verdict import Verdict
from maskfit._spec.axis import AngleAxis

SIDES = ("left", "right")  # of a stereo equaliser, in the order of its results and its channels
CHECKED = "check"  # the method that a report gives for coefficients that were only measured
_FINEST_IN_SINGLES = 10 ** (-126 / 20)  # that noise lies about 135 dB under the signal
_Form = TypeVar("_Form", bound=Filter)


@dataclass(frozen=True)
class Residual:
    """How far one measured system is from its target in the equalised range.

    Attributes
    ----------
    name : str
        The measurement's name.
    before_db, after_db : float
        Half the peak-to-peak distance from the target, without and with the equaliser.
    before_rms_db, after_rms_db : float
        The rms distance over log frequency, about its mean.
    frequency, deviation_db : tuple of float
        The smoothed measurement's distance from the target, before equalising.
    """

    name: str
    before_db: float
    after_db: float
    before_rms_db: float
    after_rms_db: float
    frequency: tuple[float, ...] = field(repr=False)
    deviation_db: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True)
class Curve:
    """A smoothed measurement and its target, at the level aimed at, for a plot."""

    frequency: tuple[float, ...]
    measured_db: tuple[float, ...]
    target_db: tuple[float, ...]


@dataclass(frozen=True)
class DirectSound:
    """A measurement within a few periods of its first arrival, from which time is counted."""

    frequency: tuple[float, ...]
    level_db: tuple[float, ...]
    phase_deg: tuple[float, ...]  # unwrapped


@dataclass(frozen=True)
class Timing:
    """What an equaliser of mixed phase does to the direct sounds, at the worst of them."""

    delay: float  # of the main tap, in samples
    sounds: tuple[DirectSound, ...]
    swing_before: float = 0.0  # of the group delay, in seconds
    swing_after: float = 0.0
    pre_echo_db: float = 0.0


@dataclass(frozen=True)
class Equalisation:
    fit: str  # "squares" or "worst"
    residuals: tuple[Residual, ...]
    curves: tuple[Curve, ...]  # one for each residual, and reaching beyond its range
    headroom_db: float
    level_db: float | None = None  # over the target, that it aims at; older saved designs do not have it
    keeps_level: bool = False  # whether it is one way of a loudspeaker, whose level a preamp of its own would spoil
    timing: Timing | None = None

    @property
    def range(self) -> tuple[float, float]:
        return self.residuals[0].frequency[0], self.residuals[0].frequency[-1]


@dataclass(frozen=True)
class OpenChoice:
    """What the user left to the search for a rate changer's stages."""

    phase: str
    max_stages: int
    picks_cic: bool


@dataclass(frozen=True)
class RunnerUp:
    """Another split of a rate change, by the options that ask for it, as they are typed."""

    factors: str
    cic: str | None
    cost: str  # in words


@dataclass(frozen=True, eq=False)
class Result:
    mask: Mask
    filter: Filter
    figures: Figures
    verdict: Verdict
    method: str | None = None
    remarks: tuple[str, ...] = ()  # what the report says beyond the claims
    gram: tuple[GramPair, ...] = ()
    equalisation: Equalisation | None = None
    arithmetic: Arithmetic | None = None  # of the target, for rounded coefficients
    binding: tuple[str, ...] = ()  # the hard limits that the proofs rest on most
    cautions: tuple[MaskfitWarning, ...] = ()  # for whoever asked for the design
    core: Core | None = None  # the module for an FPGA, if that is the target
    origin: Origin | None = None
    rounding: Rounding | None = None
    runners_up: tuple[RunnerUp, ...] = ()
    open_choice: OpenChoice | None = None  # of a rate changer whose stages a target may choose anew
    only_measured: bool = False  # whether no solver made these coefficients, so that none can make others like them

    @classmethod
    def of_measured(cls, mask: Mask, filter: Filter, figures: Figures, verdict: Verdict, *remarks: str) -> "Result":
        return cls(mask, filter, figures, verdict, CHECKED, remarks, only_measured=True)

    @property
    def marked_notes(self) -> tuple[str, ...]:
        """With the options that they name still marked, for a front end to word."""
        return (*self.verdict.notes, *self.remarks, *self.figures.remarks)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(worded, self.marked_notes))

    def worded_in(self, vocabulary: Vocabulary) -> "Result":
        """With notes that call the options by a front end's own names."""

        def reworded(notes: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(worded(note, vocabulary) for note in notes)

        return replace(
            self,
            verdict=replace(self.verdict, notes=reworded(self.verdict.notes)),
            remarks=reworded(self.remarks),
            figures=replace(self.figures, remarks=reworded(self.figures.remarks)),
        )

    @property
    def is_least_squares(self) -> bool:
        """Whether it is an equaliser whose mask holds only limits and a measure of its fit, and gives no design."""
        return self.equalisation is not None and self.equalisation.fit == "squares"

    @property
    def is_zero_phase(self) -> bool:
        """Whether it is run with no delay. Taps that were only checked may lack the symmetry for that."""
        return self.filter.passes > 1 or (self.mask.spec.phase == "zero" and self.filter.constant_delay is not None)

    @property
    def advance(self) -> float:
        """The samples of its filter's delay that zero phase takes off."""
        return self.filter.bulk_delay if self.is_zero_phase else 0.0

    @cached_property
    def running_filter(self) -> Filter:
        """The filter as it meets a signal: as the one stage of a rate changer, if its module is to change the rate."""
        filter = as_it_runs(self.filter, self.core, self.mask.spec.fs)
        return replace(filter, in_singles=True) if filter.own_rate and self._bears_singles else filter

    @property
    def _bears_singles(self) -> bool:
        """Whether the mask has only hard limits, and none so fine that the noise of sums in float32 would show."""
        widths = [
            band.upper.lowest - (band.lower.highest if band.lower else 0)
            for band in self.mask.bands
            if band.upper and not band.is_point
        ]
        return not self.mask.minimizes and min(widths, default=0.0) >= _FINEST_IN_SINGLES * self.mask.top

    @property
    def dc_gain(self) -> float | None:
        """The magnitude at 0 Hz; None for an array, which has no such frequency."""
        return None if isinstance(self.mask.axis, AngleAxis) else self.filter.dc_gain

    def filter_as(self, form: type[_Form]) -> _Form:
        """For code that a table has chosen by the filter's form."""
        return cast(_Form, self.filter)

    def magnitude(self, frequency: Floats) -> Floats:
        """At frequencies in the user's unit."""
        return self.filter.response().magnitude(self.filter.folded(self.mask.axis.to_radians(frequency))[0])


def as_it_runs(filter: Filter, options: CoreOptions | None, fs: float) -> Filter:
    """`fs` is the rate of the taps, which is the input's times `up`."""
    if options is None or not options.changes_rate:
        return filter
    return Chain((Stage(options.up, options.down, filter),), fs / options.up)
