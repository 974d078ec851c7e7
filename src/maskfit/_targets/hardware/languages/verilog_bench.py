"""The testbench in Verilog."""

from string import Template

from maskfit._targets.hardware.bench import Bench
from maskfit._targets.hardware.languages.layout import comment_lines, text_of
from maskfit._targets.hardware.languages.verilog import MARK

_BENCH = """\
$about//
//     iverilog -o bench ${file} ${bench_file} && vvp bench

`timescale 1ns / 1ps

module ${name}_tb;
    localparam PART = $part, INPUTS = 4 * PART, OUTPUTS = $outputs, PATIENCE = $patience;
    localparam CHANNELS = $channels, BITS = $in_bits, IN_LANE = $in_lane, OUT_LANE = $out_lane;

    reg clk = 0, rst = 1, valid = 0, ready = 0, stalled = 0;
    reg signed [OUT_LANE - 1:0] expected [0:$last_expected];
    integer first = 0, sent = 0, got = 0, idle = 0, errors = 0, seed = 1;
    wire taken, given;
    wire [CHANNELS * IN_LANE - 1:0] in;
    wire [CHANNELS * OUT_LANE - 1:0] out, due;

    function signed [31:0] noise(input [31:0] index);
        begin
            noise = index * 32'h$first_mixer;
            noise = (noise ^ noise >> 15) * 32'h$second_mixer;
        end
    endfunction

    function signed [31:0] stimulus(input integer index, input integer channel);
        reg signed [31:0] random, highest;
        begin
            random = noise(index * CHANNELS + channel);
            highest = 32'h7FFFFFFF >> 32 - BITS;
            case (index / PART)
                0: stimulus = random >>> $quiet;
                1, 2: stimulus = (index / PART + channel) % 2 ? highest : ~highest;
                default: stimulus = random < 0 ? highest : ~highest;
            endcase
        end
    endfunction

    genvar k;
    generate for (k = 0; k < CHANNELS; k = k + 1) begin : lanes
        assign in[k * IN_LANE +: IN_LANE] = stimulus(sent, k);
        assign due[k * OUT_LANE +: OUT_LANE] = expected[(first + got) * CHANNELS + k];
    end endgenerate

$further
    $name under_test (
        .clk(clk), .rst(rst),$further_ports
        .s_axis_tdata(in), .s_axis_tvalid(valid), .s_axis_tready(taken),
        .m_axis_tdata(out), .m_axis_tvalid(given), .m_axis_tready(ready)
    );

    always #5 clk = !clk;

    always @(posedge clk) if (rst) begin
        valid <= 0; stalled <= 0; sent <= 0; got <= 0; idle <= 0;
        if (given !== 1'b0) begin
            $$display("the output is valid in a reset");
            errors <= errors + 1;
        end
    end else begin
        if (valid && taken) sent <= sent + 1;
        if (!valid || taken) valid <= !loading && sent + valid < INPUTS && $$random(seed) % 4 != 0;
        ready <= $$random(seed) % 3 != 0;
        stalled <= given && !ready;
        idle <= loading || (valid && taken) || (given && ready && got < OUTPUTS) ? 0 : idle + 1;
        if (given && ready) got <= got + 1;
        if (given !== 1'b0 ? got >= OUTPUTS || out !== due : stalled) begin
            if (errors < 10) $$display("output %0d is %h (valid: %b), not %h", got, out, given, due);
            errors <= errors + 1;
        end
    end

    initial begin
        repeat (2) @(posedge clk);
        rst <= 0;
        wait (sent > PART + PART / 2 || idle > PATIENCE);
        @(posedge clk) begin rst <= 1; first <= $second_first; end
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
${expected}    end
endmodule
"""
_PLAIN = "    wire loading = 0;  // this module has no port for taps\n"
_FRACTION = "    wire [BITS - 1:0] fraction = noise(sent + 1) >>> 32 - BITS;\n"
_RELOADING = """\
    // The samples wait until the port has taken all the taps and is ready again, or until it has failed to.
    localparam TAPS = $taps;
    integer loaded = 0, waited = 0;
    wire [$tap_lane - 1:0] tap = noise(loaded + 1) >>> $tap_shift;
    wire tap_taken;
    wire tap_valid = first > 0 && !rst && loaded < TAPS;
    wire loading = first > 0 && (loaded < TAPS || !tap_taken) && waited < PATIENCE;
    always @(posedge clk) if (tap_valid && tap_taken) begin
        loaded <= loaded + 1; waited <= 0;
    end else if (loading) waited <= waited + 1;
"""
_FRACTION_PORT = " .s_axis_tuser(fraction),"
_TAP_PORTS = " .s_axis_taps_tdata(tap), .s_axis_taps_tvalid(tap_valid), .s_axis_taps_tready(tap_taken),"


def text(bench: Bench) -> str:
    further, ports = (Template(_RELOADING).substitute(vars(bench)), _TAP_PORTS) if bench.taps else (_PLAIN, "")
    if bench.has_fraction:
        further, ports = further + _FRACTION, ports + _FRACTION_PORT
    statements = " ".join(f"expected[{index}]={value};" for index, value in enumerate(bench.expected))
    return Template(_BENCH).substitute(
        vars(bench),
        about=text_of(comment_lines(MARK, bench.about)),
        last_expected=len(bench.expected) - 1,
        second_first="OUTPUTS" if bench.taps else 0,
        further=further,
        further_ports=ports,
        expected=text_of([f"        {statements}"]),
    )
