"""Second-order sections, straight from the zeros of a power response's numerator and denominator."""

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Sections
from maskfit._numerics.factor.roots import inner_zeros
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.rational.program import Ratio


def _split(roots: Numbers) -> tuple[list[complex], list[float]]:
    """One of each conjugate pair, and the real roots."""
    upper, real, left = [], [], sorted(roots.tolist(), key=lambda root: -abs(root.imag))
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


def _pairs(roots: Numbers, count: int) -> list[tuple[complex, complex]]:
    """`count` pairs with real coefficients, filled up with roots at the origin."""
    upper, real = _split(roots)
    real = sorted(real, key=abs, reverse=True)
    lone = [(complex(real.pop()), 0j)] if len(real) % 2 else []
    real.sort()
    pairs = [(root, root.conjugate()) for root in upper]
    pairs += [(complex(real[i]), complex(real[-1 - i])) for i in range(len(real) // 2)] + lone
    return pairs + [(0j, 0j)] * (count - len(pairs))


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
    free, rows = _pairs(zeros, count), []
    for pole in sorted(_pairs(poles, count), key=lambda pair: -max(abs(pair[0]), abs(pair[1]))):
        lone = pole[1] == 0
        zero = min(free, key=lambda pair: ((pair[1] == 0) != lone, abs(pair[0] - pole[0])))
        free.remove(zero)
        rows.append([part for a, b in (zero, pole) for part in (1.0, -(a + b).real + 0.0, (a * b).real + 0.0)])
    sos = np.array(rows[::-1])
    w = np.concatenate((np.linspace(0, np.pi, 257), np.abs(np.angle(poles)), ratio.numerator.nodes.w, ratio.points))
    delays = np.exp(-1j * np.outer(np.arange(3), w))
    partial = np.abs(sos[:, :3] @ delays / (sos[:, 3:] @ delays)).cumprod(axis=0)
    wanted = np.sqrt(np.abs(ratio.numerator(w) * problem.factor(w) / ratio.denominator(w)))
    high = wanted > 0.5 * wanted.max()
    gains = np.median(wanted[high] / partial[-1, high]) * partial[-1].max() / partial.max(axis=1)
    sos[:, :3] *= (gains / np.append(1, gains[:-1]))[:, None]
    return Sections(sos)
