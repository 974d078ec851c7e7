"""What decides when a beat enters a pipeline, and at which step of its round."""

from collections import Counter as Tally
from collections.abc import Sequence

from maskfit._targets.hardware.circuits.streams import Port
from maskfit._targets.hardware.logic import HIGH, Bit, Level, Word, any_of, either
from maskfit._targets.hardware.netlist import Netlist

MOST_CASES = 32  # beside the usual one. More go in a memory, which is small in an FPGA and quick in a simulator.


class Counter:
    """It goes round from 0. One with a single value needs no register."""

    def __init__(self, net: Netlist, name: str, count: int, when: Bit) -> None:
        self.word: Word | None = None
        self.is_last: Bit = HIGH
        if count > 1:
            self.word = word = net.word(name, (count - 1).bit_length())
            self.is_last = net.flag_wire(f"{name}_is_last", word.equals(count - 1))
            with net.clocked(when):
                net.set(word, either(self.is_last, word.constant(0), word.plus(1)), reset=0)


def bit_for(net: Netlist, name: str, count: Word, values: Sequence[bool]) -> Bit:
    """The value that the count has reached."""
    usual = Tally(values).most_common(1)[0][0]
    others = [index for index, value in enumerate(values) if value != usual]
    if len(others) > MOST_CASES:
        table = net.memory(f"{name}_table", 1, "unsigned", len(values), list(map(int, values)))
        return net.word_wire(f"{name}_entry", table.at(count)).bit(0)
    is_another = any_of(map(count.equals, others))
    return ~is_another if usual else is_another


class Sequencer:
    """The work goes round in steps, and waits ahead of each that takes a sample.

    Channels that share the logic take turns within each step. The counts are those of the beat that is next to enter.
    """

    def __init__(self, net: Netlist, run: Bit, source: Port, takes: Sequence[bool], turns: int) -> None:
        self._net = net
        self.takes = takes
        if len(takes) > 1:
            net.comment(f"The work goes round in {len(takes)} steps, and waits ahead of each that needs a new sample.")
        self.enters = net.flag_wire("enters")
        self.turn = Counter(net, "turn", turns, self.enters)
        self._moves_on = self.enters & self.turn.is_last
        self.step = Counter(net, "step", len(takes), self._moves_on)
        self.hungry = self.coming("hungry", takes)
        net.assign(self.enters, run & (source.valid | ~self.hungry))
        net.assign(source.ready, run & self.hungry)
        self.take = self.enters if all(takes) else net.flag_wire("take", source.valid & source.ready)

    def coming(self, name: str, values: Sequence[bool]) -> Bit:
        """A bit with the value of the step that is next to enter.

        It is looked up two steps ahead, since much waits on such a bit, and a memory is slow to read.
        """
        if len(set(values)) == 1:
            return Level(values[0])
        net = self._net
        assert self.step.word is not None
        later = bit_for(net, name, self.step.word, [*values[2:], *values[:2]])
        soon, now = net.flag(f"{name}_next"), net.flag(name)
        with net.clocked(self._moves_on):
            net.set(soon, later, reset=values[1])
            net.set(now, soon, reset=values[0])
        return now
