"""The past samples of an FIR stage: in a shift register, or in a memory if few multipliers read many of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from maskfit._targets.hardware.circuits.pipeline import Pipeline, Port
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
    if pipeline.has_steps and length >= _WORTH_A_MEMORY * len(readers):
        return _Ring(pipeline, source, take, length).read(readers)
    return _from_registers(pipeline, source, take, readers, length)


def _from_registers(
    pipeline: Pipeline, source: Port, take: str, readers: Sequence[Reader], length: int
) -> list[Signal]:
    net = pipeline.net
    span = source.data.span
    net.comment(f"The delay line. {net.prefix}x0 is the newest sample.")
    line = [net.register(f"x{age}", span) for age in range(length)]
    with net.clocked(take):
        net.shift_in(line, source.data)
    if not pipeline.has_steps:  # then each reader has just one age
        return [line[age] for reader in readers for age in reader.ages if age is not None]
    with pipeline.level("The samples that each step needs."):
        operands = [net.register(reader.name, span) for reader in readers]
        for operand, reader in zip(operands, readers, strict=True):
            idle = literal(0, span.width) if reader.idle_zero else None
            pipeline.choose(operand.name, [idle if age is None else net.bits(line[age]) for age in reader.ages])
    return operands


class _Lookup(NamedTuple):
    address: str
    known: str  # the bit that says whether a sample has been put there since the reset


class _Ring:
    """A memory that is written round and round."""

    def __init__(self, pipeline: Pipeline, source: Port, take: str, length: int) -> None:
        net = pipeline.net
        width = (length + 1).bit_length()
        self._pipeline = pipeline
        self._span = source.data.span
        self._width = width  # of an address
        self._too_old = count_literal(length, width)  # an age that is never known
        net.comment("The past samples, in a ring. A reset cannot clear it, so only those taken since then count.")
        self._memory = net.memory("ring", self._span, width)
        self._newest = net.control_register("newest", width)
        self._filled = net.control_register("filled", width)
        one = count_literal(1, width)
        following = net.control_wire("following", f"{self._newest} + {one}", width)
        with net.clocked(take):
            net.set(f"{self._memory}[{following}]", net.bits(source.data))
            net.set(self._newest, following, "0")
            net.set(self._filled, f"{self._filled} == {self._too_old} ? {self._filled} : {self._filled} + {one}", "0")

    def read(self, readers: Sequence[Reader]) -> list[Signal]:
        pipeline = self._pipeline
        net = pipeline.net
        with pipeline.level("The age of the sample that each step needs, and its address."):
            lookups = [self._lookup(reader) for reader in readers]
        with pipeline.level("Read it."):
            words = [net.register(f"{reader.name}_read", self._span) for reader in readers]
            counting = [net.control_register(f"{reader.name}_counts") for reader in readers]
            for word, counts, lookup in zip(words, counting, lookups, strict=True):
                net.set(word.name, f"{self._memory}[{lookup.address}]")
                net.set(counts, lookup.known)
        with pipeline.level():
            operands = [net.register(reader.name, self._span) for reader in readers]
            for operand, word, counts in zip(operands, words, counting, strict=True):
                net.set(operand.name, f"{counts} ? {net.bits(word)} : {literal(0, self._span.width)}")
        return operands

    def _lookup(self, reader: Reader) -> _Lookup:
        net = self._pipeline.net
        idle = self._too_old if reader.idle_zero else None
        ages = [idle if age is None else count_literal(age, self._width) for age in reader.ages]
        age = self._pipeline.looked_up(f"{reader.name}_age", self._width, ages)
        address = net.control_register(f"{reader.name}_address", self._width)
        known = net.control_register(f"{reader.name}_known")
        net.set(address, f"{self._newest} - {age}")
        net.set(known, f"{age} < {self._filled}")
        return _Lookup(address, known)
