"""The past samples of an FIR stage: in a shift register, or in a memory if few multipliers read them in many steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.sequencer import MOST_CASES
from maskfit._targets.hardware.circuits.streams import tagged
from maskfit._targets.hardware.logic import AtMost, Word, either, joined, total
from maskfit._targets.hardware.signals import Signal, signed
from maskfit._targets.hardware.statements import Memory

_WORTH_A_MEMORY = 12  # samples for each reader. Synthesis gives every reader a copy of the memory.


@dataclass(frozen=True)
class Reader:
    """Two that read the same samples are one."""

    name: str = field(compare=False)
    ages: tuple[int | None, ...]  # at each step
    idle_zero: bool  # whether it must give zero where it has no age; otherwise anything will do


Operands = dict[Reader, list[Signal]]  # one for each copy of the logic


def read(pipeline: Pipeline, samples: Sequence[Signal], readers: Sequence[Reader]) -> Operands:
    """Keep each sample that is taken, and give what each reader asks for."""
    readers = list(dict.fromkeys(readers))
    length = 1 + max(age for reader in readers for age in reader.ages if age is not None)
    steps = len(pipeline.sequencer.takes)
    has_steps = steps > 1
    is_slow_to_choose = steps > 2 * MOST_CASES and length > 1
    if is_slow_to_choose or (has_steps and length * pipeline.turns >= _WORTH_A_MEMORY * len(readers)):
        return _from_a_ring(pipeline, samples, readers, length)
    lines = [_delay_line(pipeline, tag, sample, length) for tag, sample in tagged(samples)]
    if not has_steps:  # then each reader has just one age
        return {reader: [line[reader.ages[0] or 0] for line in lines] for reader in readers}
    with pipeline.level("The samples that each step needs."):
        return {reader: [_chosen(pipeline, tag, line, reader) for tag, line in tagged(lines)] for reader in readers}


def _delay_line(pipeline: Pipeline, tag: str, sample: Signal, length: int) -> list[Signal]:
    """The register for each age. Channels that take turns go round within each age, so the one in work is in front."""
    net = pipeline.net
    sequencer = pipeline.sequencer
    net.comment(f"The delay line. {net.prefix}{tag}x0 is the newest sample.")
    ages = [net.line(f"{tag}x{age}", sample.span, pipeline.turns) for age in range(length)]
    incoming = sample.bits(sample.span.width)
    with net.clocked(sequencer.take if pipeline.turns == 1 else sequencer.enters):
        for turns in ages:
            own = turns[-1].word
            net.shift_in(turns, incoming if pipeline.turns == 1 else either(sequencer.hungry, incoming, own))
            incoming = own
    return [turns[0] for turns in ages]


def _chosen(pipeline: Pipeline, tag: str, line: list[Signal], reader: Reader) -> Signal:
    operand = pipeline.net.register(tag + reader.name, line[0].held)
    idle = signed(0, operand.width) if reader.idle_zero else None
    pipeline.choose(operand.word, [idle if age is None else line[age].word for age in reader.ages])
    return operand


def _from_a_ring(pipeline: Pipeline, samples: Sequence[Signal], readers: Sequence[Reader], length: int) -> Operands:
    """A memory that is written round and round. A reader finds its sample so far behind the place to write next."""
    net = pipeline.net
    span = samples[0].span
    width = (length + 1).bit_length()  # of a place
    idle = length + 1  # further back than is ever known, which gives zero
    takes = pipeline.sequencer.takes
    pipeline.carried |= {f"{tag}x": sample for tag, sample in tagged(pipeline.taken(samples))}
    pipeline.flags["fresh"] = pipeline.valid & pipeline.flag_for("took", takes)
    with pipeline.level("How far back the sample lies that each step needs."):
        distances = [net.word(f"{reader.name}_back", width) for reader in readers]
        for reader, distance in zip(readers, distances, strict=True):
            ages = zip(reader.ages, takes, strict=True)
            pipeline.look_up(distance, [idle if age is None else age + (not took) for age, took in ages])
    with pipeline.level("The past samples, in a ring. A reset cannot clear it, so only those taken since then count."):
        head, filled = net.word("head", width), net.word("filled", width)
        rings = _written(pipeline, samples, head, filled, length)
        addresses = []
        for reader, distance in zip(readers, distances, strict=True):
            place = net.word_wire(f"{reader.name}_place", total((head,), (distance,)))
            address = joined(place, pipeline.turn())
            addresses.append(net.word(f"{reader.name}_address", address.width))
            net.set(addresses[-1], address)
            pipeline.flags[f"{reader.name}_known"] = AtMost(distance, filled)
    with pipeline.level("Read them."):
        words = [
            [net.named(f"{tag}{reader.name}_read", span, ring.at(address)) for tag, ring in tagged(rings)]
            for reader, address in zip(readers, addresses, strict=True)
        ]
    with pipeline.level("A block of memory is too slow to feed anything but a register."):
        words = [[net.summed(f"{word.name.removeprefix(net.prefix)}2", [word]) for word in copies] for copies in words]
    with pipeline.level():
        operands = {}
        for reader, copies in zip(readers, words, strict=True):
            known = pipeline.flags.pop(f"{reader.name}_known")
            operands[reader] = [
                net.named(tag + reader.name, span, either(known, word.word, signed(0, span.width)))
                for tag, word in tagged(copies)
            ]
    return operands


def _written(pipeline: Pipeline, samples: Sequence[Signal], head: Word, filled: Word, length: int) -> list[Memory]:
    """A ring for each copy. `head` is the place to write next, and `filled` counts the samples up to the length."""
    net = pipeline.net
    address = joined(head, pipeline.turn())
    writes = pipeline.run & pipeline.flags.pop("fresh")
    rings = []
    with net.clocked(writes):
        for tag, sample in tagged(samples):
            rings.append(net.memory(f"{tag}ring", sample.span.width, "signed", 1 << address.width))
            net.set(rings[-1].at(address), pipeline.carried.pop(f"{tag}x").word)
    with net.clocked(writes & pipeline.is_turn(pipeline.turns - 1)):
        net.set(head, head.plus(1), reset=0)
        net.set(filled, either(filled.equals(length), filled, filled.plus(1)), reset=0)
    return rings
