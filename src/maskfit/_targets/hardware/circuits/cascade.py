"""The Verilog of a cascade of sections. Sections that follow each other share multipliers as far as the clock allows.

A sample moves down a line of one-hot steps. Each section takes one step or several, and a unit of multipliers serves as
many sections as fit between two samples. Feedback leaves no room for registers inside a step.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from maskfit._targets.hardware.circuits.base import half_of
from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.netlist import HIGH, Netlist, concatenated, literal
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two, span_of

_MOST_TERMS = 5  # of a section: b0, b1, b2, a1 and a2


class Output(NamedTuple):
    sample: Signal
    valid: str  # the bit that says when it is new
    latency: int  # clock cycles, from the start


class _Place(NamedTuple):
    """Where a sample is held. Node 0 is the input, and node n the output of section n."""

    node: int
    age: int
    subtracted: bool


@dataclass(frozen=True)
class _Term:
    """Samples whose coefficients are equal but for the sign are summed first."""

    factor: int
    places: tuple[_Place, ...]


@dataclass(frozen=True)
class _Step:
    multiplied: list[_Term]
    shifted: list[_Term]
    ends: int | None  # the node that it completes, if it is a section's last step


_Unit = list[_Step]  # the steps that share one set of multipliers


class CascadeWriter:
    def __init__(self, net: Netlist, name: str, recursion: Recursion, cycles: int) -> None:
        """It declares the registers. There are at least so many `cycles` between two samples."""
        self._net = net
        self._name = name
        self._recursion = recursion
        sections = [_terms(node, row) for node, row in enumerate(recursion.rows.tolist())]
        self._units = _cheapest_units(sections, 1 if recursion.setting.multiplierless else cycles)
        self._steps = sum(map(len, self._units))
        net.comment(
            f"{net.prefix}{name}yN_K is the output of section N, K samples ago, and section 0 is the input. "
            f"Bit K of {net.prefix}{name}at is set while a sample is at step K."
        )
        self._nodes = []  # the delay line at each
        for node, span in enumerate([recursion.setting.span, *recursion.spans]):
            ages = range(_oldest_at(node, sections) + 1)
            self._nodes.append([net.register(f"{name}y{node}_{age}", span) for age in ages])
        self._at = net.control_register(f"{name}at", self._steps + 1)

    def conditions(self, least_spacing: int = 1) -> list[str]:
        """The condition, if any, on which it can take a sample: that the one before is far enough along."""
        spacing = max(least_spacing, *map(len, self._units))  # cycles between two samples
        if spacing == 1:
            return []
        if spacing == 2:
            return [f"!{self._at}[0]"]
        return [f"!(|{self._at}[{spacing - 2}:0])"]

    def write(self, run: str, start: str, sample: Signal) -> Output:
        """Write the logic, which takes the sample when `start` is set."""
        with self._net.clocked(run):
            self._net.set(self._at, concatenated(f"{self._at}[{self._steps - 1}:0]", start), "0")
        self._shift_in(0, start, sample)
        first = 0
        for number, unit in enumerate(self._units, 1):
            self._write_unit(f"{self._name}u{number}_", unit, first, run)
            first += len(unit)
        return Output(self._nodes[-1][0], f"{self._at}[{self._steps}]", self._steps + 1)

    def _write_unit(self, name: str, unit: _Unit, first: int, run: str) -> None:
        """`first` is the number of its first step in the whole line."""
        net = self._net
        labels = [f"{self._at}[{first + step}]" for step in range(len(unit))]
        ends = {step.ends: label for step, label in zip(unit, labels, strict=True) if step.ends is not None}
        net.comment(f"Section {min(ends)}." if len(ends) == 1 else f"Sections {min(ends)} to {max(ends)}, in turn.")
        shift = self._recursion.shift
        span = Span.of_bits(max(self._nodes[node][0].width for node in ends) + shift)
        half = literal(half_of(shift), span.width)
        parts = self._alone(name, unit[0]) if len(unit) == 1 else self._shared(name, unit, labels, span)
        if len(ends) == len(unit):  # each section takes one step
            total = net.wire(f"{name}total", span, f"{net.total(parts, span.width)} + {half}")
        else:  # the sum over a section's steps starts from the half that rounds it
            so_far = net.register(f"{name}so_far", span)
            total = net.wire(f"{name}total", span, net.total([so_far, *parts], span.width))
            with net.clocked(f"{run} && |{self._at}[{first + len(unit) - 1}:{first}]"):
                net.set(so_far.name, f"{' || '.join(ends.values())} ? {half} : {net.bits(total)}", half)
        for node, label in ends.items():
            self._shift_in(node, f"{run} && {label}", total.shifted(-shift))

    def _shift_in(self, node: int, when: str, sample: Signal) -> None:
        with self._net.clocked(when):
            self._net.shift_in(self._nodes[node], sample)

    def _samples(self, term: _Term) -> list[Signal]:
        samples = []
        for node, age, subtracted in term.places:
            sample = self._nodes[node][age]
            if node == 0:
                sample = sample.shifted(self._recursion.input_shift)
            samples.append(-sample if subtracted else sample)
        return samples

    def _shifts(self, step: _Step) -> list[Signal]:
        """The step's products with powers of two."""
        return [sample.times(term.factor) for term in step.shifted for sample in self._samples(term)]

    def _alone(self, name: str, step: _Step) -> list[Signal]:
        """The products of a unit with one step, whose factors are therefore constants."""
        net = self._net
        parts = self._shifts(step)
        for lane, term in enumerate(step.multiplied):
            samples = self._samples(term)
            sample = samples[0] if len(samples) == 1 else net.summed(f"{name}sample{lane}", samples, held=False)
            if self._recursion.setting.multiplierless:
                products = Products(net, f"{name}sample{lane}_times", sample, [term.factor])
                for level in products.levels:
                    products.write_level(level, held=False)
                parts.append(products.of(term.factor))
            else:
                parts.append(net.product(f"{name}product{lane}", sample, term.factor, held=False))
        return parts

    def _shared(self, name: str, unit: _Unit, labels: list[str], total_span: Span) -> list[Signal]:
        """The products of a unit with several steps. The step's bit chooses what each multiplier takes."""
        net = self._net

        def chosen(suffix: str, span: Span, values: Sequence[str | None]) -> Signal:
            return net.chosen(name + suffix, span, HIGH, zip(labels, values, strict=True))

        parts = []
        for lane in range(_lanes(unit)):
            terms = [step.multiplied[lane] if lane < len(step.multiplied) else None for step in unit]
            span = Span.around(span_of(self._samples(term)) for term in terms if term)
            samples = [net.total(self._samples(term), span.width) if term else None for term in terms]
            sample = chosen(f"sample{lane}", span, samples)
            peak = max(abs(term.factor) for term in terms if term)
            factors = [literal(term.factor if term else 0, peak.bit_length() + 1) for term in terms]
            factor = chosen(f"factor{lane}", Span(-peak, peak), factors)
            parts.append(net.product(f"{name}product{lane}", sample, factor, held=False))
        if any(step.shifted for step in unit):
            shifts = [net.total(self._shifts(step), total_span.width) for step in unit]
            parts.append(chosen("shifted", total_span, shifts))
        return parts


