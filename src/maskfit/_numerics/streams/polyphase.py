"""Taps between a rise and a fall of the rate. Only the outputs that are kept are worked out."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from maskfit._base.arrays import Numbers, divided_up
from maskfit._numerics.streams.runners import History, Runner, by_parts

if TYPE_CHECKING:
    from maskfit._numerics.streams.banded import Bands

_LANES = 8  # branches are filled with zeros to a multiple of this, since the end of a loop is not vectorised
_STEEPEST_BANDED = 64  # fall of the rate, beyond which a band is mostly zeros
_OUTPUTS_A_GROUP = 16  # at the most; each adds `down` zeros to the matrices
_MOST_BANDED = 1 << 21  # entries of the matrices, all of which even the shortest block goes through


class Polyphase:
    """It keeps what it has worked out from the taps, and gives runners. Floats run in the type of their samples."""

    def __init__(self, taps: Numbers, up: int, down: int) -> None:
        self.taps = taps
        self.up = up
        self.down = down
        self.history = divided_up(len(taps), up) - 1
        self._bands: dict[np.dtype[Any], Bands] = {}

    def runner(self) -> Runner:
        suits_bands = (
            self.down <= _STEEPEST_BANDED * self.up and len(self.taps) + _OUTPUTS_A_GROUP * self.down <= _MOST_BANDED
        )
        return _ByBands(self) if self.taps.dtype == np.float64 and suits_bands else _ByBranches(self)

    def bands_for(self, type: np.dtype[Any]) -> "Bands":
        from maskfit._numerics.streams.banded import Bands

        if type not in self._bands:
            self._bands[type] = Bands(self.taps, self.up, self.down, type)
        return self._bands[type]

    @cached_property
    def branches(self) -> Numbers:
        """A row for each phase of the taps, reversed."""
        taps, up = self.taps, self.up
        lanes = _LANES if up * self.down > 1 and len(taps) > _LANES * up else 1
        filled = np.append(taps, np.zeros(-len(taps) % (up * lanes), taps.dtype))
        return filled.reshape(-1, up).T[:, ::-1].copy()


class _ByBands:
    """The period that a block ends in is worked out again with the next block."""

    def __init__(self, stage: Polyphase) -> None:
        self._stage = stage
        self._history = History(stage.history + stage.down)
        self._begun = 0  # inputs of that period

    def __call__(self, block: Numbers) -> Numbers:
        stage = self._stage
        held = self._history.ahead_of(block)[:, stage.down - self._begun :]
        given = divided_up(self._begun * stage.up, stage.down)
        count = divided_up((self._begun + block.shape[1]) * stage.up, stage.down)
        self._begun = (self._begun + block.shape[1]) % stage.down
        return by_parts(lambda real: self._of_real(real, count), held)[:, given:]

    def _of_real(self, held: Numbers, count: int) -> Numbers:
        return self._stage.bands_for(np.dtype(np.float32 if held.dtype == np.float32 else float)).run(held, count)


class _ByBranches:
    """A sum for each output, in the type of the taps."""

    def __init__(self, stage: Polyphase) -> None:
        self._stage = stage
        self._history = History(stage.branches.shape[1] - 1)
        self._phase = 0  # steps of the fast rate from the next input to the next output

    def __call__(self, block: Numbers) -> Numbers:
        steps = block.shape[1] * self._stage.up
        count = max(divided_up(steps - self._phase, self._stage.down), 0)
        outputs = by_parts(lambda real: self._of_real(real, count), self._history.ahead_of(block))
        self._phase += count * self._stage.down - steps
        return outputs

    def _of_real(self, held: Numbers, count: int) -> Numbers:
        from maskfit._base.compile import uncompiled
        from maskfit._numerics.streams.kernels import polyphase

        branches = self._stage.branches
        loop = uncompiled(polyphase) if branches.dtype == object else polyphase  # for sums of over 64 bits
        outputs = np.zeros((len(held), count), branches.dtype)
        samples = np.ascontiguousarray(held, float if held.dtype == np.float32 else None)
        loop(branches, samples, self._phase, self._stage.down, outputs)
        return outputs
