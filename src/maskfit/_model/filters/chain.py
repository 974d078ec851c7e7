"""A rate changer: stages in signal order. Its response is that of one filter, at fs_in times the ratio's numerator."""

import itertools
import math
import operator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError, inside
from maskfit._base.stored import damage, validated
from maskfit._base.tolerances import STEADY
from maskfit._model.chain_response import ChainResponse, StageResponse
from maskfit._model.filters.all_pass import AllPassPair
from maskfit._model.filters.base import Filter, Parts, multipliers_in
from maskfit._model.filters.cic import Cic
from maskfit._model.filters.restoring import restored_as_one_of
from maskfit._model.filters.sections import Sections
from maskfit._model.filters.stored import StoredChain, StoredStage
from maskfit._model.filters.taps import Taps, lagrange_taps
from maskfit._numerics.streams.runners import Cascade, Runner

MOST_PATHS = 1 << 18  # that a tone takes, which is the product of the ups; the verifier follows every one
MOST_DOWN = 1 << 40  # the product of the downs, so that every offset of a path fits an integer of 64 bits
_LONGEST = 1 << 27  # as one filter, if that is to be formed
_WHOLE = 1e-6  # of a sample
_SHIFTING_TAPS = 64  # of Lagrange's interpolator, which then errs by under -200 dB in half its band, and never gains
_STAGE_FORMS: tuple[type[Filter], ...] = (Cic, AllPassPair, Sections, Taps)  # each before any whose keys it has too


@dataclass(frozen=True, eq=False)
class Stage:
    """One stage of a rate changer, as ``scipy.signal.upfirdn`` takes it.

    Attributes
    ----------
    up, down : int
        The factors.
    taps : ndarray or None
        At the stage's input rate times `up`, with a gain of about `up`. They are read-only. An all-pass stage has none.
    sos : ndarray or None
        An all-pass stage's response at that rate and with that gain, as sections.
    branches : tuple of ndarray or None
        The coefficients of its two all-pass branches, which are the cheap way to run it.
    farrow : ndarray or None
        A Farrow stage's taps, with a row for each power of the fraction. Its `up` and `down` only give its ratio.
    kind : str
        "fir", "half-band", "all-pass", "cic", "farrow", or "given" for taps that the user fixed.
    cic : tuple of int or None
        A CIC's order and differential delay.
    scale : float or None
        After quantising, the integer that stands for 1.
    """

    up: int
    down: int
    filter: Filter  # of any form
    kind: str = "fir"

    @classmethod
    def of_cic(cls, up: int, down: int, order: int, delay: int) -> Self:
        return cls(up, down, Cic.of(up, down, order, delay), "cic")

    @cached_property
    def impulse(self) -> Floats:
        impulse = self.filter.impulse_response()
        impulse.setflags(write=False)
        return impulse

    @property
    def taps(self) -> Floats | None:
        return self.impulse if self.filter.pole_radius is None and self.farrow is None else None

    @property
    def farrow(self) -> Floats | None:
        return self.filter.parts().farrow

    @property
    def sos(self) -> Floats | None:
        return self.filter.parts().sos

    @property
    def branches(self) -> tuple[Floats, ...] | None:
        branches = self.filter.branches
        return None if branches is None else tuple(map(np.copy, branches))

    @cached_property
    def response(self) -> StageResponse:
        return StageResponse(self.filter.response(), self.up, self.filter.duration)

    @property
    def is_steady(self) -> bool:
        """Whether a constant comes out constant: each of the `up` outputs for one input must have the same gain."""
        images = 2 * np.pi * np.arange(self.up) / self.up
        at_dc, *at_its_images = self.response.magnitude(images).tolist()
        return bool(max(at_its_images, default=0.0) <= STEADY * at_dc)

    @property
    def cic(self) -> tuple[int, int] | None:
        return self.filter.cic

    @property
    def scale(self) -> float | None:
        return self.filter.fixed_point.scale if self.filter.fixed_point else None


