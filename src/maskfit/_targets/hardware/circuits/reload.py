"""Taps that can be replaced while the filter runs.

Each multiplier has two sets of them in a memory. The port writes the set that is not in use, and once its last tap is
there, the filter changes over between two outputs. So no output mixes old taps with new ones.
"""

from collections.abc import Sequence

from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.schedule import Schedule
from maskfit._targets.hardware.circuits.streams import Port
from maskfit._targets.hardware.logic import HIGH, Bit, Flag, Word, joined
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal
from maskfit._targets.hardware.statements import RESET, Memory


def reloadable_taps(pipeline: Pipeline, schedule: Schedule, port: Port) -> list[Signal]:
    """For each lane, a register of the level that is being written, with the tap of each step."""
    net = pipeline.net
    span = port.samples[0].span
    step = pipeline.step(earlier=1)
    places = 1 << step.width if step else 1
    net.comment("Two sets of taps for each multiplier. A reset leaves them as they are.")
    complete = net.low_flag("complete_set")
    in_use = pipeline.late(_set_in_use(pipeline, schedule, complete), pipeline.levels - 1)
    memories = []
    taps = []
    for number, lane in enumerate(schedule.lanes):
        contents = [term.tap if term else 0 for term in lane]
        contents += [0] * (2 * places - len(contents))
        memories.append(net.memory(f"tap{number}_sets", span.width, "signed", len(contents), contents))
        taps.append(net.register(f"tap{number}", span))
        pipeline.read(taps[-1].word, memories[-1].at(joined(in_use, step)))
    has_changed_over = (in_use & complete) | (~in_use & ~complete)
    _write_loader(net, schedule, port, memories, complete, has_changed_over)
    return taps


def _set_in_use(pipeline: Pipeline, schedule: Schedule, complete: Flag) -> Flag:
    """It follows the last complete set whenever no output is partly summed."""
    net = pipeline.net
    sequencer = pipeline.sequencer
    closes = sequencer.coming("closing", schedule.closing) & sequencer.turn.is_last
    begun = net.flag("begun")
    stays_begun = net.flag_wire("stays_begun", (sequencer.enters & ~closes) | (~sequencer.enters & begun))
    in_use = net.low_flag("set_in_use")
    with net.clocked(HIGH):
        net.set(begun, stays_begun, reset=0)
    with net.clocked(~stays_begun | RESET):
        net.set(in_use, complete)
    return in_use


def _write_loader(
    net: Netlist, schedule: Schedule, port: Port, memories: Sequence[Memory], complete: Flag, may_write: Bit
) -> None:
    """It takes a tap only when the one before is written, so that it never runs on into a set that is in use."""
    homes = sorted(
        (term.index, lane, step)
        for lane, terms in enumerate(schedule.lanes)
        for step, term in enumerate(terms)
        if term and term.index is not None
    )
    net.comment("The port for the taps.")
    outer, net.prefix = net.prefix, f"{net.prefix}load_"
    free = net.flag_wire("free")
    offered = Port(port.samples, port.valid & free & ~RESET, net.flag_wire("ready"))
    loader = Pipeline(net, HIGH, resets=False)  # a tap that was taken is written
    loader.sequence(offered, [True] * len(homes))
    (tap,) = loader.taken(port.samples, "tap")
    has_just_taken = loader.valid
    loader.flags["last"] = loader.flag_for("is_last", [home is homes[-1] for home in homes])
    with loader.level("The multiplier and the step of each tap."):
        lane = _looked_up(loader, "lane", len(memories), [lane for _, lane, _ in homes])
        place = _looked_up(loader, "place", len(schedule.steps), [step for _, _, step in homes])
    for number, memory in enumerate(memories):
        with net.clocked(loader.valid & (lane.equals(number) if lane else HIGH)):
            net.set(memory.at(joined(~complete, place)), tap.word)
    with net.clocked(loader.valid & loader.flags["last"]):
        net.set(complete, ~complete)
    net.assign(free, may_write & ~has_just_taken & ~loader.valid)
    net.assign(port.ready, offered.ready & free)
    net.prefix = outer


def _looked_up(loader: Pipeline, name: str, count: int, values: list[int]) -> Word | None:
    """A register for one of so many values; None if there is only one."""
    if count == 1:
        return None
    word = loader.net.word(name, (count - 1).bit_length())
    loader.look_up(word, values)
    return word
