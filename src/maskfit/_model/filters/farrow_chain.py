"""A rate changer for any ratio: a chain for a simple one, whose output a Farrow filter reads at each output's time."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import inside
from maskfit._base.stored import damage, validated
from maskfit._model.chain_response import ChainResponse
from maskfit._model.filters.base import Aligned, Filter, Parts
from maskfit._model.filters.chain import MOST_DOWN, MOST_PATHS, Chain, Stage
from maskfit._model.filters.farrow import Farrow
from maskfit._model.filters.stored import StoredChain, StoredFarrowStage
from maskfit._model.filters.taps import Taps
from maskfit._numerics.streams.any_ratio import AnyRatio
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import Runner

_MOST_BRANCHES = 4096


@dataclass(frozen=True, eq=False)
class FarrowChain(Filter):
    """Its response is that of the head. The tail delays that, and adds an error that the verifier bounds."""

    head: Chain
    tail: Farrow
    tail_ratio: Fraction
    form: ClassVar[str] = "farrow-chain"
    saved_key: ClassVar[str] = "ends_in_farrow"

    @cached_property
    def ratio(self) -> Fraction:
        return self.head.ratio * self.tail_ratio

    @property
    def up(self) -> int:
        return self.ratio.numerator

    @property
    def down(self) -> int:
        return self.ratio.denominator

    @property
    def fs_in(self) -> float:
        return self.head.fs_in

    @property
    def own_rate(self) -> float:
        return self.head.own_rate

    @property
    def fineness(self) -> int:
        return self.head.fineness

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        return (*self.head.stages, Stage(*self.tail_ratio.as_integer_ratio(), self.tail, "farrow"))

    @property
    def rates(self) -> list[float]:
        return [*self.head.rates, float(Fraction(str(self.fs_in)) * self.ratio)]

    @property
    def values(self) -> Floats:
        return self.head.values

    @property
    def named_size(self) -> dict[str, int]:
        return self.head.named_size

    @property
    def pole_radius(self) -> float | None:
        return self.head.pole_radius

    @property
    def _tails_delay(self) -> float:
        """In samples of the response."""
        return self.tail.size[0] / 2 * self.head.ratio.denominator

    @property
    def constant_delay(self) -> float | None:
        delay = self.head.constant_delay
        return None if delay is None else delay + self._tails_delay

    def group_delay(self, w: Floats) -> Floats:
        return self.head.group_delay(w) + self._tails_delay

    def at(self, w: Floats) -> Numbers:
        delayed: Numbers = self.head.at(w) * np.exp(-1j * w * self._tails_delay)
        return delayed

    def delays(self) -> list[float]:
        return [*self.head.delays(), self._tails_delay / self.own_rate]

    def stage_costs(self, folded: bool = False) -> list[float]:
        """The tail's rows run at the lower of its two rates, and Horner's rule at its output's."""
        _, degree = self.tail.size
        of_the_rows = (self.tail.cost(folded) - degree) * min(self.head.ratio, self.ratio)
        return [*self.head.stage_costs(folded), float(of_the_rows + degree * self.ratio)]

    def cost(self, folded: bool = False) -> float:
        return sum(self.stage_costs(folded))

    def parts(self) -> Parts:
        return Parts(stages=self.stages, multiplications=self.cost(), farrow=self.tail.values.copy())

    def response(self) -> ChainResponse:
        return self.head.response()

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return self.head.factors()

    def impulse_response(self, length: int | None = None) -> Numbers:
        return self.head.impulse_response(length)

    def times(self, gain: float) -> "FarrowChain":
        return replace(self, head=self.head.times(gain))

    @property
    def memory(self) -> float:
        return self.head.memory + self.tail.size[0] / self.head.ratio

    def runner(self, up: int = 1, down: int = 1) -> AnyRatio:
        return AnyRatio(self.head.runner(), self.head.ratio, self._rows, self.ratio)

    @cached_property
    def _rows(self) -> Polyphase:
        return Polyphase(self.tail.values.T.ravel(), len(self.tail.values), 1)

    def with_a_whole_delay(self) -> Filter:
        return self._as_a_chain if self.up <= _MOST_BRANCHES and self.tail_ratio.numerator <= _MOST_BRANCHES else self

    @cached_property
    def _as_a_chain(self) -> Chain:
        """At a simple ratio the tail reads at few fractions, so it is a polyphase stage, which runs much faster.

        Its taps are what it gives for an impulse at its fast rate, starting late enough to make the delay whole.
        """
        up, down = self.tail_ratio.as_integer_ratio()
        delay = Fraction(self.bulk_delay) / self.fineness  # in inputs
        later = -delay * self.up % 1 / self.up * self.head.ratio  # in the head's outputs
        run = AnyRatio(lambda block: block, Fraction(1), self._rows, Fraction(up))
        spare = math.ceil(later)
        run.start_at(spare - later)
        taps = run(np.eye(1, 2 * spare + self.tail.size[0], spare))[0]
        *earlier, last = self.head.stages
        tail = Stage(up, down, Taps(np.trim_zeros(taps, "b")))
        is_cheaper_joined = up <= down and math.gcd(up, last.down) == 1 and last.taps is not None and not last.cic
        stages = (*earlier, _joined(last, tail)) if is_cheaper_joined else (*earlier, last, tail)
        return Chain(stages, self.fs_in, in_singles=self.in_singles)

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        return self.runner()

    def aligned_runner(self, run: Runner, delay: float, settle: bool = True) -> Aligned:
        """The tail can start at any time, so no part of the delay stays."""
        assert isinstance(run, AnyRatio)
        lead = self.settling if settle else 0
        advance = Fraction(delay) / self.fineness
        run.start_at(lead + advance)
        return Aligned(run, lead, math.ceil(advance))

    def saved(self) -> dict[str, Any]:
        keys = self.head.saved()
        tail = self.stages[-1]
        keys["stages"].append({"up": tail.up, "down": tail.down, "kind": tail.kind, **self.tail.saved()})
        return keys | {self.saved_key: True}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        *of_the_head, last = validated(StoredChain, keys).stages
        with inside(f"stages[{len(of_the_head)}]", "stages", len(of_the_head)):
            stored = validated(StoredFarrowStage, last)
            tail = Farrow.restored(last)
            if stored.up > MOST_PATHS * stored.down or stored.down > MOST_DOWN * stored.up:
                raise damage(("up",), "and down give a ratio that no rate changer has")
        return cls(Chain.restored(keys | {"stages": of_the_head}), tail, Fraction(stored.up, stored.down))


def head_of(chain: Chain | FarrowChain) -> Chain:
    """The stages whose ratios are simple."""
    return chain.head if isinstance(chain, FarrowChain) else chain


def _joined(first: Stage, second: Stage) -> Stage:
    """The two as one. The first's fall and the second's rise must share no factor, so that they can change places."""
    spread = np.zeros((len(second.impulse) - 1) * first.down + 1)
    spread[:: first.down] = second.impulse
    # Each phase of the second's rise meets the first's taps by itself.
    by_phase = np.pad(spread, (0, -len(spread) % second.up)).reshape(-1, second.up)
    taps = np.column_stack([np.convolve(first.impulse, phase) for phase in by_phase.T]).ravel()
    up, down = first.up * second.up, first.down * second.down
    common = math.gcd(up, down)
    return Stage(up // common, down // common, Taps(np.trim_zeros(taps[::common], "b")))
