"""One Verilog-2001 module with AXI4-Stream ports, and its testbench beside it."""

import textwrap
from pathlib import Path

import numpy as np

from maskfit._base.errors import MaskfitWarning
from maskfit._curves.recognition import VERILOG_SIGNATURE
from maskfit._model.filters import Chain, Filter
from maskfit._present.report import headline
from maskfit._targets.formats.write.job import Job, printable
from maskfit._targets.hardware.layout import comment_lines
from maskfit._targets.hardware.names import module_name
from maskfit._views.cores import core_lines

_LISTING_COLUMNS = 110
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


def taps(filter: Filter, job: Job) -> str:
    return _file(filter, job, [job.rate_line], _listing("The taps", filter), filter.duration)


def sections(filter: Filter, job: Job) -> str:
    return _file(filter, job, [job.rate_line], _listing("The sections (b0 b1 b2 a0 a1 a2)", filter), filter.duration)


def chain(filter: Chain, job: Job) -> str:
    """Its headline gives its rates."""
    listing = []
    for number, stage in enumerate(filter.stages, 1):
        if stage.scale:
            listing += _listing(f"Stage {number}, at a scale of {stage.scale:.12g}", stage.filter)
    return _file(filter, job, [], listing, filter.duration // filter.ratio.numerator + 1)


def _listing(title: str, filter: Filter) -> list[str]:
    """The integers as comment lines, for the reader, and for `check` and `apply`."""
    lines = ["//", f"// {title}:"]
    for row in np.atleast_2d(filter.words).tolist():
        lines += [f"//   {line}" for line in textwrap.wrap(" ".join(map(str, row)), _LISTING_COLUMNS)]
    return lines


def _file(filter: Filter, job: Job, settings: list[str], listing: list[str], duration: int) -> str:
    """The module's file. `duration` is that of the impulse response, in input samples."""
    # The circuits take a while to load, and no other format needs them.
    from maskfit._targets.hardware.bench import bench_for
    from maskfit._targets.hardware.module import Module

    assert job.result.core is not None
    module = Module(filter, job.result.core)
    body = f"{_PORTS.format(top=module.options.data_bits - 1)});\n\n{module.body()}"
    name = _name(job, body)
    if job.path != Path("-"):
        path = _bench_path(job)
        bench = bench_for(module, name, printable(job.path.name, "?"), printable(path.name, "?"), duration)
        job.companions[path] = f"{VERILOG_SIGNATURE} It tests the module {name}.\n{bench}".encode()
    lines = [*_heading(filter, job, settings), *listing, "", "`timescale 1ns / 1ps", "`default_nettype none", ""]
    if job.path.name != f"{name}.v":
        lines.append("// verilator lint_off DECLFILENAME")
    return "\n".join([*lines, f"module {name} (", f"{body}endmodule", "", "`default_nettype wire\n"])


def _heading(filter: Filter, job: Job, settings: list[str]) -> list[str]:
    remarks = [f"// {line}" for line in (headline(job.result), *settings, *job.remarks(filter))]
    figures = [line for text in core_lines(job.result) for line in comment_lines(text)]
    return [VERILOG_SIGNATURE, *remarks, "//", *figures]


def _name(job: Job, body: str) -> str:
    """The module's name, with a caution if that cannot be the user's."""
    name = module_name(job.name, body)
    if name != job.name:
        message = f"Verilog cannot take the name {job.name!r:.60}, so the module is named {name}"
        remedies = [{"name": name}] if module_name(name, body) == name else []
        job.cautions.append(MaskfitWarning(message, field="name", remedies=remedies))
    return name


def _bench_path(job: Job) -> Path:
    path = job.path.with_stem(f"{job.path.stem}_tb")
    if not _is_ours(path):
        job.refuse_replacing(path, "the testbench", "maskfit did not write")
    return path


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(VERILOG_SIGNATURE)) == VERILOG_SIGNATURE.encode()
    except OSError:
        return False
