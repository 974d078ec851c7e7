"""The Verilog of a cascade of sections. Sections that follow each other share multipliers as far as the clock allows.

A sample moves down a line of one-hot steps. Each section takes one step or several, and a unit of multipliers serves as
many sections as fit between two samples. Feedback leaves no room for registers inside a step.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.netlist import Netlist, literal
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two, span_of

_TERMS = 5


@dataclass(frozen=True)
class _Term:
    """Samples whose coefficients are equal but for the sign are summed first."""

    factor: int
    places: tuple[tuple[int, int, bool], ...]  # each sample's node, its age there, and whether it is subtracted


@dataclass(frozen=True)
class _Step:
    multiplied: list[_Term]
    shifted: list[_Term]
    ends: int | None  # the node that it completes, if it is a section's last step


class CascadeWriter:
    def __init__(self, net: Netlist, name: str, recursion: Recursion, cycles: int) -> None:
        self._net, self._name, self._recursion = net, name, recursion
        sections = [_terms(node, row) for node, row in enumerate(recursion.rows.tolist())]
        cycles = 1 if recursion.setting.multiplierless else cycles
        choices = (units for lanes in range(1, _TERMS + 1) if (units := _units(sections, lanes, cycles)))
        self._units = min(choices, key=lambda units: (sum(map(_lanes, units)), max(map(len, units))))
        self.steps, self.spacing = sum(map(len, self._units)), max(map(len, self._units))
        depths = [1] * (len(sections) + 1)
        for node, age, _ in (place for terms in sections for term in terms for place in term.places):
            depths[node] = max(depths[node], age + 1)
        net.comment(
            f"{net.prefix}{name}yN_K is the output of section N, K samples ago, and section 0 is the input. "
            f"Bit K of {net.prefix}{name}at is set while a sample is at step K."
        )
        spans = enumerate(zip([recursion.setting.span, *recursion.spans], depths, strict=True))
        self._nodes = [[net.register(f"{name}y{n}_{age}", span) for age in range(depth)] for n, (span, depth) in spans]
        self._at = net.bit(f"{name}at", width=self.steps + 1)

    def free(self, spacing: int = 1) -> str:
        """The condition, if any, on which it can take a sample."""
        last = max(self.spacing, spacing) - 2
        return f" && !(|{self._at}[{last}:0])" if last > 0 else f" && !{self._at}[0]" * (last == 0)

    def write(self, run: str, start: str, sample: Signal) -> tuple[Signal, str]:
        """The output, and the bit that says when it is new, which is `steps` + 1 cycles after `start`."""
        net = self._net
        with net.clocked(run):
            net.set(self._at, f"{{{self._at}[{self.steps - 1}:0], {start}}}", "0")
        self._shift_in(0, start, sample)
        for number, first in enumerate(itertools.accumulate(map(len, self._units[:-1]), initial=0)):
            unit = self._units[number]
            nodes = [step.ends for step in unit if step.ends]
            net.comment(f"Section {nodes[0]}." if len(nodes) == 1 else f"Sections {nodes[0]} to {nodes[-1]}, in turn.")
            labels = [f"{self._at}[{first + step}]" for step in range(len(unit))]
            width = max(self._nodes[node][0].width for node in nodes) + self._recursion.shift
            name, busy = f"{self._name}u{number + 1}_", f"{run} && |{self._at}[{first + len(unit) - 1}:{first}]"
            parts = self._shared(name, unit, labels, width) if unit[1:] else self._alone(name, unit[0])
            total = self._total(
                name,
                parts,
                width,
                [own for own, step in zip(labels, unit, strict=True) if step.ends],
                busy,
                len(nodes) < len(unit),
            )
            for label, step in zip(labels, unit, strict=True):
                if step.ends:
                    self._shift_in(step.ends, f"{run} && {label}", total.shifted(-self._recursion.shift))
        return self._nodes[-1][0], f"{self._at}[{self.steps}]"

    def _shift_in(self, node: int, when: str, sample: Signal) -> None:
        with self._net.clocked(when):
            for own, before in zip(self._nodes[node], [sample, *self._nodes[node]], strict=False):
                self._net.set(own.name, self._net.bits(before, own.width), "0")

    def _samples(self, term: _Term) -> list[Signal]:
        raised = self._recursion.fraction - self._recursion.setting.fraction
        own = (self._nodes[node][age].shifted(0 if node else raised) for node, age, _ in term.places)
        return [-each if negative else each for each, (*_, negative) in zip(own, term.places, strict=True)]

    def _shifts(self, step: _Step) -> list[Signal]:
        return [sample.times(term.factor) for term in step.shifted for sample in self._samples(term)]

    def _alone(self, name: str, step: _Step) -> list[Signal]:
        net, parts = self._net, self._shifts(step)
        for lane, term in enumerate(step.multiplied):
            sample, *others = samples = self._samples(term)
            sample = net.summed(f"{name}sample{lane}", samples, held=False) if others else sample
            if self._recursion.setting.multiplierless:
                products = Products(net, f"{name}sample{lane}_times", sample, [term.factor])
                for level in products.levels:
                    products.write_level(level, held=False)
                parts.append(products.of(term.factor))
            else:
                parts.append(net.product(f"{name}product{lane}", sample, term.factor, held=False))
        return parts

    def _shared(self, name: str, unit: Sequence[_Step], labels: list[str], width: int) -> list[Signal]:
        net, parts = self._net, []

        def chosen(own: str, span: Span, values: Sequence[str | None]) -> Signal:
            return net.chosen(name + own, span, "1'b1", zip(labels, values, strict=True))

        for lane in range(_lanes(unit)):
            terms = [step.multiplied[lane] if lane < len(step.multiplied) else None for step in unit]
            span = Span.around(span_of(self._samples(term)) for term in terms if term)
            peak = max(abs(term.factor) for term in terms if term)
            samples = [net.total(self._samples(term), span.width) if term else None for term in terms]
            factors = [literal(term.factor if term else 0, peak.bit_length() + 1) for term in terms]
            sample, factor = chosen(f"sample{lane}", span, samples), chosen(f"factor{lane}", Span(-peak, peak), factors)
            parts.append(net.product(f"{name}product{lane}", sample, factor, held=False))
        if any(step.shifted for step in unit):
            parts.append(chosen("shifted", Span.of_bits(width), [net.total(self._shifts(s), width) for s in unit]))
        return parts

    def _total(self, name: str, parts: list[Signal], width: int, ends: list[str], busy: str, carries: bool) -> Signal:
        """With the half that rounds it, from which a sum of several steps starts."""
        net, span, half = self._net, Span.of_bits(width), literal(1 << self._recursion.shift >> 1, width)
        if not carries:
            return net.wire(f"{name}total", span, f"{net.total(parts, width)} + {half}")
        so_far = net.register(f"{name}so_far", span)
        total = net.wire(f"{name}total", span, net.total([so_far, *parts], width))
        with net.clocked(busy):
            net.set(so_far.name, f"{' || '.join(ends)} ? {half} : {net.bits(total)}", half)
        return total


def _terms(node: int, row: list[int]) -> list[_Term]:
    """The section's input is already at its node, and its output not yet at the next."""
    factors = [*row[:3], -row[4], -row[5]]
    places = [(node, 0), (node, 1), (node, 2), (node + 1, 0), (node + 1, 1)]
    alike: dict[int, list[tuple[int, tuple[int, int]]]] = defaultdict(list)
    for factor, place in zip(factors, places, strict=True):
        alike[abs(factor)].append((factor, place))
    return [
        _Term(own[0][0], tuple((*place, factor != own[0][0]) for factor, place in own))
        for size, own in alike.items()
        if size
    ]


def _units(sections: list[list[_Term]], lanes: int, cycles: int) -> list[list[_Step]] | None:
    """With so many multipliers in each; None if a section then takes too long."""
    units: list[list[_Step]] = [[]]
    for node, terms in enumerate(sections, 1):
        shifted = [term for term in terms if is_power_of_two(term.factor)]
        multiplied = [term for term in terms if term not in shifted]
        *firsts, last = [multiplied[first : first + lanes] for first in range(0, len(multiplied), lanes)] or [[]]
        steps = [*(_Step(own, [], None) for own in firsts), _Step(last, shifted, node)]
        if len(steps) > cycles:
            return None
        units += [[]] * (len(units[-1]) + len(steps) > cycles)
        units[-1] = units[-1] + steps
    return units


def _lanes(unit: Sequence[_Step]) -> int:
    return max(len(step.multiplied) for step in unit)
