"""Streams between circuits: a buffer that passes back-pressure on, and a frame that is handed on in parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from maskfit._targets.hardware.logic import LOW, Bit, Flag, either, joined
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal, Span

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Port:
    """A stream, with a sample for each channel in each beat. Whoever takes them assigns `ready`."""

    samples: Sequence[Signal]
    valid: Bit
    ready: Flag
    fraction: Signal | None = None  # by which a Farrow filter is to delay them
    taps: "Port | None" = None  # the stream that replaces those of the filter which they are for


def tagged(items: Sequence[_Item], letter: str = "c") -> Iterator[tuple[str, _Item]]:
    """Each with the start of its signals' names, which tells copies of the same logic apart."""
    for number, item in enumerate(items):
        yield (f"{letter}{number}_" if len(items) > 1 else ""), item


def buffered(net: Netlist, samples: Sequence[Signal], valid: Bit, full: Flag) -> Port:
    """A circuit's output. `full` is the register that says whether the spare ones hold a beat."""
    net.comment("The output, and a spare register for the sample that arrives just as the reader stalls.")
    results = [net.register(f"{tag}result", sample.span) for tag, sample in tagged(samples)]
    spares = [net.register(f"{tag}spare", sample.span) for tag, sample in tagged(samples)]
    offered = net.flag("result_valid")
    ready = net.flag_wire("result_ready")
    moves = net.flag_wire("result_moves", ~offered | ready)
    with net.clocked(moves):
        for result, spare, sample in zip(results, spares, samples, strict=True):
            net.set(result.word, either(full, spare.word, sample.bits(result.width)))
        net.set(offered, full | valid, reset=0)
    with net.clocked(moves | ~full):
        for spare, sample in zip(spares, samples, strict=True):
            net.set(spare.word, sample.bits(spare.width))
        net.set(full, ~moves & valid, reset=0)
    return Port(results, offered, ready)


def in_parts(net: Netlist, name: str, source: Port, count: int) -> Port:
    """Each beat as so many narrower ones, with its first samples first. It takes a clock cycle."""
    if count == 1:
        return source
    width = len(source.samples) // count
    span = Span.around(sample.span for sample in source.samples)
    net.comment(f"Each beat waits here, and goes on in {count} parts. {net.prefix}{name}_left has a bit for each.")
    held = net.line(name, span, len(source.samples))
    left = net.word(f"{name}_left", count)
    ready = net.flag_wire(f"{name}_ready")
    net.assign(source.ready, ~left.bit(0) | (~left.bit(1) & ready))
    loads = net.flag_wire(f"{name}_loads", source.valid & source.ready)
    with net.clocked(source.ready | ready):
        for place, (register, sample) in enumerate(zip(held, source.samples, strict=True)):
            new = sample.bits(span.width)
            following = held[place + width : place + width + 1]
            net.set(register.word, either(left.bit(1), following[0].word, new) if following else new)
        net.set(left, either(loads, left.constant((1 << count) - 1), joined(LOW, left.part(count - 1, 1))), reset=0)
    fraction = source.fraction
    if fraction is not None:
        with net.clocked(loads):
            fraction = net.summed(f"{name}_fraction", [fraction])
    return Port(held[:width], left.bit(0), ready, fraction, source.taps)
