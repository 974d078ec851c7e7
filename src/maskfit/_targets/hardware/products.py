"""The products of one signal with constants, written as shifts and adds."""

from collections.abc import Iterable

from maskfit._targets.hardware.adders.graph import Adder, adder_graph, adders_unshared, odd_factor
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal


class Products:
    """They are made a level at a time, so that a pipeline can register each. `of` then gives any of them."""

    def __init__(self, net: Netlist, name: str, signal: Signal, constants: Iterable[int]) -> None:
        constants = [constant for constant in constants if constant]
        self._net, self._name, self._signal = net, name, signal
        self._graph, self._made = adder_graph(constants), {1: signal.plain}
        self._wanted = set(map(odd_factor, constants))
        net.product_adders += len(self._graph)
        net.unshared_adders += adders_unshared(constants)

    @property
    def levels(self) -> range:
        return range(1, self._graph[-1].depth + 1 if self._graph else 1)

    def write_level(self, level: int, held: bool) -> None:
        made = {adder.factor: self._sum(adder, held) for adder in self._graph if adder.depth == level}
        later = {odd_factor(part) for adder in self._graph if adder.depth > level for part in adder.inputs}
        for factor, signal in self._made.items():
            if factor in self._wanted | later:
                made[factor] = self._net.summed(f"{self._name}{factor}_{level}", [signal]) if held else signal
        self._made = made

    def _sum(self, adder: Adder, held: bool) -> Signal:
        parts, span = list(map(self._multiple, adder.inputs)), self._signal.held.times(adder.factor << adder.excess)
        return self._net.summed(f"{self._name}{adder.factor}_{adder.depth}", parts, span, held).shifted(-adder.excess)

    def _multiple(self, constant: int) -> Signal:
        return self._made[odd_factor(constant)].times(constant // odd_factor(constant))

    def of(self, constant: int) -> Signal:
        return self._multiple(-constant if self._signal.negative else constant).shifted(self._signal.shift)
