"""Multipliers as an FPGA has them: in blocks of 18 by 18 bits.

Synthesis builds a wider one from several blocks, and adds their products in the same clock cycle. So where a product
goes into a register, it is split here, and each block gets a register of its own.
"""

import itertools
from collections.abc import Iterator

from maskfit._base.arrays import divided_up
from maskfit._targets.hardware.logic import LOW, Product, Vector, either, joined
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two, signed

BLOCK_BITS = 18
_LOWER_BITS = BLOCK_BITS - 1  # of each piece under the first, since a block takes those with a sign bit of zero
_ONE_BIT = Span(0, 1)

Factor = Signal | int


def blocks_for(widths: tuple[int, int]) -> int:
    """A last piece of one bit takes no block, but only gates and an adder."""
    first, second = (max(1 + divided_up(width - BLOCK_BITS - 1, _LOWER_BITS), 1) for width in widths)
    return first * second


def pieces_in(width: int) -> int:
    return len(_lowest_bits(width))


def span_of_product(sample: Signal, factor: Factor) -> Span:
    return sample.span.times(factor) if isinstance(factor, int) else sample.span.by(factor.span)


def product(net: Netlist, name: str, sample: Signal, factor: Factor, held: bool = True) -> list[Signal]:
    """The parts whose sum it is. A power of two is only a shift."""
    if isinstance(factor, int) and is_power_of_two(factor):
        return [net.summed(name, [sample.times(factor)], held=held)]
    if isinstance(factor, int) and factor < 0:
        sample, factor = -sample, -factor
    net.multipliers.append((sample.width, _width_of(factor)))
    if not held:
        return [_in_one_block(net, name, sample, factor, held)]
    pairs = list(itertools.product(_pieces(net, f"{name}_of", sample), _factor_pieces(net, f"{name}_by", factor)))
    names = [name] if len(pairs) == 1 else [f"{name}_part{number}" for number in range(len(pairs))]
    return [_of_pieces(net, each, *pair) for each, pair in zip(names, pairs, strict=True)]


def _width_of(factor: Factor) -> int:
    return factor.bit_length() + 1 if isinstance(factor, int) else factor.width


def _lowest_bits(width: int) -> list[int]:
    """The place of each piece of a word, from the top down."""
    return [*range(width - BLOCK_BITS, 0, -_LOWER_BITS), 0]


def _pieces(net: Netlist, name: str, signal: Signal) -> list[Signal]:
    """The signals whose sum it is. Only the first has a sign."""
    places = _lowest_bits(signal.width)
    if len(places) == 1:
        return [signal]
    word = signal.word
    pieces = [net.wire(f"{name}0", signal.held.shifted(-places[0]), word.part(word.width - 1, places[0]))]
    for number, (above, low) in enumerate(itertools.pairwise(places), 1):
        span = Span(0, (1 << (above - low)) - 1)
        pieces.append(net.wire(f"{name}{number}", span, joined(LOW, word.part(above - 1, low))))
    return [piece.like(signal).shifted(low) for piece, low in zip(pieces, places, strict=True)]


def _factor_pieces(net: Netlist, name: str, factor: Factor) -> Iterator[Factor]:
    """Those of a constant keep their places, as zeros at their ends."""
    if isinstance(factor, Signal):
        yield from _pieces(net, name, factor)
        return
    for low in _lowest_bits(_width_of(factor)):
        if piece := factor >> low << low:
            yield piece
            factor -= piece


def _of_pieces(net: Netlist, name: str, sample: Signal, factor: Factor) -> Signal:
    if isinstance(factor, int):
        if is_power_of_two(factor):
            return net.summed(name, [sample.times(factor)])
        zeros = max(_width_of(factor) - BLOCK_BITS, 0)
        sample, factor = sample.shifted(zeros), factor >> zeros
    elif factor.held == _ONE_BIT:
        sample, factor = factor, sample
    if sample.held != _ONE_BIT:
        return _in_one_block(net, name, sample, factor, held=True)
    bits, span = _bits_of(factor)
    gated = either(sample.word.bit(0), bits, signed(0, bits.width))
    return _placed(net.named(name, Span.around([span]), gated), sample, factor)


def _in_one_block(net: Netlist, name: str, sample: Signal, factor: Factor, held: bool) -> Signal:
    """The inputs keep their own widths, so that synthesis sees how small a multiplier will do."""
    bits, span = _bits_of(factor)
    value = Product(sample.width + bits.width, "signed", sample.word, bits)
    return _placed(net.named(name, sample.held.by(span), value, held), sample, factor)


def _bits_of(factor: Factor) -> tuple[Vector, Span]:
    if isinstance(factor, int):
        return signed(factor, _width_of(factor)), Span(factor, factor)
    return factor.word, factor.held


def _placed(held: Signal, sample: Signal, factor: Factor) -> Signal:
    """The product of the two as they are held, with the shifts and the signs that they are read with."""
    placed = held.like(sample)
    if isinstance(factor, int):
        return placed
    return (-placed if factor.negative else placed).shifted(factor.shift)
