"""Second-order sections, straight from the zeros of a power response's numerator and denominator."""

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.filters import Filter, Sections
from maskfit._model.filters.two_passes import run_twice
from maskfit._model.mask import Mask
from maskfit._numerics.factor.roots import inner_zeros
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.rational.program import Ratio

_POINTS = 257  # over the whole axis, beside those that the solver used

_Pair = tuple[complex, complex]


def _split(roots: Numbers) -> tuple[list[complex], list[float]]:
    """One of each conjugate pair, and the real roots."""
    upper = []
    real = []
    left = sorted(roots.tolist(), key=lambda root: -abs(root.imag))
    while left:
        root = left.pop(0)
        partner = min(left, key=lambda other: abs(other - root.conjugate()), default=None)
        if partner is None or abs(partner - root.conjugate()) >= abs(root.imag):
            real.append(root.real)
        else:
            left.remove(partner)
            mean = (root + partner.conjugate()) / 2
            upper.append(complex(mean.real, abs(mean.imag)))
    return upper, real


def _pairs(roots: Numbers, count: int) -> list[_Pair]:
    """`count` pairs with real coefficients, filled up with roots at the origin."""
    upper, real = _split(roots)
    real = sorted(real, key=abs, reverse=True)
    lone = [(complex(real.pop()), 0j)] if len(real) % 2 else []
    real.sort()
    pairs = [(root, root.conjugate()) for root in upper]
    pairs += [(complex(real[i]), complex(real[-1 - i])) for i in range(len(real) // 2)] + lone
    return pairs + [(0j, 0j)] * (count - len(pairs))


def as_run(mask: Mask, sections: Sections) -> Filter:
    """The filter that the mask speaks of."""
    return run_twice(sections) if mask.runs_twice else sections


def poles_of(ratio: Ratio) -> Numbers:
    return inner_zeros(ratio.denominator)


def sections_of(problem: Problem, ratio: Ratio) -> Sections:
    """Each pole pair takes the nearest zeros, the sharpest choosing first and running last.

    Every section is scaled so that the response up to it peaks where the whole filter's does, so that no signal
    between sections overflows sooner than the output.
    """
    zeros = np.concatenate((inner_zeros(ratio.numerator), np.exp(1j * np.array(problem.nulls))))
    poles = poles_of(ratio)
    count = max(1, (max(len(zeros), len(poles)) + 1) // 2)
    sos = _matched(_pairs(zeros, count), _pairs(poles, count))

    w = np.concatenate((np.linspace(0, np.pi, _POINTS), np.abs(np.angle(poles)), ratio.numerator.nodes.w, ratio.points))
    delays = np.exp(-1j * np.outer(np.arange(3), w))
    so_far = np.abs(sos[:, :3] @ delays / (sos[:, 3:] @ delays)).cumprod(axis=0)  # a row for each section
    whole = so_far[-1]
    wanted = np.sqrt(np.abs(ratio.numerator(w) * problem.factor(w) / ratio.denominator(w)))
    high = wanted > 0.5 * wanted.max()  # where the ratio has most digits
    gains_so_far = np.median(wanted[high] / whole[high]) * whole.max() / so_far.max(axis=1)
    sos[:, :3] *= (gains_so_far / np.append(1, gains_so_far[:-1]))[:, None]
    return Sections(sos)


def _matched(zeros: list[_Pair], poles: list[_Pair]) -> Floats:
    """Sections with no gain. A lone pole takes a lone zero, if there is one."""
    free = list(zeros)
    rows = []
    for pole in sorted(poles, key=lambda pair: -max(abs(pair[0]), abs(pair[1]))):
        lone = pole[1] == 0
        alike = [pair for pair in free if (pair[1] == 0) == lone] or free
        zero = min(alike, key=lambda pair: abs(pair[0] - pole[0]))
        free.remove(zero)
        rows.append([*_quadratic(*zero), *_quadratic(*pole)])
    return np.array(rows[::-1])


def _quadratic(one: complex, other: complex) -> tuple[float, float, float]:
    """With these roots. Adding zero takes the sign off -0."""
    return 1.0, -(one + other).real + 0.0, (one * other).real + 0.0
