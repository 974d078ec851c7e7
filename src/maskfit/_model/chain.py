"""A rate changer: stages in signal order. By the noble identities it is one filter, at fs_in times every `up`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from maskfit._arrays import Floats, Integers, Numbers
from maskfit._model.response import ChainResponse, Response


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
    taps: Floats
    kind: str = "fir"
    cic: tuple[int, int] | None = None
    scale: float | None = None

    def __post_init__(self) -> None:
        self.taps.setflags(write=False)


def cic_stage(up: int, down: int, order: int, delay: int) -> Stage:
    width, taps = up * down * delay, np.ones(1)
    for _ in range(order):
        sums = np.cumsum(np.pad(taps, (0, width - 1)))
        taps = (sums - np.pad(sums, (width, 0))[: len(sums)]) / width
        half = taps[: (len(taps) + 1) // 2]  # the running sum is accurate only on the way up
        taps = np.concatenate((half, half[: len(taps) // 2][::-1]))
    return Stage(up, down, taps * up, "cic", (order, delay))


def register_growth(stage: Stage) -> int:
    """The bits that a CIC's registers need beyond its input's, by Hogenauer's rule."""
    order, delay = stage.cic or (0, 1)
    return int((stage.up * stage.down * delay) ** order // stage.up - 1).bit_length()


def integers_of(stage: Stage) -> Integers:
    return np.rint(stage.taps * (stage.scale or 1)).astype(np.int64)


def multipliers_of(stage: Stage) -> int:
    """The taps that are neither zero nor a power of two. A CIC has only its gain to put right."""
    if stage.cic:
        return int(not math.log2(stage.up * stage.down * stage.cic[1]).is_integer())
    return int(np.count_nonzero(~np.isin(np.abs(np.frexp(stage.taps)[0]), (0, 0.5))))


def steps_of(factors: Sequence[tuple[int, int]]) -> list[int]:
    """For each stage, the samples of the whole filter between two of its taps."""
    ups, downs = zip(*factors, strict=True)
    return [math.prod(ups[index + 1 :]) * math.prod(downs[:index]) for index in range(len(factors))]


@dataclass(frozen=True, eq=False)
class Chain:
    stages: tuple[Stage, ...]
    fs_in: float
    bits: int | None = None
    form: ClassVar[str] = "chain"
    is_complex: ClassVar[bool] = False

    @property
    def up(self) -> int:
        return math.prod(stage.up for stage in self.stages)

    @property
    def down(self) -> int:
        return math.prod(stage.down for stage in self.stages)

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
        return np.concatenate([stage.taps for stage in self.stages])

    @property
    def size(self) -> tuple[int, ...]:
        """The length of the whole filter."""
        return (1 + sum((len(stage.taps) - 1) * step for stage, step in zip(self.stages, self.steps, strict=True)),)

    def multiplications(self, folded: bool = False) -> list[float]:
        """Each stage's, for each sample of the chain's input."""
        counts = []
        for stage, rate in zip(self.stages, self.rates, strict=False):
            count, symmetric = multipliers_of(stage), bool((stage.taps == stage.taps[::-1]).all())
            counts.append((-(-count // 2) if folded and symmetric else count) * rate / self.fs_in / stage.down)
        return counts

    def delays(self) -> list[float]:
        """Each stage's at 0 Hz, in seconds."""
        pairs = zip(self.stages, self.rates, strict=False)
        return [float(np.arange(len(s.taps)) @ s.taps / s.taps.sum()) / (rate * s.up) for s, rate in pairs]

    def response(self) -> Response:
        return ChainResponse(
            [(s.taps / s.up, step) for s, step in zip(self.stages, self.steps, strict=True)], self.size[0]
        )

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(self.impulse_response(), np.ones(1))]

    def impulse_response(self) -> Numbers:
        """The whole filter, with a gain of 1."""
        from scipy.signal import upfirdn

        whole = np.ones(1)
        for stage, step in zip(self.stages, self.steps, strict=True):
            whole = upfirdn(whole, stage.taps / stage.up, step)
        return whole
