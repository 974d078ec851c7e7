"""One module with AXI4-Stream ports, in Verilog or in VHDL, and its testbench beside it."""

import textwrap
from pathlib import Path

import numpy as np

from maskfit._base.errors import MaskfitWarning
from maskfit._curves.recognition import MODULE_SIGNATURE
from maskfit._model.filters import Chain, Filter
from maskfit._present.report import headline
from maskfit._targets.formats.write.job import Job, printable
from maskfit._views.cores import core_lines

_LISTING_COLUMNS = 110
_TITLES = {  # of the listing, by form
    "taps": "The taps",
    "sections": "The sections (b0 b1 b2 a0 a1 a2)",
    "parametric": "The sections (b0 b1 b2 a0 a1 a2)",
    "farrow": "The rows, one for each power of the fraction from the 0th",
}


def module(language_name: str, filter: Filter, job: Job) -> str:
    # The circuits take a while to load, and no other format needs them.
    from maskfit._targets.hardware.bench import bench_for
    from maskfit._targets.hardware.languages.layout import comment_lines
    from maskfit._targets.hardware.languages.table import LANGUAGES
    from maskfit._targets.hardware.module import Module

    assert job.result.core is not None
    language = LANGUAGES[language_name]
    mark = language.mark
    circuit = Module.of(job.result.running_filter, job.result.core)
    name = language.name_for(circuit.netlist, job.name)
    if name != job.name:
        message = f"{language.title} cannot take the name {job.name!r:.60}, so its module is named {name}"
        remedies = [{"name": name}] if language.name_for(circuit.netlist, name) == name else []
        job.cautions.append(MaskfitWarning(message, field="name", remedies=remedies))
    signature = f"{mark} {MODULE_SIGNATURE}"
    if job.path != Path("-"):
        path = _bench_path(job, signature)
        bench = bench_for(circuit, name, printable(job.path.name, "?"), printable(path.name, "?"))
        job.companions[path] = f"{signature} It tests the module {name}.\n{language.bench(bench)}".encode()
    settings = [] if filter.own_rate else [job.rate_line]  # a chain's headline gives its rates
    lines = [signature, *(f"{mark} {line}" for line in (headline(job.result), *settings, *job.remarks(filter))), mark]
    lines += [line for text in core_lines(job.result) for line in comment_lines(mark, text)]
    lines += [f"{mark} {line}".rstrip() for line in _listings(filter)]
    return "\n".join([*lines, "", language.source(circuit.netlist, name)])


def _listings(filter: Filter) -> list[str]:
    """The integers, for the reader, and for `check` and `apply`."""
    if isinstance(filter, Chain):
        stages = [(number, stage) for number, stage in enumerate(filter.stages, 1) if stage.scale]
        titled = [(f"Stage {number}, at a scale of {stage.scale:.12g}", stage.filter) for number, stage in stages]
    else:
        titled = [("The complex taps (real imaginary)" if filter.is_complex else _TITLES[filter.form], filter)]
    lines = []
    for title, each in titled:
        lines += ["", f"{title}:"]
        for row in np.atleast_2d(each.words).tolist():
            lines += [f"  {line}" for line in textwrap.wrap(" ".join(map(str, row)), _LISTING_COLUMNS)]
    return lines


def _bench_path(job: Job, signature: str) -> Path:
    path = job.path.with_stem(f"{job.path.stem}_tb")
    if not _starts_with(path, signature):
        job.refuse_replacing(path, "the testbench", "maskfit did not write")
    return path


def _starts_with(path: Path, signature: str) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(signature)) == signature.encode()
    except OSError:
        return False
