"""The self-checking testbench. It makes its own input, and holds only the output that the model gives for that."""

from string import Template

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._targets.hardware.layout import wrapped
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.netlist import literal

# The input has four parts of equal length.
_LEAST_PART = 64  # samples at the slower rate
_MOST_PART = 1024  # likewise
_MOST_CYCLES = 1 << 17  # for each part, as long as the four together still reach the last tap
_MIXERS = (0x9E3779B1, 0x85EBCA6B)  # the multipliers of the hash that makes noise of a sample's index
_NOISE_BITS = 32
_QUIET_BITS = 2  # by which the quiet noise lies under full scale
_PATIENCE_FACTOR = 4  # on the cycles for which the module may rightly stand idle, since both ports stall
_LEAST_PATIENCE = 200  # cycles

_BENCH = """\
// The input is quiet noise, the highest level, the lowest, and noise that leaps between the two. Both ports stall at
// random. Part of the way through comes a reset, after which the whole is sent. The bench prints PASS or FAIL.
//
//     iverilog -o bench ${file} ${bench_file} && vvp bench

`timescale 1ns / 1ps

module ${name}_tb;
    localparam PART = $part, INPUTS = 4 * PART, OUTPUTS = $outputs, PATIENCE = $patience;

    reg clk = 0, rst = 1, valid = 0, ready = 0, stalled = 0;
    reg signed [$top:0] expected [0:OUTPUTS - 1];
    integer sent = 0, got = 0, idle = 0, errors = 0, seed = 1;
    wire taken, given;
    wire signed [$top:0] out;

    function [$top:0] stimulus(input [31:0] index);
        reg [31:0] noise;
        begin
            noise = index * 32'h$first;
            noise = (noise ^ noise >> 15) * 32'h$second;
            case (index / PART)
                0: stimulus = $$signed(noise) >>> $quiet;
                1: stimulus = $highest;
                2: stimulus = ~$highest;
                default: stimulus = noise[31] ? $highest : ~$highest;
            endcase
        end
    endfunction

    $name core (
        .clk(clk), .rst(rst),
        .s_axis_tdata(stimulus(sent)), .s_axis_tvalid(valid), .s_axis_tready(taken),
        .m_axis_tdata(out), .m_axis_tvalid(given), .m_axis_tready(ready)
    );

    always #5 clk = !clk;

    always @(posedge clk) if (rst) begin
        valid <= 0; stalled <= 0; sent <= 0; got <= 0; idle <= 0;
    end else begin
        if (valid && taken) sent <= sent + 1;
        if (!valid || taken) valid <= sent + valid < INPUTS && $$random(seed) % 4 != 0;
        ready <= $$random(seed) % 3 != 0;
        stalled <= given && !ready;
        idle <= (valid && taken) || (given && ready && got < OUTPUTS) ? 0 : idle + 1;
        if (given && ready) got <= got + 1;
        if (given !== 1'b0 ? got >= OUTPUTS || out !== expected[got] : stalled) begin
            if (errors < 10) $$display("output %0d is %0d (valid: %b), not %0d", got, out, given, expected[got]);
            errors <= errors + 1;
        end
    end

    initial begin
        repeat (2) @(posedge clk);
        rst <= 0;
        wait (sent > PART + PART / 2 || idle > PATIENCE);
        @(posedge clk) rst <= 1;
        @(posedge clk) rst <= 0;
        @(posedge clk) wait (idle > PATIENCE);
        if (errors == 0 && sent == INPUTS && got == OUTPUTS) $$display("PASS: %0d samples", got);
        else begin
            $$display("FAIL: %0d errors, in %0d of %0d samples", errors, got, OUTPUTS);
`ifdef __ICARUS__
            $$fatal;  // for an exit code, which Verilog-2001 has no word for
`endif
        end
        $$finish;
    end

    initial begin
$expected
    end
endmodule
"""


def bench_for(module: Module, name: str, file: str, bench_file: str, duration: int) -> str:
    """The testbench's text. `duration` is that of the impulse response, in input samples."""
    bits = module.options.data_bits
    inputs_a_slow_sample = max(module.down / module.up, 1)
    cycles_an_input = module.options.clocks * max(module.up / module.down, 1)
    part = _part_length(duration, inputs_a_slow_sample, cycles_an_input)
    outputs = _outputs(module, _stimulus(part, module))
    longest_wait = module.core().latency + min(cycles_an_input * inputs_a_slow_sample, _MOST_CYCLES)
    return Template(_BENCH).substitute(
        name=name,
        file=file,
        bench_file=bench_file,
        part=part,
        outputs=len(outputs),
        patience=int(_PATIENCE_FACTOR * longest_wait) + _LEAST_PATIENCE,
        top=bits - 1,
        first=f"{_MIXERS[0]:X}",
        second=f"{_MIXERS[1]:X}",
        quiet=_quiet_shift(bits),
        highest=literal(module.full_scale.high, bits),
        expected=_assignments(outputs),
    )


def _part_length(duration: int, inputs_a_slow_sample: float, cycles_an_input: float) -> int:
    """The inputs in each part. A level should outlast the impulse response, as far as that is quick to simulate."""
    wanted = np.clip(duration, _LEAST_PART * inputs_a_slow_sample, _MOST_PART * inputs_a_slow_sample)
    affordable = _MOST_CYCLES / min(cycles_an_input, duration)
    to_the_last_tap = min(duration, _MOST_CYCLES) / 3  # within the three loud parts
    two_outputs = 2 * inputs_a_slow_sample
    return int(max(min(wanted, affordable), to_the_last_tap, two_outputs))


def _quiet_shift(bits: int) -> int:
    return _NOISE_BITS + _QUIET_BITS - bits


def _stimulus(part: int, module: Module) -> Integers:
    """What the bench's function `stimulus` gives."""
    hashed = np.arange(4 * part, dtype=np.uint32) * np.uint32(_MIXERS[0])
    hashed = (hashed ^ (hashed >> 15)) * np.uint32(_MIXERS[1])
    noise = hashed.view(np.int32).astype(np.int64).reshape(4, part)
    low, high = module.full_scale.low, module.full_scale.high
    quiet = noise[0] >> _quiet_shift(module.options.data_bits)
    leaping = np.where(noise[3] < 0, high, low)
    return np.concatenate((quiet, np.full(part, high), np.full(part, low), leaping))


def _outputs(module: Module, signal: Integers) -> list[int]:
    block = signal[None]  # one channel
    for run in module.stage_runners():
        block = run(block)
    outputs: list[int] = block[0].tolist()
    return outputs


def _assignments(outputs: list[int]) -> str:
    indent = " " * 8
    statements = " ".join(f"expected[{index}]={value};" for index, value in enumerate(outputs))
    return "\n".join(indent + line.strip() for line in wrapped(indent + statements))
