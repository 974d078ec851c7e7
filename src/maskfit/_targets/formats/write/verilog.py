"""One Verilog-2001 module with AXI4-Stream ports, and its testbench beside it."""

import textwrap
from pathlib import Path

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._model.filters import Chain, Filter
from maskfit._present.report import headline
from maskfit._targets.formats.write.job import Job
from maskfit._targets.hardware.bench import bench_for
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.names import module_name
from maskfit._targets.hardware.netlist import comment_lines
from maskfit._views.cores import core_lines

_OURS = "// Written by maskfit."
_PORTS = """\
    input  wire clk,
    input  wire rst,  // synchronous, active high
    input  wire signed [{top}:0] s_axis_tdata,
    input  wire s_axis_tvalid,
    output wire s_axis_tready,
    output wire signed [{top}:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready
"""


def module(filter: Filter, job: Job) -> str:
    assert job.result.core is not None
    own = Module(filter, job.result.core)
    body = f"{_PORTS.format(top=own.options.data_bits - 1)});\n\n{own.body()}"
    if (name := module_name(job.name, body)) != job.name:
        job.cautions.append(
            MaskfitWarning(f"Verilog cannot take the name {job.name!r:.60}, so the module is named {name}")
        )
    if job.path != Path("-"):
        _add_bench(own, filter, name, job)
    rate = [] if isinstance(filter, Chain) else [f"fs = {job.fs:.17g}"]
    remarks = [f"// {line}" for line in (headline(job.result), *rate, *job.remarks(filter))]
    figures = [line for text in core_lines(job.result) for line in comment_lines(text)]
    heading = "\n".join([_OURS, *remarks, "//", *figures, *_coefficients(filter)])
    other_file = "// verilator lint_off DECLFILENAME\n" * (job.path.name != f"{name}.v")
    opening = f"`timescale 1ns / 1ps\n`default_nettype none\n\n{other_file}module {name} (\n"
    return f"{heading}\n\n{opening}{body}endmodule\n\n`default_nettype wire\n"


def _coefficients(filter: Filter) -> list[str]:
    """For the reader, and for `check` and `apply`."""
    if isinstance(filter, Chain):
        parts = [
            (f"Stage {n}, at a scale of {s.scale:.12g}", s.filter) for n, s in enumerate(filter.stages, 1) if s.scale
        ]
    else:
        parts = [("The sections (b0 b1 b2 a0 a1 a2)" if filter.recursive else "The taps", filter)]
    lines = []
    for title, own in parts:
        rows = (" ".join(map(str, row)) for row in own.words.reshape(-1, own.words.shape[-1]).tolist())
        lines += ["//", f"// {title}:", *(f"//   {line}" for row in rows for line in textwrap.wrap(row, 110))]
    return lines


def _add_bench(own: Module, filter: Filter, name: str, job: Job) -> None:
    path = job.path.with_stem(f"{job.path.stem}_tb")
    if path.exists() and not (job.force or _is_ours(path)):
        raise SpecError(
            f"the testbench would go in {path}, which maskfit did not write; choose another name, or use force"
        )
    file, bench_file = ("".join(c if c.isprintable() else "?" for c in each.name) for each in (job.path, path))
    duration = filter.duration // filter.ratio.numerator + 1 if isinstance(filter, Chain) else filter.duration
    job.companions[path] = (
        f"{_OURS} It tests the module {name}.\n{bench_for(own, name, file, bench_file, duration)}".encode()
    )


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_OURS)) == _OURS.encode()
    except OSError:
        return False
