"""The products of one signal with many constants, from shifts and as few adders as a greedy search finds.

Signs and powers of two are free, so only the constants' odd factors count. One adder makes (2^a u +- 2^b v) / 2^c from
factors u and v that are there already. Whatever is wanted and lies within that reach is taken; where nothing does, the
helper is added that brings the most within reach. Dempster and Macleod's RAG-n works in this way.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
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
    """The constant without its sign and its factors of two, which are its lowest set bit."""
    return abs(constant) // (constant & -constant)


def odd_factors(constants: Iterable[int]) -> set[int]:
    """The constants' odd factors that need an adder."""
    return {odd_factor(int(constant)) for constant in constants if constant} - {1}


def signed_digits(constant: int) -> int:
    """The fewest powers of two whose sum or difference it is. They lie where n and 3n differ in binary."""
    return ((3 * abs(constant)) ^ abs(constant)).bit_count()


def adders_unshared(constants: Iterable[int]) -> int:
    """The adders that they take if each odd factor is made from its own signed digits."""
    return sum(signed_digits(factor) - 1 for factor in odd_factors(constants))


def adders_for(constants: Iterable[int]) -> int:
    return len(_factors_for(odd_factors(constants)))


def adder_graph(constants: Iterable[int]) -> list[Adder]:
    """Each adder comes after its inputs, and as early as it can, since every level costs registers."""
    graph: list[Adder] = []
    made = [1]
    left = sorted(_factors_for(odd_factors(constants)))
    depth = 0
    while left:
        depth += 1
        attempts = [_adder(factor, made, depth) for factor in left]
        left = [factor for factor, adder in zip(left, attempts, strict=True) if adder is None]
        level = [adder for adder in attempts if adder is not None]
        graph += level
        made += [adder.factor for adder in level]
    return graph


def _adder(factor: int, made: list[int], depth: int) -> Adder | None:
    """One adder that makes the factor from those that are made, if there is one."""
    known = set(made)
    bits = max(factor, *made).bit_length() + 2
    for first in made:
        for one, excess in _first_inputs(first, bits):
            other = (factor << excess) - one
            if other and odd_factor(other) in known:
                return Adder(factor, excess, (max(one, other), min(one, other)), depth)
    return None


def _first_inputs(factor: int, bits: int) -> Iterator[tuple[int, int]]:
    """The inputs that the factor can be, each with the sum's excess. Either the input is shifted, or the sum."""
    for shift in range(bits):
        yield factor << shift, 0
        yield -factor << shift, 0
    for excess in range(1, bits):
        yield factor, excess
        yield -factor, excess


def _within_reach(factor: int, others: Iterable[int], limit: int) -> list[int]:
    """What one adder makes of the factor and any of the others. It is also what, with one of them, makes the factor."""
    other: Integers = np.fromiter(others, np.int64)[:, None]
    shifts = np.arange(limit.bit_length())
    # Shifts are held back where they would pass the limit, so that nothing overflows.
    _, other_bits = np.frexp(other)
    shifted_other = other << np.minimum(shifts, limit.bit_length() + 1 - other_bits)
    shifted_factor = factor << np.minimum(shifts, limit.bit_length() + 1 - factor.bit_length())
    sums = np.concatenate(
        (shifted_other + factor, shifted_other - factor, shifted_factor + other, shifted_factor - other)
    )
    sums = np.abs(sums[sums != 0])
    odd = sums // (sums & -sums)
    reached: list[int] = odd[odd <= limit].tolist()
    return reached


def _factors_for(wanted: set[int]) -> list[int]:
    """The wanted factors and their helpers, in an order in which one adder makes each."""
    limit = 2 << max(wanted, default=1).bit_length()  # no helper has over one bit more than the largest
    made = [1]
    reach = set(_within_reach(1, made, limit))
    # For each factor that is still wanted, the helpers from which one more adder would make it.
    helpers = {factor: _helpers_alone(factor, limit) for factor in sorted(wanted)}
    while helpers:
        checkpoint()
        reachable = [factor for factor in helpers if factor in reach]
        for factor in reachable or [_best_helper(helpers, reach, made, limit)]:
            made.append(factor)
            helpers.pop(factor, None)
            reach.update(_within_reach(factor, [*made[:_PARTNERS], factor], limit))
            if len(made) <= _PARTNERS:
                for other in helpers:
                    helpers[other].update(_within_reach(other, [factor], limit))
    return made[1:]


def _helpers_alone(factor: int, limit: int) -> set[int]:
    """The helpers from which one adder makes the factor: with the signal itself, or with their own shifted copy."""
    divisors = {(1 << shift) + sign for shift in range(2, factor.bit_length()) for sign in (1, -1)}
    by_themselves = {factor // divisor for divisor in divisors if factor % divisor == 0}
    return by_themselves | set(_within_reach(factor, [1], limit))


def _best_helper(helpers: dict[int, set[int]], reach: set[int], made: list[int], limit: int) -> int:
    """The helper within reach that brings the most wanted factors within reach; of equals, the smallest."""
    votes = Counter(helper for of_a_factor in helpers.values() for helper in of_a_factor & reach)
    if votes:
        return min(votes, key=lambda helper: (-votes[helper], helper))
    # Everything is three adders away or more. Walk from the simplest towards fewer digits, until one is in reach.
    factor = min(helpers, key=_simplicity)
    while factor not in reach:
        nearer = set(_within_reach(factor, made[:_PARTNERS], limit))
        factor = min((nearer & reach) or nearer, key=_simplicity)
    return factor


def _simplicity(factor: int) -> tuple[int, int]:
    return signed_digits(factor), factor
