"""The past samples of an FIR stage: in a shift register, or in a memory if few multipliers read many of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from maskfit._targets.hardware.circuits.base import Pipeline, Port
from maskfit._targets.hardware.netlist import count_literal, literal
from maskfit._targets.hardware.signals import Signal

_WORTH_A_MEMORY = 24  # samples for each reader. Synthesis gives every reader a copy of the memory.


@dataclass(frozen=True)
class Reader:
    name: str
    ages: Sequence[int | None]  # at each step
    idle_zero: bool  # whether it must give zero where it has no age; otherwise anything will do


def read(pipeline: Pipeline, source: Port, take: str, readers: Sequence[Reader]) -> list[Signal]:
    """Keep each sample that is taken, and give what each reader asks for."""
    length = 1 + max(age for reader in readers for age in reader.ages if age is not None)
    in_memory = pipeline.has_steps and length >= _WORTH_A_MEMORY * len(readers)
    return (_from_memory if in_memory else _from_registers)(pipeline, source, take, readers, length)


def _from_registers(
    pipeline: Pipeline, source: Port, take: str, readers: Sequence[Reader], length: int
) -> list[Signal]:
    net, span = pipeline.net, source.data.span
    net.comment(f"The delay line. {net.prefix}x0 is the newest sample.")
    line = [net.register(f"x{age}", span) for age in range(length)]
    with net.clocked(take):
        for own, before in zip(line, [source.data, *line], strict=False):
            net.set(own.name, net.bits(before), "0")
    if not pipeline.has_steps:
        return [line[reader.ages[0] or 0] for reader in readers]
    with pipeline.level("The samples that each step needs."):
        operands = [net.register(reader.name, span) for reader in readers]
        for operand, reader in zip(operands, readers, strict=True):
            idle = literal(0, span.width) if reader.idle_zero else None
            values = [idle if age is None else net.bits(line[age]) for age in reader.ages]
            net.choose(operand.name, *pipeline.cases(values))
    return operands


def _from_memory(pipeline: Pipeline, source: Port, take: str, readers: Sequence[Reader], length: int) -> list[Signal]:
    net, span, width = pipeline.net, source.data.span, (length + 1).bit_length()
    net.comment("The past samples, in a ring. A reset cannot clear it, so only those taken since then count.")
    net.write(f"reg signed [{span.width - 1}:0] {(ring := net.prefix + 'ring')} [0:{(1 << width) - 1}];")
    net.memory_bits += span.width << width
    newest, filled, one = net.bit("newest", width=width), net.bit("filled", width=width), count_literal(1, width)
    following = net.bit("following", f"{newest} + {one}", width)
    with net.clocked(take):
        net.set(f"{ring}[{following}]", net.bits(source.data))
        net.set(newest, following, "0")
        net.set(filled, f"{filled} == {count_literal(length, width)} ? {filled} : {filled} + {one}", "0")
    addresses, known = [], []
    with pipeline.level("The age of the sample that each step needs, and its address."):
        for reader in readers:
            idle = count_literal(length, width) if reader.idle_zero else None
            values = [idle if age is None else count_literal(age, width) for age in reader.ages]
            age = pipeline.looked_up(f"{reader.name}_age", width, values)
            addresses.append(net.bit(f"{reader.name}_address", width=width))
            known.append(net.bit(f"{reader.name}_known", width=1))
            net.set(addresses[-1], f"{newest} - {age}")
            net.set(known[-1], f"{age} < {filled}")
    with pipeline.level("Read it."):
        words = [net.register(f"{reader.name}_read", span) for reader in readers]
        counts = [net.bit(f"{reader.name}_counts") for reader in readers]
        for word, address, later, flag in zip(words, addresses, counts, known, strict=True):
            net.set(word.name, f"{ring}[{address}]")
            net.set(later, flag)
    with pipeline.level():
        operands = [net.register(reader.name, span) for reader in readers]
        for operand, word, flag in zip(operands, words, counts, strict=True):
            net.set(operand.name, f"{flag} ? {net.bits(word)} : {literal(0, span.width)}")
    return operands
