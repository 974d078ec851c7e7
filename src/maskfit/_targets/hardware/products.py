"""The products of one signal with constants, written as shifts and adds."""

from collections.abc import Iterable

from maskfit._targets.hardware.adders.graph import Adder, adder_graph, adders_unshared, odd_factor
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal


class Products:
    """They are made a level at a time, so that a pipeline can register each. `of` then gives any of them."""

    def __init__(self, net: Netlist, name: str, signal: Signal, constants: Iterable[int]) -> None:
        constants = [constant for constant in constants if constant]
        self._net = net
        self._name = name
        self._signal = signal
        self._graph = adder_graph(constants)
        self._wanted = set(map(odd_factor, constants))
        self._made = {1: signal.plain}  # the odd multiples of the signal that the last level holds
        net.product_adders += len(self._graph)
        net.unshared_adders += adders_unshared(constants)

    @property
    def levels(self) -> range:
        depth = self._graph[-1].depth if self._graph else 0
        return range(1, depth + 1)

    def write_level(self, level: int, held: bool) -> None:
        """The level's adders. What earlier levels made is carried along, if it is still needed."""
        made = {adder.factor: self._sum(adder, held) for adder in self._graph if adder.depth == level}
        later_inputs = {odd_factor(part) for adder in self._graph if adder.depth > level for part in adder.inputs}
        for factor, signal in self._made.items():
            if factor in self._wanted or factor in later_inputs:
                made[factor] = self._net.summed(f"{self._name}{factor}_{level}", [signal]) if held else signal
        self._made = made

    def _sum(self, adder: Adder, held: bool) -> Signal:
        parts = [self._multiple(constant) for constant in adder.inputs]
        span = self._signal.held.times(adder.factor << adder.excess)
        return self._net.summed(f"{self._name}{adder.factor}_{adder.depth}", parts, span, held).shifted(-adder.excess)

    def _multiple(self, constant: int) -> Signal:
        """The constant times the signal as that is held."""
        factor = odd_factor(constant)
        return self._made[factor].times(constant // factor)

    def of(self, constant: int) -> Signal:
        """The constant times the signal as that is read."""
        product = self._multiple(constant).shifted(self._signal.shift)
        return -product if self._signal.negative else product
