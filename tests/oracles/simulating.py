"""Runs an exported module in Icarus Verilog, GHDL, Verilator and Yosys. It shares no code with maskfit."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

TOOLS = ("iverilog", "ghdl", "verilator", "yosys")

_BENCH = """`timescale 1ns / 1ps
module harness;
  reg clk = 0, rst = 1, valid = 0, ready = 0;
  reg [{bits} + {user} - 1:0] samples [0:{count} - 1];
  reg [{tap_bits} - 1:0] taps [0:{taps}];
  integer sent = 0, idle = 0, cycle = 0, loaded = 0;
  wire taken, given, tap_taken;
  wire tap_valid = !rst && loaded < {taps} && {loads};
  wire [{bits} + {user} - 1:0] beat = valid ? samples[sent] : {{{bits} + {user}{{1'bx}}}};
  wire [{out_bits} - 1:0] out;
  {name} dut(.clk(clk), .rst(rst), .s_axis_tdata(beat[{bits} - 1:0]), .s_axis_tvalid(valid), {further}
    .s_axis_tready(taken), .m_axis_tdata(out), .m_axis_tvalid(given), .m_axis_tready(ready));
  always #1 clk = !clk;
  initial begin $readmemh("in.hex", samples); $readmemh("taps.hex", taps); end
  always @(posedge clk) begin
    cycle <= cycle + 1;
    rst <= cycle == {reset_at};
    if (rst) begin
      sent <= 0; valid <= 0; $display("reset");
      if (given !== 0 || taken !== 0) $display("handshake in a reset");
    end else begin
      if (valid && taken) begin sent <= sent + 1; $display("in %0d", cycle); end
      if (!valid || taken) valid <= sent + valid < {count} && {offers};
      if (given && ready) $display("out %0d %0d", cycle, out);
      if (tap_valid && tap_taken) loaded <= loaded + 1;
      ready <= {reads};
      idle <= (valid && taken) || (given && ready) || (tap_valid && tap_taken) ? 0 : idle + 1;
      if (idle > {patience}) $finish;
    end
  end
endmodule
"""
_VHDL_BENCH = """library ieee; use ieee.std_logic_1164.all; use std.textio.all;
entity harness is end;
architecture a of harness is
  signal clk, valid, ready, taken, given : std_logic := '0';
  signal rst : std_logic := '1';
  signal beat : std_logic_vector({bits} + {user} - 1 downto 0);
  signal result : std_logic_vector({out_bits} - 1 downto 0);
begin
  dut : entity work.{name} port map (clk => clk, rst => rst, s_axis_tdata => beat({bits} - 1 downto 0), {further}
    s_axis_tvalid => valid, s_axis_tready => taken, m_axis_tdata => result, m_axis_tvalid => given,
    m_axis_tready => ready);
  clk <= not clk after 1 ns;
  process (clk)
    file beats : text open read_mode is "in.hex";
    variable row : line;
    variable word : std_logic_vector(beat'range);
    variable cycle, idle : natural := 0;
  begin
    if rising_edge(clk) then
      cycle := cycle + 1; idle := idle + 1; rst <= '0';
      if rst = '0' and (valid = '0' or taken = '1') then
        valid <= '0'; beat <= (others => 'X');
        if cycle mod 7 /= 0 and not endfile(beats) then
          readline(beats, row); hread(row, word); beat <= word; valid <= '1'; idle := 0;
        end if;
      end if;
      if given and ready then write(row, "out 0 0x" & to_hstring(result)); writeline(output, row); idle := 0; end if;
      ready <= '0' when cycle mod 11 < 4 else '1';
      if idle > {patience} then std.env.finish; end if;
    end if;
  end process;
end;
"""
AT_RANDOM = "$random % 3 != 0"
IN_BURSTS = "cycle % 97 < 60"


@dataclass(frozen=True)
class Run:
    output: np.ndarray  # with a row for each channel if the input had
    taken_at: np.ndarray  # clock cycles
    given_at: np.ndarray


def _run(words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


def _silently(words, folder):
    code, said = _run(words, folder)
    if code or said:
        raise RuntimeError(said)


def name_in(path):
    return re.search(r"^(?:module|entity) (\w+)", Path(path).read_text(), re.MULTILINE)[1]


def width_of(path, port):
    """0 if there is no such port."""
    found = re.search(rf"\[(\d+):0\] {port},|{port} : \w+ std_logic_vector\((\d+)", Path(path).read_text())
    return int(found[1] or found[2]) + 1 if found else 0


def _write_words(path, rows, widths):
    """Each column is one word, with the first row lowest."""
    lows = np.cumsum([0, *widths]).tolist()
    words = (
        sum(int(v) % (1 << w) << low for v, w, low in zip(c, widths, lows, strict=False))
        for c in zip(*rows, strict=True)
    )
    path.write_text("".join(f"{word:0{-(-lows[-1] // 4)}x}\n" for word in words))


def _prepared(path, samples, fractions):
    """It writes the input, and gives the keys that both harnesses take."""
    rows = list(np.atleast_2d(samples))
    bits, user = width_of(path, "s_axis_tdata"), width_of(path, "s_axis_tuser")
    widths = [bits // len(rows)] * len(rows)
    _write_words(path.parent / "in.hex", rows + [fractions] * bool(user), widths + [user] * bool(user))
    return {"name": name_in(path), "bits": bits, "user": user, "out_bits": width_of(path, "m_axis_tdata")}


def _parsed(said, samples, out_bits):
    if "handshake" in said or "warning" in said:
        raise RuntimeError(said[:500])
    rows = [line.split() for line in said.split("reset")[-1].splitlines()]
    given = [row[1:] for row in rows if row[:1] == ["out"]]
    channels = len(np.atleast_2d(samples))
    lane = out_bits // channels
    half = 1 << lane - 1
    lanes = [[((int(word, 0) >> k * lane) + half) % (2 * half) - half for _, word in given] for k in range(channels)]
    output = np.array(lanes, np.int64).reshape(*np.shape(samples)[:-1], -1)
    taken_at = np.array([row[1] for row in rows if row[:1] == ["in"]], int)
    return Run(output, taken_at, np.array([cycle for cycle, _ in given], int))


def simulate(path, samples, offers="1", reads="1", reset_at=-1, patience=2000, fractions=None, taps=(), loads="1"):
    """`offers`, `reads` and `loads` are conditions on `cycle`, `sent` and `loaded`.

    After a reset, the samples are sent again from the first.
    """
    path = Path(path)
    keys = _prepared(path, samples, fractions)
    tap_bits = width_of(path, "s_axis_taps_tdata")
    _write_words(path.parent / "taps.hex", [[*taps, 0]], [tap_bits or 1])
    further = ".s_axis_tuser(beat[{bits} +: {user}]),".format(**keys) * bool(keys["user"])
    if tap_bits:
        further += ".s_axis_taps_tdata(taps[loaded]), .s_axis_taps_tvalid(tap_valid), .s_axis_taps_tready(tap_taken),"
    keys |= {"offers": offers, "reads": reads, "loads": loads, "reset_at": reset_at, "patience": patience}
    (path.parent / "harness.v").write_text(
        _BENCH.format(count=np.shape(samples)[-1], taps=len(taps), tap_bits=tap_bits or 1, further=further, **keys)
    )
    _silently(["iverilog", "-g2001", "-Wall", "-o", "sim", "harness.v", path.name], path.parent)
    return _parsed(_run(["vvp", "-n", "sim"], path.parent)[1], samples, keys["out_bits"])


def simulate_vhdl(path, samples, patience=2000, fractions=None):
    """The output, with both ports stalling."""
    path = Path(path)
    keys = _prepared(path, samples, fractions)
    further = "s_axis_tuser => beat({bits} + {user} - 1 downto {bits}),".format(**keys) * bool(keys["user"])
    if width_of(path, "s_axis_taps_tdata"):
        further += "s_axis_taps_tdata => (others => '0'), s_axis_taps_tvalid => '0',"
    (path.parent / "harness.vhd").write_text(_VHDL_BENCH.format(patience=patience, further=further, **keys))
    _silently(["ghdl", "-a", "--std=08", path.name, "harness.vhd"], path.parent)
    said = _run(["ghdl", "--elab-run", "--std=08", "harness"], path.parent)[1]
    return _parsed(said, samples, keys["out_bits"]).output


def own_bench(path):
    """The exit code and the words of the testbench that came with the module."""
    path = Path(path)
    files = [path.name, path.with_stem(f"{path.stem}_tb").name]
    if path.suffix == ".v":
        steps = ["iverilog", "-g2001", "-o", "bench", *files], ["vvp", "-n", "bench"]
    else:
        steps = ["ghdl", "-a", "--std=08", *files], ["ghdl", "--elab-run", "--std=08", f"{name_in(path)}_tb"]
    code, said = _run(steps[0], path.parent)
    return (code, said) if code else _run(steps[1], path.parent)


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