@dataclass(frozen=True, eq=False)
class Chain(Filter):
    stages: tuple[Stage, ...]
    fs_in: float
    form: ClassVar[str] = "chain"
    saved_key: ClassVar[str] = "stages"

    @property
    def up(self) -> int:
        return math.prod(stage.up for stage in self.stages)

    @property
    def down(self) -> int:
        return math.prod(stage.down for stage in self.stages)

    @property
    def own_rate(self) -> float:
        return self.fs_in * self.ratio.numerator

    @cached_property
    def _ratios(self) -> list[Fraction]:
        """The rate at each stage's input and at the output, over that of the chain's input."""
        factors = (Fraction(stage.up, stage.down) for stage in self.stages)
        return list(itertools.accumulate(factors, operator.mul, initial=Fraction(1)))

    @property
    def rates(self) -> list[float]:
        """The rate at each stage's input, and at the output."""
        return [self.fs_in * ratio.numerator / ratio.denominator for ratio in self._ratios]

    @cached_property
    def steps(self) -> list[Fraction]:
        """For each stage, the samples of the one filter between two of its taps."""
        pairs = zip(self.stages, self._ratios, strict=False)
        return [self.ratio.numerator / (ratio * stage.up) for stage, ratio in pairs]

    @property
    def values(self) -> Floats:
        return np.concatenate([stage.filter.values.ravel() for stage in self.stages])

    @property
    def words(self) -> Numbers:
        return np.concatenate([stage.filter.words.ravel() for stage in self.stages])

    @property
    def bits(self) -> int | None:
        return max((stage.filter.bits for stage in self.stages if stage.filter.bits), default=None)

    @property
    def named_size(self) -> dict[str, int]:
        """That of the one filter."""
        return {"length": 1 + math.floor(self._span())}

    def _span(self) -> float:
        """The samples from the one filter's first tap to its last."""
        return float(sum((len(stage.impulse) - 1) * step for stage, step in zip(self.stages, self.steps, strict=True)))

    @property
    def pole_radius(self) -> float | None:
        return max((stage.filter.pole_radius for stage in self.stages if stage.filter.pole_radius), default=None)

    @property
    def constant_delay(self) -> float | None:
        linear = all(stage.filter.constant_delay is not None for stage in self.stages)
        return self._span() / 2 if linear else None

    @cached_property
    def bulk_delay(self) -> float:
        if self.constant_delay is None and self.pole_radius is None:  # the taps' centres spare their whole responses
            return sum(self.delays()) * self.own_rate
        return super().bulk_delay

    def stage_costs(self, folded: bool = False) -> list[float]:
        """Each stage's multiplications, for each sample of the chain's input."""
        return [
            stage.filter.cost(folded) * rate / self.fs_in * stage.filter.runs(stage.up, stage.down)
            for stage, rate in zip(self.stages, self.rates, strict=False)
        ]

    def cost(self, folded: bool = False) -> float:
        return sum(self.stage_costs(folded))

    def delays(self) -> list[float]:
        """Each stage's delay at 0 Hz, in seconds."""
        delays = []
        for stage, rate in zip(self.stages, self.rates, strict=False):
            centroid = float(np.arange(len(stage.impulse)) @ stage.impulse / stage.impulse.sum())
            delays.append(centroid / (rate * stage.up))
        return delays

    @cached_property
    def whole_rates(self) -> list[int]:
        """The rates as whole numbers, in the greatest unit that allows that."""
        unit = math.lcm(*(ratio.denominator for ratio in self._ratios))
        return [int(ratio * unit) for ratio in self._ratios]

    def parts(self) -> Parts:
        return Parts(stages=self.stages, multiplications=self.cost())

    def response(self) -> ChainResponse:
        return ChainResponse([stage.response for stage in self.stages], list(map(float, self.steps)), self._offsets)

    @cached_property
    def _offsets(self) -> Floats:
        """What each path adds to a tone's frequency at each stage, in radians: by landing, by path and by stage.

        A path takes one image at each stage. Those that only repeat others, a whole input rate away, are left out.
        """
        rates = self.whole_rates
        count = len(self.stages)
        if self.up == self.ratio.numerator:  # no two paths land together, and there are no spurs
            return np.zeros((1, 1, count))
        images = np.indices([stage.up for stage in self.stages]).reshape(count, -1).T  # a row for each path
        offsets = np.cumsum(images * rates[:-1], axis=1)
        landings = offsets[:, -1] % rates[-1]
        kept = np.flatnonzero(landings < math.gcd(rates[0], rates[-1]))
        by_landing = kept[landings[kept].argsort(kind="stable")].reshape(len(np.unique(landings[kept])), -1)
        fast_rates = np.array([rate * stage.up for rate, stage in zip(rates, self.stages, strict=False)])
        radians: Floats = offsets[by_landing] % fast_rates / fast_rates * (2 * np.pi)
        return radians

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(self.impulse_response(), np.ones(1))]

    def impulse_response(self, length: int | None = None) -> Numbers:
        """The one filter, with a gain of 1. It is formed at a rate that every stage's divides."""
        from scipy.signal import upfirdn

        finer = math.lcm(*(step.denominator for step in self.steps))
        if self.size[0] * finer > _LONGEST:
            raise SpecError(
                f"as one filter this chain has {self.size[0] * finer:,} taps, too many to form; "
                "use its stages, or run an impulse through filter()"
            )
        whole = np.ones(1)
        for stage, step in zip(self.stages, self.steps, strict=True):
            whole = upfirdn(whole, stage.impulse / stage.up, int(step * finer))
        return Taps(whole[::finer] * finer).impulse_response(length)

    def times(self, gain: float) -> "Chain":
        return replace(self, stages=(*self.stages, Stage(1, 1, Taps(np.array([gain])))))

    def with_a_whole_delay(self) -> "Chain":
        """Its slowest FIR stage, whose passband is at most half its band, is delayed by the missing fraction.

        Integers stay as they are.
        """
        delay = self.bulk_delay
        plain = [at for at, each in enumerate(self.stages) if isinstance(each.filter, Taps) and each.up != each.down]
        if self.bits or not plain or abs(delay - round(delay)) < _WHOLE:
            return self
        at = max(plain, key=self.steps.__getitem__)
        stage, step = self.stages[at], float(self.steps[at])
        centre = _SHIFTING_TAPS // 2 - 1
        whole, fraction = divmod(-(delay + centre * step) % 1 / step, 1)
        shift = np.append(np.zeros(int(whole)), lagrange_taps(_SHIFTING_TAPS, centre + fraction))
        shifted = replace(stage, filter=Taps(np.convolve(stage.filter.values, shift)), kind="fir")
        return replace(self, stages=(*self.stages[:at], shifted, *self.stages[at + 1 :]))

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return Cascade([stage.filter.runner(stage.up, stage.down) for stage in self.stages], self.up, self.down)

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        runners = [stage.filter.integer_runner(stage.up, stage.down, self.largest_sample) for stage in self.stages]
        return Cascade(runners, self.up, self.down)

    def saved(self) -> dict[str, Any]:
        stages = [
            {"up": stage.up, "down": stage.down, "kind": stage.kind, **stage.filter.saved()} for stage in self.stages
        ]
        return {"fs_in": self.fs_in, "stages": stages}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        stored = validated(StoredChain, keys)
        stages = []
        for number, stage in enumerate(stored.stages):
            with inside(f"stages[{number}]", "stages", number):
                stages.append(_restored_stage({"bits": keys.get("bits"), **stage}))
        chain = cls(tuple(stages), stored.fs_in)
        if chain.up > MOST_PATHS or chain.down > MOST_DOWN:
            cause = f"go up by {chain.up:,} and down by {chain.down:,}; the limits are {MOST_PATHS:,} and {MOST_DOWN:,}"
            raise damage(("stages",), cause)
        return chain


def coefficients_in(stages: tuple[Stage, ...]) -> float:
    """Those that need a multiplier."""
    return sum(stage.filter.cost() if stage.farrow is None else multipliers_in(stage.farrow) for stage in stages)


def stages_of(filter: Filter) -> tuple[Stage, ...]:
    """A rate changer's stages. Any other filter is one stage, which keeps the rate."""
    return filter.parts().stages or (Stage(1, 1, filter),)


def _restored_stage(keys: dict[str, Any]) -> Stage:
    stored = validated(StoredStage, keys)
    filter = restored_as_one_of(_STAGE_FORMS, keys)
    stage = Stage(stored.up, stored.down, filter, stored.kind)
    if filter.is_complex or not filter.is_stable or not stage.impulse.sum():
        raise damage((filter.saved_key,), "should be those of a real and stable filter that passes 0 Hz")
    return stage
