"""A rate changer: stages in signal order. By the noble identities it is one filter, at fs_in times every `up`."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._model.filters.base import Filter
from maskfit._model.filters.cic import Cic
from maskfit._model.filters.sections import Sections
from maskfit._model.filters.taps import Taps
from maskfit._model.response import ChainResponse, Response
from maskfit._streams.runners import Cascade, Runner

_LONGEST = 1 << 27  # as one filter, in a file that is read


@dataclass(frozen=True, eq=False)
class Stage:
    """One stage of a rate changer, as ``scipy.signal.upfirdn`` takes it.

    Attributes
    ----------
    up, down : int
        The factors.
    taps : ndarray
        At the stage's input rate times `up`, with a gain of about `up`. They are read-only.
    kind : str
        "fir", "half-band", "cic", or "given" for taps that the user fixed.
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
    def taps(self) -> Floats:
        taps = self.filter.impulse_response()
        taps.setflags(write=False)
        return taps

    @property
    def cic(self) -> tuple[int, int] | None:
        return (self.filter.order, self.filter.delay) if isinstance(self.filter, Cic) else None

    @property
    def scale(self) -> float | None:
        return self.filter.fixed_point.scale if self.filter.fixed_point else None


def steps_of(factors: Sequence[tuple[int, int]]) -> list[int]:
    """For each stage, the samples of the whole filter between two of its taps."""
    ups, downs = zip(*factors, strict=True)
    return [math.prod(ups[index + 1 :]) * math.prod(downs[:index]) for index in range(len(factors))]


@dataclass(frozen=True, eq=False)
class Chain(Filter):
    stages: tuple[Stage, ...]
    fs_in: float
    form: ClassVar[str] = "chain"
    saved_key: ClassVar[str] = "stages"
    quantiser: ClassVar[str] = "._resample.integers:ChainQuantiser"

    @property
    def up(self) -> int:
        return math.prod(stage.up for stage in self.stages)

    @property
    def down(self) -> int:
        return math.prod(stage.down for stage in self.stages)

    @property
    def own_rate(self) -> float:
        return self.fs_in * self.up

    @property
    def steps(self) -> list[int]:
        return steps_of([(stage.up, stage.down) for stage in self.stages])

    @property
    def rates(self) -> list[float]:
        """At each stage's input, and at the output."""
        rates = [self.fs_in]
        for stage in self.stages:
            rates.append(rates[-1] * stage.up / stage.down)
        return rates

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
        """That of the whole filter."""
        return {"length": 1 + sum((len(s.taps) - 1) * step for s, step in zip(self.stages, self.steps, strict=True))}

    @property
    def pole_radius(self) -> float | None:
        return max((stage.filter.pole_radius for stage in self.stages if stage.filter.pole_radius), default=None)

    @property
    def constant_delay(self) -> float | None:
        return (self.size[0] - 1) / 2 if all(s.filter.constant_delay is not None for s in self.stages) else None

    def stage_costs(self, folded: bool = False) -> list[float]:
        """Each stage's multiplications, for each sample of the chain's input."""
        costs = []
        for stage, rate in zip(self.stages, self.rates, strict=False):
            # Feedback needs every sample at the stage's own rate, while taps skip the zeros and what is dropped.
            runs = stage.up if stage.filter.recursive else 1 / stage.down
            costs.append(stage.filter.cost(folded) * rate / self.fs_in * runs)
        return costs

    def cost(self, folded: bool = False) -> float:
        return sum(self.stage_costs(folded))

    def delays(self) -> list[float]:
        """Each stage's at 0 Hz, in seconds."""
        pairs = zip(self.stages, self.rates, strict=False)
        return [float(np.arange(len(s.taps)) @ s.taps / s.taps.sum()) / (rate * s.up) for s, rate in pairs]

    def response(self) -> Response:
        pairs = zip(self.stages, self.steps, strict=True)
        return ChainResponse([(s.filter.times(1 / s.up).response(), step) for s, step in pairs], self.size[0])

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(self.impulse_response(), np.ones(1))]

    def impulse_response(self, length: int | None = None) -> Numbers:
        """The whole filter, with a gain of 1."""
        from scipy.signal import upfirdn

        whole = np.ones(1)
        for stage, step in zip(self.stages, self.steps, strict=True):
            whole = upfirdn(whole, stage.taps / stage.up, step)
        return Taps(whole).impulse_response(length)

    def times(self, gain: float) -> "Chain":
        *earlier, last = self.stages
        return replace(self, stages=(*earlier, replace(last, filter=last.filter.times(gain))))

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return Cascade([s.filter.runner(s.up, s.down) for s in self.stages], self.up, self.down)

    def integer_runner(self, up: int = 1, down: int = 1) -> Runner:
        return Cascade([s.filter.integer_runner(s.up, s.down) for s in self.stages], self.up, self.down)

    def saved(self) -> dict[str, Any]:
        stages = [{"up": s.up, "down": s.down, "kind": s.kind, **s.filter.saved()} for s in self.stages]
        return {"fs_in": self.fs_in, "stages": stages}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        stages = tuple(_restored_stage({"bits": keys.get("bits"), **own}) for own in keys["stages"])
        chain = cls(stages, float(keys["fs_in"]))
        if not (0 < chain.fs_in < np.inf and max(chain.size[0], chain.up * chain.down) <= _LONGEST):
            raise ValueError("the chain's rate or factors are out of range")
        return chain


def _restored_stage(keys: dict[str, Any]) -> Stage:
    up, down = operator.index(keys["up"]), operator.index(keys["down"])
    form: type[Filter] = next((form for form in (Cic, Sections) if form.saved_key in keys), Taps)
    stage = Stage(up, down, form.restored(keys), str(keys.get("kind", "fir")))
    if stage.filter.is_complex or not stage.taps.sum() or min(up, down) < 1:
        raise ValueError("a stage's taps or factors are not valid")
    return stage