def _terms(node: int, row: list[int]) -> list[_Term]:
    """The terms of the section after the node. Its input is already there, and its output not yet at the next."""
    b0, b1, b2, _, a1, a2 = row
    products = [(b0, node, 0), (b1, node, 1), (b2, node, 2), (-a1, node + 1, 0), (-a2, node + 1, 1)]
    factors: dict[int, int] = {}  # the first of each size
    places = defaultdict(list)  # by that factor
    for coefficient, source, age in products:
        if coefficient:
            factor = factors.setdefault(abs(coefficient), coefficient)
            places[factor].append(_Place(source, age, subtracted=coefficient != factor))
    return [_Term(factor, tuple(places[factor])) for factor in places]


def _oldest_at(node: int, sections: list[list[_Term]]) -> int:
    """The age of the oldest sample that is read at the node."""
    places = (place for terms in sections for term in terms for place in term.places)
    return max((place.age for place in places if place.node == node), default=0)


def _cheapest_units(sections: list[list[_Term]], cycles: int) -> list[_Unit]:
    """The units with the fewest multipliers in all, and of those the quickest."""
    choices = []
    for lanes in range(1, _MOST_TERMS + 1):
        steps = [_steps(terms, node, lanes) for node, terms in enumerate(sections, 1)]
        if max(map(len, steps)) <= cycles:
            choices.append(_packed(steps, cycles))
    return min(choices, key=lambda units: (sum(map(_lanes, units)), max(map(len, units))))


def _steps(terms: list[_Term], node: int, lanes: int) -> list[_Step]:
    """A section's steps on so many multipliers. The last also adds its shifts, and completes the node."""
    shifted = [term for term in terms if is_power_of_two(term.factor)]
    multiplied = [term for term in terms if not is_power_of_two(term.factor)]
    steps = []
    while len(multiplied) > lanes:
        steps.append(_Step(multiplied[:lanes], shifted=[], ends=None))
        multiplied = multiplied[lanes:]
    return [*steps, _Step(multiplied, shifted, ends=node)]


def _packed(sections: list[list[_Step]], cycles: int) -> list[_Unit]:
    """Each unit takes whole sections for as long as their steps fit the cycles."""
    units: list[_Unit] = [[]]
    for steps in sections:
        if len(units[-1]) + len(steps) > cycles:
            units.append([])
        units[-1] += steps
    return units


def _lanes(unit: _Unit) -> int:
    """The number of its multipliers."""
    return max(len(step.multiplied) for step in unit)
