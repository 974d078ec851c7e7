"""The products of one signal with many constants, from shifts and as few adders as a greedy search finds.

Signs and powers of two are free, so only the constants' odd factors count. One adder makes (2^a u +- 2^b v) / 2^c from
factors u and v that are there already. Whatever is wanted and lies within that reach is taken; where nothing does, the
helper is added that brings the most within reach. Dempster and Macleod's RAG-n works in this way.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._base.progress import checkpoint

_PARTNERS = 24  # one input of each adder is among so many first factors, which keeps the reach of a large set small


@dataclass(frozen=True)
class Adder:
    """`factor` << `excess` is the sum of the two `inputs`. Each is an earlier factor times a signed power of two."""

    factor: int
    excess: int
    inputs: tuple[int, int]
    depth: int  # in adders, from the signal


def odd_factor(constant: int) -> int:
    return abs(constant) // (constant & -constant)


def odd_factors(constants: Iterable[int]) -> set[int]:
    """Those that need an adder."""
    return {odd_factor(int(constant)) for constant in constants if constant} - {1}


def signed_digits(constant: int) -> int:
    """The fewest powers of two whose sum or difference it is."""
    return (3 * abs(constant) ^ abs(constant)).bit_count()


def adders_unshared(constants: Iterable[int]) -> int:
    """If each odd factor is made from its own signed digits."""
    return sum(signed_digits(factor) - 1 for factor in odd_factors(constants))


def adders_for(constants: Iterable[int]) -> int:
    return len(_factors_for(odd_factors(constants)))


def adder_graph(constants: Iterable[int]) -> list[Adder]:
    """Each adder comes after its inputs, and as early as it can, since every level costs registers."""
    left, made = sorted(_factors_for(odd_factors(constants))), [1]
    graph: list[Adder] = []
    while left:
        depth = graph[-1].depth + 1 if graph else 1
        level = [adder for factor in left if (adder := _adder(factor, made, depth))]
        graph, made = graph + level, made + [adder.factor for adder in level]
        left = sorted(set(left) - set(made))
    return graph


def _adder(factor: int, made: list[int], depth: int) -> Adder | None:
    known, bits = set(made), max(factor, *made).bit_length() + 2
    for first in made:
        shifted = [(0, sign * first << shift) for shift in range(bits) for sign in (1, -1)]
        for excess, one in shifted + [(excess, sign * first) for excess in range(1, bits) for sign in (1, -1)]:
            if (other := (factor << excess) - one) and odd_factor(other) in known:
                return Adder(factor, excess, (max(one, other), min(one, other)), depth)
    return None


def _within_reach(factor: int, others: Iterable[int], limit: int) -> list[int]:
    """What one adder makes of the factor and any of the others. It is also what, with one of them, makes the factor."""
    other: Integers = np.fromiter(others, np.int64)[:, None]
    shifts = np.arange(limit.bit_length())
    # Shifts are held back where they would pass the limit, so that nothing overflows.
    raised = other << np.minimum(shifts, limit.bit_length() + 1 - np.frexp(other)[1])
    own = factor << np.minimum(shifts, limit.bit_length() + 1 - factor.bit_length())
    sums = np.abs(np.concatenate((raised + factor, raised - factor, own + other, own - other))).ravel()
    odd = sums[sums > 0] // (sums & -sums)[sums > 0]
    found: list[int] = odd[odd <= limit].tolist()
    return found


def _factors_for(wanted: set[int]) -> list[int]:
    """The wanted factors and their helpers, in an order in which one adder makes each."""
    limit = 2 << max(wanted, default=1).bit_length()
    made, reach = [1], set(_within_reach(1, [1], limit))
    helpers = {factor: _helpers_alone(factor, limit) for factor in sorted(wanted)}
    while helpers:
        checkpoint()
        for factor in [factor for factor in helpers if factor in reach] or [_best_helper(helpers, reach, made, limit)]:
            made.append(factor)
            helpers.pop(factor, None)
            reach.update(_within_reach(factor, [*made[:_PARTNERS], factor], limit))
            for other, own in helpers.items() if len(made) <= _PARTNERS else ():
                own.update(_within_reach(other, [factor], limit))
    return made[1:]


def _helpers_alone(factor: int, limit: int) -> set[int]:
    """From which one adder makes the factor: with the signal itself, or with a shifted copy of the helper."""
    divisors = {(1 << shift) + sign for shift in range(2, factor.bit_length()) for sign in (1, -1)}
    return {factor // divisor for divisor in divisors if not factor % divisor} | set(_within_reach(factor, [1], limit))


def _best_helper(helpers: dict[int, set[int]], reach: set[int], made: list[int], limit: int) -> int:
    votes = Counter(helper for own in helpers.values() for helper in own & reach)
    if votes:
        return min(votes, key=lambda helper: (-votes[helper], helper))
    # Everything is three adders away or more. Walk from the simplest towards fewer digits, until one is in reach.
    factor = min(helpers, key=_simplicity)
    while factor not in reach:
        nearer = set(_within_reach(factor, made[:_PARTNERS], limit))
        factor = min(nearer & reach or nearer, key=_simplicity)
    return factor


def _simplicity(factor: int) -> tuple[int, int]:
    return signed_digits(factor), factor
