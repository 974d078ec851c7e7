"""What every command does around its work: progress, warnings, files and the report."""

from __future__ import annotations

import json
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from maskfit._errors import InfeasibleError, SpecError
from maskfit._files import PathLike, refuse_overwriting, write_bytes
from maskfit._formats.catalogue import FORMATS, check_fits, format_for
from maskfit._progress import watched

if TYPE_CHECKING:
    from maskfit._results.design import Design

Command = TypeVar("Command", bound=Callable[..., Any])
_QUIET_SECONDS = 1.0
_SHOWN_TAPS = 256


def options(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of the report.")
plot_option = click.option("--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
output_options = options(
    click.option(
        "-o", "--output", "outputs", multiple=True, metavar="FILE", help="Write the coefficients; repeatable."
    ),
    click.option(
        "--format", "format_name", metavar="NAME", help=f"Where the ending does not tell: {', '.join(FORMATS)}."
    ),
    plot_option,
    json_option,
    click.option("--bits", metavar="N|fewest", help="Integer coefficients of N bits that still meet the mask."),
    click.option("--scale", type=float, help="With --bits, the integer that stands for 1."),
    click.option("--force", is_flag=True, help="Write rounded coefficients even if they break the mask."),
    click.option("--name", default="filter", help="The filter's name in the files written."),
    click.option("--comment", default="", help="A comment for the files written."),
    click.option("--certificate", metavar="FILE", help="Write the proofs as JSON, also when the mask is impossible."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Give up after this long."),
)


@contextmanager
def progress_display(time_limit: float | None = None) -> Iterator[None]:
    """On a terminal, a spinner with the current stage, once the work has taken a second."""
    stage, done = ["starting"], threading.Event()

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
            task = display.add_task(stage[0])
            while not done.wait(0.1):
                display.update(task, description=stage[0])

    thread = threading.Thread(target=show, daemon=True)
    if sys.stderr.isatty():
        thread.start()
    try:
        with watched(lambda text: stage.__setitem__(0, text), time_limit):
            yield
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


def check_plot_name(path: str | None) -> None:
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SpecError(f"cannot plot to {path}: its ending is no picture format; use .png, .svg or .pdf")


def print_result(design: Design, as_json: bool) -> None:
    click.echo(json.dumps(design.to_dict()) if as_json else str(design))


@dataclass(frozen=True)
class Delivery:
    """The output options of a command that designs."""

    outputs: tuple[str, ...]
    format_name: str | None
    plot: str | None
    as_json: bool
    bits: str | None
    scale: float | None
    force: bool
    name: str
    comment: str
    certificate: str | None
    time_limit: float | None

    @classmethod
    def take(cls, given: dict[str, Any]) -> Delivery:
        """Remove these options from a command's arguments."""
        return cls(**{name: given.pop(name) for name in cls.__dataclass_fields__})

    def _format_of(self, path: str) -> str:
        # Beside other outputs, an ending that can mean only one thing keeps its meaning.
        own = len(self.outputs) > 1 and Path(path).suffix.lower() in (".json", ".npy", ".mat", ".coe", ".wav")
        return format_for(path, None if own and self.format_name != "wav64" else self.format_name)

    def _check(self, inputs: Sequence[PathLike], iir: bool, complex_taps: bool) -> list[tuple[str, str]]:
        """Refuse now whatever would otherwise fail after the work is done."""
        outputs = [(path, self._format_of(path)) for path in self.outputs]
        for name in filter(
            None, [self.format_name and format_for("", self.format_name), *(name for _, name in outputs)]
        ):
            check_fits(name, iir, complex_taps)
        name = self.format_name or ""
        if name and not outputs and (self.as_json or FORMATS[name].binary or (name == "apo" and not iir)):
            raise SpecError(f"--format {name} cannot go to standard output here; add -o FILE")
        if self.bits not in (None, "fewest") and not (str(self.bits).isdecimal() and 2 <= int(str(self.bits)) <= 32):
            raise SpecError(f"--bits is {self.bits!r}; give a whole number from 2 to 32, or 'fewest'")
        if self.scale is not None and self.bits is None:
            raise SpecError("--scale is the scale of integer coefficients; add --bits")
        check_plot_name(self.plot)
        paths = [*self.outputs, *filter(None, (self.plot, self.certificate))]
        if len({Path(path).resolve() for path in paths}) < len(paths):
            raise SpecError(f"two of {', '.join(paths)} are the same file; give each output its own name")
        refuse_overwriting(paths, inputs)
        return outputs

    def run(
        self, work: Callable[[], Design], inputs: Sequence[PathLike] = (), iir: bool = False, complex_taps: bool = False
    ) -> None:
        outputs = self._check(inputs, iir, complex_taps)
        with progress_display(self.time_limit):
            from maskfit._formats.export import export, in_precision, render

            try:
                design = work()
            except InfeasibleError as error:
                self._write_proofs([error.certificate] if error.certificate else [])
                raise
            fractions = [name for name in (self.format_name or "",) if name.startswith("cmsis-q")]
            if self.bits and not (fractions and self.bits == str(int(fractions[0][-2:]) + 1)):
                design = design.quantize(
                    "fewest" if self.bits == "fewest" else int(self.bits), scale=self.scale, force=self.force
                )
            for name in fractions:  # so that the report speaks of the integers in the file
                design = in_precision(design, name, self.force)
            export(design, outputs, self.name, self.comment, self.force)
            self._write_proofs(design.certificates)
            if self.plot:
                design.plot(self.plot)
        if self.format_name and not outputs:
            (content,) = render(design, "-", self.format_name, self.name, self.comment, self.force).values()
            click.echo(content, nl=False)
            click.echo(str(design), err=True)
            return
        print_result(design, self.as_json)
        if not (outputs or self.as_json or design.spec.kind == "array"):
            click.echo("\n" + _listing(design))

    def _write_proofs(self, certificates: Sequence[Any]) -> None:
        if self.certificate:
            write_bytes(self.certificate, json.dumps([asdict(proof) for proof in certificates]).encode() + b"\n")


def _listing(design: Design) -> str:
    values = design.fixed_point.integers if design.fixed_point else design._coefficients
    if len(values) > _SHOWN_TAPS:
        return f"Use -o FILE or --json for the {len(values)} taps."
    if design._coefficients.ndim == 2:
        return "sections (b0 b1 b2 a0 a1 a2):\n" + "\n".join(" ".join(map(repr, row)) for row in values.tolist())
    words = [str(value) for value in values.tolist()]
    width = max(map(len, words)) + 1
    columns = max(1, 100 // width)
    return "taps:\n" + "\n".join(
        "".join(word.rjust(width) for word in words[i : i + columns]) for i in range(0, len(words), columns)
    )
