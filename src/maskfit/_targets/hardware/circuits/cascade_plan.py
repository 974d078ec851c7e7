"""When each product of a cascade of sections is made, and on which multiplier.

A sample moves down a line of positions, one for each clock cycle. Each section takes one step or several, and a unit of
multipliers serves as many sections as fit between two samples. A step's sum is ready `depth` cycles after the step, if
there are so many levels of registers in the unit. Feedback must be round before the next sample, so only spare cycles
can pay for those. The plan has the fewest multipliers, and then the most registers that fit.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from maskfit._targets.hardware.signals import is_power_of_two

_MOST_TERMS = 5  # of a section: b0, b1, b2, a1 and a2
SUMMED_IN_A_LEVEL = 3  # words, which take one row of full adders ahead of the carry chain
PRODUCTS_HELD = 1  # the depth from which the products have registers
OPERANDS_HELD = 2  # and their operands; any further levels sum the products


class Place(NamedTuple):
    """Where a sample comes from. Node 0 is the input, and node n the output of section n."""

    node: int
    age: int
    subtracted: bool


@dataclass(frozen=True)
class Term:
    """Samples whose coefficients are equal but for the sign may be summed first."""

    factor: int
    places: tuple[Place, ...]


@dataclass(frozen=True)
class Step:
    position: int
    multiplied: list[Term]
    shifted: list[Term]
    ends: int | None  # the node that it completes, if it is a section's last step


Unit = list[Step]  # the steps that share one set of multipliers


def lanes_in(unit: Unit) -> int:
    """The number of its multipliers."""
    return max(len(step.multiplied) for step in unit)


@dataclass(frozen=True)
class Plan:
    units: list[Unit]
    depth: int
    ready: list[int]  # for each node, the first position at which it holds the new sample

    @property
    def multipliers(self) -> int:
        return sum(map(lanes_in, self.units))

    def reads(self) -> Iterator[tuple[int, Place]]:
        """Each with its position."""
        for unit in self.units:
            for step in unit:
                yield from ((step.position, place) for term in step.multiplied + step.shifted for place in term.places)

    @cached_property
    def spacing(self) -> int:
        """The least cycles between two samples. No read may come before the last one's write, or after the next's."""
        in_units = [unit[-1].position - unit[0].position + 1 for unit in self.units]
        distances = [position - self.ready[place.node] for position, place in self.reads()]
        return max(*in_units, *(max(-distance, distance + 1) for distance in distances), 1)


def planned(rows: list[list[int]], cycles: int, pieces: int, shares: bool) -> Plan:
    """For a sample every so many cycles, if a product has so many `pieces`. Unless it `shares`, no step is split."""
    plans = []
    for folded in (False, True) if shares else (True,):
        sections = [_terms(node, row, folded) for node, row in enumerate(rows)]
        for lanes in range(1 if shares else _MOST_TERMS, _MOST_TERMS + 1):
            for depth in reversed(range(_useful_depth(sections, lanes, pieces) + 1)):
                plans.append(_laid_out(sections, lanes, depth, cycles if shares else 1))
    fitting = (plan for plan in plans if plan.spacing <= cycles)
    return min(fitting, key=lambda plan: (plan.multipliers, -min(plan.depth, OPERANDS_HELD + 1)))


def _terms(node: int, row: list[int], folded: bool) -> list[Term]:
    """The terms of the section after the node. That of its newest input comes last, since it must wait for that."""
    b0, b1, b2, _, a1, a2 = row
    products = [(b0, node, 0), (b1, node, 1), (b2, node, 2), (-a1, node + 1, 1), (-a2, node + 1, 2)]
    products = [product for product in products if product[0]]
    if not folded:
        return [Term(factor, (Place(source, age, False),)) for factor, source, age in reversed(products)]
    factors: dict[int, int] = {}  # the first of each size
    places = defaultdict(list)  # by that factor
    for coefficient, source, age in products:
        factor = factors.setdefault(abs(coefficient), coefficient)
        places[factor].append(Place(source, age, subtracted=coefficient != factor))
    return [Term(factor, tuple(places[factor])) for factor in reversed(places)]


def _useful_depth(sections: list[list[Term]], lanes: int, pieces: int) -> int:
    """That at which the last level holds a single word."""
    multiplied = max(len([term for term in terms if not is_power_of_two(term.factor)]) for terms in sections)
    has_shifts = any(is_power_of_two(term.factor) for terms in sections for term in terms)
    words = min(lanes, multiplied) * pieces + has_shifts
    depth = OPERANDS_HELD
    while words > 1:
        words = math.ceil(words / SUMMED_IN_A_LEVEL)
        depth += 1
    return depth


def _laid_out(sections: list[list[Term]], lanes: int, depth: int, most_cycles: int) -> Plan:
    """Each section as early as its input and its unit allow. A unit takes sections for up to `most_cycles`."""
    units: list[Unit] = []
    ready = [0]
    for node, terms in enumerate(sections, 1):
        shifted = [term for term in terms if is_power_of_two(term.factor)]
        multiplied = [term for term in terms if not is_power_of_two(term.factor)]
        *earlier, last = [multiplied[first : first + lanes] for first in range(0, len(multiplied), lanes)] or [[]]
        end = max(ready[-1], len(earlier))
        after_the_unit = max(end, units[-1][-1].position + len(earlier) + 1) if units else end
        if units and after_the_unit - units[-1][0].position < most_cycles:
            end = after_the_unit
        else:
            units.append([])
        units[-1] += [Step(end - len(earlier) + number, each, [], None) for number, each in enumerate(earlier)]
        units[-1].append(Step(end, last, shifted, node))
        ready.append(end + depth + 1)
    return Plan(units, depth, ready)
