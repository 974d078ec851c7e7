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
from maskfit._base.prose import listed
from maskfit._cli.console import attempts_shown, print_result, progress_display
from maskfit._cli.options import keys_typed
from maskfit._model.certificate import Certificate, InfeasibleError
from maskfit._model.core import CoreOptions, check_use_of_scale

if TYPE_CHECKING:
    from maskfit._api.design import Design
    from maskfit._api.stereo import Stereo
    from maskfit._model.result import Result
    from maskfit._spec.spec import Spec

_UNMISTAKABLE = (".json", ".npy", ".mat", ".coe", ".wav", ".v", ".vhd", ".vhdl")  # endings that can mean only one thing
_FEWEST_BITS, _MOST_BITS = 2, 32

_Output = tuple[str, str]  # a path and its format


@dataclass(frozen=True)
class Delivery:
    """The output options of a command that designs."""

    outputs: tuple[str, ...]
    format_name: str | None
    plot: str | None
    as_json: bool
    bits: str | None
    scale: Any  # a number, or "free"
    core: dict[str, Any]  # the options of a module that were typed
    force: bool
    name: str
    comment: str
    certificate: str | None
    time_limit: float | None
    verbose: bool

    @classmethod
    def take(cls, given: dict[str, Any]) -> Delivery:
        """From a command's arguments."""
        given = given | {"core": keys_typed(CoreOptions, given)}
        return cls(**{name: given[name] for name in cls.__dataclass_fields__})

    def _format_of(self, path: str, form: str) -> str:
        from maskfit._targets.formats.catalogue import format_for

        # Beside other outputs, such an ending keeps its meaning.
        by_its_ending = len(self.outputs) > 1 and Path(path).suffix.lower() in _UNMISTAKABLE
        return format_for(path, None if by_its_ending and self.format_name != "wav64" else self.format_name, form)

    def _check(self, inputs: Sequence[PathLike], form: str, complex_taps: bool, sides: int) -> list[_Output]:
        """Refuse now whatever would otherwise fail after the work is done."""
        from maskfit._targets.formats.catalogue import check_fits, format_for

        outputs = [(path, self._format_of(path, form)) for path in self.outputs]
        formats = [format_for("", self.format_name, form)] if self.format_name else []
        if core := self._core_options(outputs):
            from maskfit._targets.hardware.buildable import buildable

            buildable(core, form, complex_taps)
        for name in formats + [name for _, name in outputs]:
            check_fits(name, form, complex_taps, sides > 0)
        if self.format_name and not outputs:
            self._check_piped(self.format_name, form, sides)
        self._check_bits()
        check_use_of_scale(self.scale, self.bits, core)
        self._check_paths(inputs)
        return outputs

    def _check_piped(self, name: str, form: str, sides: int) -> None:
        from maskfit._targets.formats.catalogue import FORMATS

        format = FORMATS[name]
        names_a_wav = name == "apo" and form == "taps"
        several_files = names_a_wav or format.is_split(form) or (sides > 1 and not format.both_sides)
        if self.as_json or format.binary or several_files:
            raise SpecError(f"--format {name} cannot go to standard output here; add -o FILE", field="format")

    def _check_bits(self) -> None:
        bits = self.bits
        if bits is not None and bits != "fewest" and not (bits.isdecimal() and _FEWEST_BITS <= int(bits) <= _MOST_BITS):
            raise SpecError(
                f"--bits is {bits!r}; give a whole number from {_FEWEST_BITS} to {_MOST_BITS}, or 'fewest'",
                field="bits",
            )

    def _check_paths(self, inputs: Sequence[PathLike]) -> None:
        if self.plot:
            picture_format(self.plot)
        paths = [*self.outputs, *(path for path in (self.plot, self.certificate) if path)]
        if len({Path(path).resolve() for path in paths}) < len(paths):
            raise SpecError(f"two of {', '.join(paths)} are the same file; give each output its own name")
        refuse_overwriting(paths, inputs)

    def _core_options(self, outputs: Sequence[_Output]) -> CoreOptions | None:
        from maskfit._targets.formats.catalogue import module_asked

        return module_asked(self.core, filter(None, [self.format_name, *(name for _, name in outputs)]))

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
                outputs = [("The output", str(self.format_name))]
                export = render(results, "-", str(self.format_name), self.name, self.comment, self.force)
                files = {}
            else:
                export = exported(results, outputs, inputs, self.name, self.comment, self.force)
                files = export.files
            # The report and the plot are those of the coefficients in the file.
            rate = on_rate(results[0], outputs)
            design = wrapped([replace(each, remarks=(*each.remarks, *rate)) for each in export.held])
            proofs = self._proofs([proof for each in export.held for proof in each.verdict.certificates])
            write_all(files | proofs | self._picture(design))
        if piped:
            click.echo(export.files[Path("-")], nl=False)
            print_result(design, as_json=False, err=True)
            return
        print_result(design, self.as_json)
        self._name_companions(list(files), export.held)
        if not (self.outputs or self.as_json):
            _list_coefficients(results)

    def _name_companions(self, written: Sequence[Path], results: Sequence[Result]) -> None:
        """The files that were written beside those that the user named."""
        unnamed = [path for path in written if path not in map(Path, self.outputs)]
        benches = [str(path) for path in unnamed if results[0].core and path.stem.endswith("_tb")]
        others = [str(path) for path in unnamed if str(path) not in benches]
        if benches:
            subject = "testbench is" if len(benches) == 1 else "testbenches are"
            click.echo(f"\nThe {subject} in {listed(benches)}.", err=self.as_json)
        if others:
            what = "coefficients" if len(results) > 1 else "taps"
            click.echo(f"\nThe {what} are in {', '.join(others)}.", err=self.as_json)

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


def _list_coefficients(results: Sequence[Result]) -> None:
    from maskfit._present.report import listing

    coefficients = listing(results[0])
    if coefficients is None:
        return
    if len(results) > 1:
        coefficients = "Use -o FILE or --json for the coefficients."
    click.echo(f"\n{coefficients}")
