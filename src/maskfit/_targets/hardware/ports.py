"""A module's ports: a clock, a reset, and AXI4-Streams for the samples and for any new taps."""

from dataclasses import replace
from fractions import Fraction

from maskfit._model.core import CoreOptions
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import HIGH, Flag, Word, either, joined, total
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Span, signed
from maskfit._targets.hardware.statements import CLOCK, RESET, Terminal

IN, OUT, TAPS = "s_axis", "m_axis", "s_axis_taps"  # the streams, by how the names of their ports start


def inputs(net: Netlist, options: CoreOptions, has_fraction: bool, tap_bits: int | None) -> Port:
    """It declares every port but those of the output. With `tap_bits`, the taps can be reloaded."""
    streams = ":".join([IN, OUT] if tap_bits is None else [IN, OUT, TAPS])
    net.terminals += [
        _for_vivado(CLOCK, "clock", "CLK", f"ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET {RESET.name}"),
        _for_vivado(RESET, "reset", "RST", "POLARITY ACTIVE_HIGH"),
    ]
    source = _stream_in(net, IN, "incoming", options.data_bits, options.lane_for(options.data_bits), options.lanes)
    if has_fraction:
        user = Word(options.data_bits, "plain", f"{IN}_tuser")
        net.terminals.append(Terminal(user, is_output=False, is_a_number=True))
        source = replace(source, fraction=net.wire("incoming_fraction", Span.of_bits(user.width), user))
    if tap_bits is not None:
        source = replace(source, taps=_stream_in(net, TAPS, "incoming_tap", tap_bits, options.lane_for(tap_bits), 1))
    return source


def _for_vivado(flag: Flag, interface: str, role: str, parameters: str) -> Terminal:
    """Without this, Vivado's block designs take a reset for active low."""
    info = f"xilinx.com:signal:{interface}:1.0 {flag.name} {role}"
    return Terminal(flag, False, attributes=(("X_INTERFACE_INFO", info), ("X_INTERFACE_PARAMETER", parameters)))


def _declared(net: Netlist, stream: str, lane: int, lanes: int) -> tuple[Word, Flag, Flag]:
    data, valid, ready = (
        Word(lane * lanes, "plain", f"{stream}_tdata"),
        Flag(f"{stream}_tvalid"),
        Flag(f"{stream}_tready"),
    )
    goes_out = stream == OUT
    net.terminals += [Terminal(data, goes_out, lanes == 1), Terminal(valid, goes_out), Terminal(ready, not goes_out)]
    return data, valid, ready


def _stream_in(net: Netlist, stream: str, name: str, bits: int, lane: int, lanes: int) -> Port:
    """Any padding above a word is ignored."""
    data, valid, outer_ready = _declared(net, stream, lane, lanes)
    ready = net.flag_wire(f"{name}_ready")
    net.assign(outer_ready, ready & ~RESET)
    lows = range(0, data.width, lane)
    samples = [net.wire(tag + name, Span.of_bits(bits), data.part(low + bits - 1, low)) for tag, low in tagged(lows)]
    return Port(samples, valid, ready)


def output(net: Netlist, options: CoreOptions, source: Port) -> None:
    """Any padding above a sample repeats its sign."""
    lane = options.lane_for(options.out_width)
    data, valid, ready = _declared(net, OUT, lane, options.lanes)
    net.comment("The output.")
    net.assign(data, joined(*(sample.bits(lane) for sample in reversed(source.samples))))
    net.assign(valid, source.valid & ~RESET)
    net.assign(source.ready, ready)


def when_due(net: Netlist, first: Port, last: Port, ratio: Fraction, most_held: int) -> Port:
    """The `last` stream, held back so that n beats of the `first` bring ceil(n x ratio).

    The module can hold no more than `most_held` of those beats.
    """
    up, down = ratio.as_integer_ratio()
    net.comment("Each stage rounds its count of outputs up. An output waits here until its input has come.")
    width = Span(-down, most_held * up).width
    credit = net.word("credit", width, "signed")
    is_due = ~credit.bit(width - 1)
    ready = net.flag_wire("due_ready")
    net.assign(last.ready, ready & is_due)
    takes, gives = first.valid & first.ready, last.valid & last.ready
    earned = either(takes, signed(up, width), either(gives, signed(-down, width), signed(0, width)))
    change = net.word_wire("credit_change", either(takes & gives, signed(up - down, width), earned))
    with net.clocked(HIGH):
        net.set(credit, total((credit, change)), reset=-1)
    return Port(last.samples, last.valid & is_due, ready)
