"""What every designing command does around its work: check the outputs first, then round, write and report."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import maskfit
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, picture_format, refuse_overwriting, write_all
from maskfit._cli.console import attempts_shown, print_result, progress_display
from maskfit._model.certificate import Certificate, InfeasibleError
from maskfit._model.core import CoreOptions

if TYPE_CHECKING:
    from maskfit._api.design import Design
    from maskfit._api.stereo import Stereo
    from maskfit._model.result import Result
    from maskfit._spec.spec import Spec


@dataclass(frozen=True)
class Delivery:
    """The output options of a command that designs."""

    outputs: tuple[str, ...]
    format_name: str | None
    plot: str | None
    as_json: bool
    bits: str | None
    scale: Any  # a number, or "free"
    data_bits: int | None
    clocks: int | None
    multiplierless: bool
    force: bool
    name: str
    comment: str
    certificate: str | None
    time_limit: float | None
    verbose: bool

    @classmethod
    def take(cls, given: dict[str, Any]) -> Delivery:
        """From a command's arguments."""
        return cls(**{name: given[name] for name in cls.__dataclass_fields__})

    def _format_of(self, path: str, form: str) -> str:
        from maskfit._targets.formats.catalogue import format_for

        # Beside other outputs, an ending that can mean only one thing keeps its meaning.
        own = len(self.outputs) > 1 and Path(path).suffix.lower() in (".json", ".npy", ".mat", ".coe", ".wav", ".v")
        return format_for(path, None if own and self.format_name != "wav64" else self.format_name, form)

    def _check(self, inputs: Sequence[PathLike], form: str, complex_taps: bool, sides: int) -> list[tuple[str, str]]:
        """Refuse now whatever would otherwise fail after the work is done."""
        from maskfit._targets.formats.catalogue import FORMATS, check_fits, format_for

        outputs = [(path, self._format_of(path, form)) for path in self.outputs]
        for name in filter(
            None, [self.format_name and format_for("", self.format_name, form), *(name for _, name in outputs)]
        ):
            check_fits(name, form, complex_taps, sides > 0)
        name = self.format_name or ""
        several = (name, form) == ("apo", "taps") or (
            name and (FORMATS[name].is_split(form) or (sides > 1 and not FORMATS[name].both_sides))
        )
        if name and not outputs and (self.as_json or FORMATS[name].binary or several):
            raise SpecError(f"--format {name} cannot go to standard output here; add -o FILE")
        if self.bits not in (None, "fewest") and not (str(self.bits).isdecimal() and 2 <= int(str(self.bits)) <= 32):
            raise SpecError(f"--bits is {self.bits!r}; give a whole number from 2 to 32, or 'fewest'")
        if self._core_options(outputs):
            check_fits("verilog", form, complex_taps, sides > 0)
        if self.scale == "free" and not self.multiplierless:
            raise SpecError("--scale free lets the search for few adders choose the scale; add --multiplierless")
        if self.scale is not None and self.bits is None and not self.multiplierless:
            raise SpecError("--scale is the scale of integer coefficients; add --bits")
        if self.plot:
            picture_format(self.plot)
        paths = [*self.outputs, *filter(None, (self.plot, self.certificate))]
        if len({Path(path).resolve() for path in paths}) < len(paths):
            raise SpecError(f"two of {', '.join(paths)} are the same file; give each output its own name")
        refuse_overwriting(paths, inputs)
        return outputs

    def _core_options(self, outputs: Sequence[tuple[str, str]]) -> CoreOptions | None:
        """If a module is to be written, or one of its options asks for its figures."""
        given = {name: value for name in ("data_bits", "clocks") if (value := getattr(self, name)) is not None}
        wanted = given or self.multiplierless or "verilog" in (self.format_name, *(name for _, name in outputs))
        return CoreOptions(**given, multiplierless=self.multiplierless) if wanted else None

    def design(self, spec: Spec, inputs: Sequence[PathLike] = ()) -> None:
        from maskfit._spec.kinds import axis_of, kind_of

        self.run(lambda: maskfit.design(spec), inputs, kind_of(spec).form, axis_of(spec).circle)

    def run(
        self,
        work: Callable[[], Design | Stereo],
        inputs: Sequence[PathLike],
        form: str,
        complex_taps: bool = False,
        sides: int = 0,
    ) -> None:
        """`form` is that of the filter that the work will give, and `sides` the number of equalisers, if any."""
        outputs = self._check(inputs, form, complex_taps, sides)
        with progress_display(self.time_limit, spinner=not self.verbose), attempts_shown(self.verbose):
            from maskfit._api.wrapping import wrapped
            from maskfit._targets.export import exported, on_rate, render

            try:
                results = self._rounded(work(), self._core_options(outputs))
            except InfeasibleError as error:
                write_all(self._proofs(error.certificates))
                raise
            piped = self.format_name is not None and not outputs
            if piped:
                export = render(results, "-", str(self.format_name), self.name, self.comment, self.force)
            else:
                export = exported(results, outputs, inputs, self.name, self.comment, self.force)
            # The report and the plot are those of the coefficients in the file.
            rate = on_rate(results[0], [("The output", str(self.format_name))] if piped else outputs)
            design = wrapped([replace(each, remarks=(*each.remarks, *rate)) for each in export.held])
            proofs = self._proofs([proof for each in export.held for proof in each.verdict.certificates])
            write_all(({} if piped else export.files) | proofs | self._picture(design))
        if piped:
            click.echo(export.files[Path("-")], nl=False)
            click.echo(str(design), err=True)
            return
        print_result(design, self.as_json)
        benches = [path for path in export.files if export.held[0].core and path.stem.endswith("_tb")]
        if benches := [path for path in benches if path not in map(Path, self.outputs)]:
            click.echo(f"\nThe testbench is in {', '.join(map(str, benches))}.", err=self.as_json)
        if unnamed := [str(path) for path in export.files if path not in (*map(Path, self.outputs), *benches)]:
            click.echo(
                f"\nThe {'coefficients' if results[1:] else 'taps'} are in {', '.join(unnamed)}.", err=self.as_json
            )
        if not (self.outputs or self.as_json):
            from maskfit._present.report import listing

            if coefficients := listing(results[0]):
                click.echo("\nUse -o FILE or --json for the coefficients." if results[1:] else "\n" + coefficients)

    def _rounded(self, design: Design | Stereo, core: CoreOptions | None) -> Sequence[Result]:
        from maskfit._api.designed import results_of
        from maskfit._targets.export import rounded_for

        bits = self.bits if self.bits in (None, "fewest") else int(str(self.bits))
        return rounded_for(results_of(design), self.format_name or "", bits, core, self.scale, self.force)

    def _picture(self, design: Design | Stereo) -> dict[Path, bytes]:
        if not self.plot:
            return {}
        from maskfit._present.figure import rendered

        return {Path(self.plot): rendered(design.plot(), picture_format(self.plot))}

    def _proofs(self, certificates: Sequence[Certificate]) -> dict[Path, bytes]:
        if not self.certificate:
            return {}
        from maskfit._targets.formats.saved import certificate_keys

        return {Path(self.certificate): json.dumps(list(map(certificate_keys, certificates))).encode() + b"\n"}
