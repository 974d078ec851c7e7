"""Second-order sections on a grid of steps: rounding, then a walk downhill that keeps the poles inside."""

import itertools

import numpy as np

from maskfit._arrays import Flags, Floats
from maskfit._progress import checkpoint
from maskfit._quantize.grid_score import GridScore

_WALK = 25  # sweeps; one that is still going then is creeping along a valley that ends far from the mask
# b0 and b2 move together too, which keeps a zero on the circle.
_NUMERATOR_MOVES = np.array(
    [move for move in itertools.product((-1, 0, 1), (-2, -1, 0, 1, 2), (-1, 0, 1)) if any(move)]
)
_DENOMINATOR_MOVES = np.array([(0, *move) for move in itertools.product((-2, -1, 0, 1, 2), repeat=2) if any(move)])


def _inside(denominators: Floats, radius: float) -> Flags:
    a1, a2 = denominators[:, 1] / radius, denominators[:, 2] / radius**2
    inside: Flags = (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)
    return inside


def searched(sos: Floats, steps: Floats, score: GridScore, largest: float, radius: float) -> list[Floats]:
    """Candidates, the best first."""
    start = np.round(sos / steps) * steps
    halves, steps = start.reshape(-1, 3).copy(), steps.reshape(-1, 3)
    for index in range(1, len(halves), 2):  # rounding may have pushed a pole out
        for move in sorted(_DENOMINATOR_MOVES.tolist(), key=lambda move: sum(map(abs, move))):
            if (
                not _inside(halves[index : index + 1], radius)[0]
                and _inside((halves[index] + move * steps[index])[None], radius)[0]
            ):
                halves[index] += move * steps[index]
    delays = np.exp(-1j * np.outer(np.arange(3), score.w))
    powers = np.where(np.arange(len(halves)) % 2, -1.0, 1.0)

    def norms(magnitudes: Floats) -> Floats:
        penalties = np.nan_to_num(score.penalties(magnitudes), nan=np.inf).clip(0, 1e15)
        total: Floats = np.square(np.square(np.square(np.square(penalties)))).sum(axis=-1)
        return total

    factors = (np.abs(halves @ delays) + 1e-300) ** powers[:, None]
    least = float(norms(factors.prod(axis=0)))
    for _ in range(_WALK):
        checkpoint()
        before = least
        for index in range(len(halves)):
            moves = _DENOMINATOR_MOVES if index % 2 else _NUMERATOR_MOVES
            options = halves[index] + moves[~moves[:, sos.reshape(-1, 3)[index] == 0].any(axis=1)] * steps[index]
            options = options[
                (np.abs(options[:, index % 2 :]).max(axis=1) <= largest)
                & (_inside(options, radius) if index % 2 else True)
            ]
            trials = (np.abs(options @ delays) + 1e-300) ** powers[index]
            scores = norms(trials * np.delete(factors, index, axis=0).prod(axis=0))
            if len(scores) and scores.min() < least:
                least, halves[index], factors[index] = (
                    float(scores.min()),
                    options[scores.argmin()],
                    trials[scores.argmin()],
                )
        if least >= before:
            break
    return [halves.reshape(-1, 6), start]
