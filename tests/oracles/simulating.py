"""Runs an exported module in Icarus Verilog, Verilator and Yosys. It shares no code with maskfit or its testbench."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

TOOLS = ("iverilog", "verilator", "yosys")

_BENCH = """`timescale 1ns / 1ps
module harness;
  reg clk = 0, rst = 1, valid = 0, ready = 0;
  reg [{top}:0] samples [0:{count} - 1];
  integer sent = 0, idle = 0, cycle = 0, due = 0;
  wire taken, given;
  wire signed [{top}:0] out;
  {name} dut(.clk(clk), .rst(rst), .s_axis_tdata(valid ? samples[sent] : {{{bits}{{1'bx}}}}), .s_axis_tvalid(valid),
    .s_axis_tready(taken), .m_axis_tdata(out), .m_axis_tvalid(given), .m_axis_tready(ready));
  always #1 clk = !clk;
  initial $readmemh("in.hex", samples);
  always @(posedge clk) begin
    cycle <= cycle + 1;
    rst <= cycle == {reset_at};
    if (rst) begin
      sent <= 0; valid <= 0; $display("reset");
    end else begin
      if (valid && taken) begin sent <= sent + 1; $display("in %0d", cycle); end
      if (!valid || taken) valid <= sent + valid < {count} && {offers};
      if (given && ready) $display("out %0d %0d", cycle, out);
      ready <= {reads};
      idle <= (valid && taken) || (given && ready) ? 0 : idle + 1;
      if (idle > {patience}) $finish;
    end
  end
endmodule
"""
AT_RANDOM = "$random % 3 != 0"
IN_BURSTS = "cycle % 97 < 60"


@dataclass(frozen=True)
class Run:
    output: np.ndarray
    taken_at: np.ndarray  # clock cycles
    given_at: np.ndarray


def _run(words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


def name_in(path):
    return re.search(r"^module (\w+)", Path(path).read_text(), re.MULTILINE)[1]


def simulate(path, samples, offers="1", reads="1", reset_at=-1, patience=2000):
    """`offers` and `reads` are conditions on `cycle`. After a reset, the samples are sent again from the first."""
    path, name = Path(path), name_in(path)
    bits = int(re.search(r"\[(\d+):0\] s_axis_tdata,", path.read_text())[1]) + 1
    (path.parent / "in.hex").write_text("".join(f"{int(value) % (1 << bits):x}\n" for value in samples))
    keys = {"offers": offers, "reads": reads, "reset_at": reset_at, "patience": patience}
    (path.parent / "harness.v").write_text(
        _BENCH.format(name=name, bits=bits, top=bits - 1, count=len(samples), **keys)
    )
    code, said = _run(["iverilog", "-g2001", "-Wall", "-o", "sim", "harness.v", path.name], path.parent)
    if code or said:
        raise RuntimeError(said)
    rows = [line.split() for line in _run(["vvp", "-n", "sim"], path.parent)[1].split("reset")[-1].splitlines()]
    given = np.array([row[1:] for row in rows if row[:1] == ["out"]], np.int64).reshape(-1, 2)
    return Run(given[:, 1], np.array([row[1] for row in rows if row[:1] == ["in"]], int), given[:, 0])


def own_bench(path):
    """The exit code and the words of the testbench that came with the module."""
    path = Path(path)
    code, said = _run(["iverilog", "-g2001", "-o", "bench", path.name, f"{path.stem}_tb.v"], path.parent)
    return (code, said) if code else _run(["vvp", "-n", "bench"], path.parent)


def lint(path):
    """Whatever Verilator has to say, with every warning on."""
    return _run(["verilator", "--lint-only", "-Wall", Path(path).name], Path(path).parent)[1]


def cells(path, script="proc; opt -full"):
    """The count of each type of cell after a script of Yosys's, and the most cells on a path between registers."""
    path = Path(path)
    whole = f"read_verilog {path.name}; {script}; check -assert; tee -q -o cells.txt stat; ltp -noff"
    code, said = _run(["yosys", "-p", whole], path.parent)
    if code:
        raise RuntimeError(said[-2000:])
    counts = re.findall(r"^ +([$A-Z]\S*) +(\d+)$", (path.parent / "cells.txt").read_text(), re.MULTILINE)
    return {kind: int(count) for kind, count in counts}, int(re.search(r"length=(\d+)", said)[1])
