"""What a format is, and the job that its writer is given beside a filter: the design's own, or one stage of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import exists
from maskfit._base.wording import if_offered, key
from maskfit._model.filters import Filter
from maskfit._model.machines import FLOAT32, Machine
from maskfit._model.result import SIDES, Result

# A writer takes a filter of the form that it is listed for. One that gives None has put it all in the companions.
Writer = Callable[[Any, "Job"], str | bytes | None]
Writers = Mapping[str, Writer]  # by form
SidesWriter = Callable[[list["Job"], "Job"], str | bytes]  # from a job for each side, and that of the whole

ANY_FORM = "any form"
_STANDS_IN = {"parametric": "sections"}  # whose writer takes a form that a format has no writer for
_USUAL_NAME = "filter"
RUN_TWICE = "run the sections twice: forwards and then backwards"


def always(filter: Filter) -> bool:
    return True


def never(filter: Filter) -> bool:
    return False


@dataclass(frozen=True)
class Format:
    writers: Writers
    endings: tuple[str, ...] = ()  # that stand for it
    _: KW_ONLY
    usual_ending: str = ".txt"  # for a format that no ending stands for
    binary: bool = False
    complex: bool = False
    both_sides: SidesWriter | None = None  # if it has channels
    machine: Machine | None = None  # for whose arithmetic it rounds the coefficients, if it does
    word_bits: int | None = None  # of its integers, if it is for a chip whose arithmetic is not known
    scale_for: Callable[[Filter], float] | None = None  # the integer that then stands for 1
    exact_forms: tuple[str, ...] = ()  # which it holds as designed, whatever its machine
    is_module: bool = False  # whether it holds a circuit, with the integers that were chosen for that
    approximates: tuple[str, ...] = ()  # the forms that it does not hold as they are, which only an equaliser can bear
    as_impulse: bool = False  # whether sections go into it as their impulse response
    split_forms: tuple[str, ...] = ()  # whose stages each go in a file of their own
    whole_factor_forms: tuple[str, ...] = ()  # whose stages may only decimate or only interpolate
    suits_any_rate: Callable[[Filter], bool] = never  # whether its file of this filter is bound to no one sample rate

    @property
    def ending(self) -> str:
        return self.endings[0] if self.endings else self.usual_ending

    @property
    def precision(self) -> str:
        """How it holds numbers, in words."""
        if self.is_module:
            return "integers"
        if self.word_bits:
            return f"{self.word_bits} bits"
        return self.machine.precision if self.machine else "as designed"

    @property
    def fraction_bits(self) -> int | None:
        """The word length, if it rounds to fractions of its own."""
        return self.machine.bits if self.machine else None

    def machine_for(self, form: str) -> Machine | None:
        """The machine that a filter of this form is rounded for; None if it needs no such rounding."""
        return None if form in self.exact_forms else self.machine

    def holds(self, form: str, complex_taps: bool, equaliser: bool = False) -> bool:
        if complex_taps and not self.complex:
            return False
        if form in self.approximates and not equaliser:
            return False
        return self.writer(form) is not None

    def writer(self, form: str) -> Writer | None:
        for listed in (form, _STANDS_IN.get(form, form), ANY_FORM):
            if listed in self.writers:
                return self.writers[listed]
        return None

    def is_split(self, form: str) -> bool:
        return form in self.split_forms

    def needs_whole_factors(self, form: str) -> bool:
        return form in self.whole_factor_forms


@dataclass(frozen=True)
class Job:
    result: Result  # of the whole design, as the format will hold it
    fs: float  # at which the filter runs
    format: Format
    path: Path
    name: str
    comment: str
    force: bool
    cautions: list[MaskfitWarning] = field(default_factory=list)  # which the writer adds to
    companions: dict[Path, bytes] = field(default_factory=dict)  # other files that the format needs

    @property
    def in_float32(self) -> bool:
        return self.format.machine is FLOAT32

    @property
    def rate_line(self) -> str:
        """The sample rate, as a comment states it and as it is read back."""
        return f"fs = {self.fs:.17g}"

    @property
    def passes_lines(self) -> list[str]:
        """For a filter that is run twice, the comments that say so to a person, and when the file is read back."""
        passes = self.result.filter.passes
        return [f"- Zero phase: {RUN_TWICE}.", f"passes = {passes}"] if passes > 1 else []

    def remarks(self, filter: Filter | None = None) -> list[str]:
        """The user's name and comment, the arithmetic's figures and any filter's scale, without control characters."""
        notes = self.comment.splitlines()
        if self.name != _USUAL_NAME:
            notes.insert(0, f"name: {self.name}")
        if self.result.arithmetic is not None:
            notes.append(str(self.result.arithmetic))
        # The dash keeps a comment from being taken for a setting, such as the scale, when the file is read back.
        lines = [f"- {printable(note, ' ')}" for note in notes]
        lines += self.passes_lines
        if filter is not None and filter.fixed_point:
            lines.append(f"scale = {filter.fixed_point.scale:.17g}")
        return lines

    def refuse_replacing(self, path: Path, content: str, objection: str = "exists") -> None:
        """A file that the user did not name is replaced only by force. `content` is what would go in it."""
        if exists(path) and not self.force:
            raise SpecError(
                f"{content} would go in {path}, which {objection}; choose another name"
                + if_offered("force", f", or use {key('force')}"),
                field="path",
                remedies=[{"force": True}] if path.is_file() else [],
            )


def printable(text: str, stand_in: str) -> str:
    """The text with the stand-in for each control character."""
    return "".join(character if character.isprintable() else stand_in for character in text)


def written(filter: Filter, job: Job) -> dict[Path, bytes]:
    """The content of every file of the job."""
    writer = job.format.writer(filter.form)
    assert writer is not None  # `check_fits` has seen to that
    return _with_companions(writer(filter, job), job)


def written_sides(results: Sequence[Result], job: Job) -> dict[Path, bytes]:
    """The same for two sides: in one file if the format has channels, and otherwise in NAME-left and NAME-right."""
    jobs = {
        side: replace(job, result=result, name=f"{job.name}_{side}")
        for side, result in zip(SIDES, results, strict=True)
    }
    if job.format.both_sides:
        return _with_companions(job.format.both_sides(list(jobs.values()), job), job)
    files: dict[Path, bytes] = {}
    for side, side_job in jobs.items():
        path = job.path.with_stem(f"{job.path.stem}-{side}")
        job.refuse_replacing(path, f"the {side} side")
        files |= written(side_job.result.filter, replace(side_job, path=path))
    return files


def _with_companions(content: str | bytes | None, job: Job) -> dict[Path, bytes]:
    files = dict(job.companions)
    if content is not None:
        files[job.path] = content.encode() if isinstance(content, str) else content
    return files
