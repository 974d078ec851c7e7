"""The self-checking testbench. It makes its own input, and holds only the output that the model gives for that."""

from functools import reduce
from string import Template

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.netlist import literal, wrapped

_LEAST_PART, _MOST_PART = 64, 1024  # samples at the slower rate, in each of the input's four parts
_MOST_CYCLES = 1 << 17  # for each part, as long as the four together still reach the last tap
_MIXERS = (0x9E3779B1, 0x85EBCA6B)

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
    """`duration` is that of the impulse response in input samples, which each level should outlast."""
    bits, slow = module.options.data_bits, max(module.down / module.up, 1)
    cycles = module.options.clocks * max(module.up / module.down, 1)  # for each input
    part = min(np.clip(duration, _LEAST_PART * slow, _MOST_PART * slow), _MOST_CYCLES / min(cycles, duration))
    part = int(max(part, min(duration, _MOST_CYCLES) / 3, 2 * slow))
    signal = _stimulus(part, bits)[None]
    outputs = reduce(lambda block, run: run(block), module.stage_runners(), signal)[0].tolist()
    statements = [f"expected[{index}]={value};" for index, value in enumerate(outputs)]
    lines = wrapped(" " * 8 + " ".join(statements))
    keys = {
        "part": part,
        "outputs": len(outputs),
        "patience": int(4 * (module.core().latency + min(cycles * slow, _MOST_CYCLES))) + 200,
        "top": bits - 1,
        "first": f"{_MIXERS[0]:X}",
        "second": f"{_MIXERS[1]:X}",
        "quiet": 34 - bits,
        "highest": literal(module.full_scale.high, bits),
        "expected": "\n".join(" " * 8 + line.strip() for line in lines),
    }
    return Template(_BENCH).substitute(keys, name=name, file=file, bench_file=bench_file)


def _stimulus(part: int, bits: int) -> Integers:
    noise = np.arange(4 * part, dtype=np.uint32) * np.uint32(_MIXERS[0])
    signed = ((noise ^ noise >> 15) * np.uint32(_MIXERS[1])).view(np.int32).astype(np.int64).reshape(4, part)
    highest = (1 << bits - 1) - 1
    levels = np.full(part, highest), np.full(part, ~highest), np.where(signed[3] < 0, highest, ~highest)
    return np.concatenate((signed[0] >> 34 - bits, *levels))
