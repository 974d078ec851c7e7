"""What every job does: it designs, exports to each format, follows any advice, and has each file judged."""

import contextlib
import io
import json
import re
import shutil
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from oracles import compiling, simulating
from oracles.auditing import Wrong, need
from oracles.listening import audit_integers
from oracles.reading import can_read

import maskfit
from maskfit._cli.main import run

DESKTOP = ("json", "text", "csv", "npy", "mat", "c", "c-float")
CODE = ("c-source", "c-source-float", "cmsis-f32", "cmsis-q31", "cmsis-q15")
RADIO = ("coe", "intel", "gnuradio")

_OF_INTEGERS = ("text", "csv", "npy", "mat", "c", "c-source", "coe", "intel")
_ENDINGS = {
    "json": ".json",
    "npy": ".npy",
    "mat": ".mat",
    "wav": ".wav",
    "wav64": ".wav",
    "camilladsp": ".yml",
    "minidsp-bin": ".bin",
}
_FORMAT_ADVISED = (
    r"(?:use the format|format = '|--format|as the format|as|precision \() ?((?:cmsis|c-source|wav64)[\w-]*)"
)
_WORDS = (16, 24)  # bits, which the seeds take in turn
_CORES = ((1, 16), (4, 24), (250, 18))  # clocks for each sample, and data bits, likewise


def about(rng, low, high):
    """With two digits, as people write them."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")


def command(*words):
    """The exit code, the JSON if there is any, and what went to standard error."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        code = run([str(word) for word in words])
    report = json.loads(out.getvalue()) if "--json" in words and out.getvalue() else None
    return code, report, errors.getvalue()


@dataclass(frozen=True)
class File:
    name: str  # of its format
    path: Path
    report: dict | None = None  # of the very coefficients in it, if there is one
    design: object = None  # the same as a design, if they are integers

    @property
    def lacks_its_scale(self):
        return self.design is not None and self.name in ("text", "npy")


@dataclass(frozen=True)
class Outcome:
    refusal: str = ""
    cautions: str = ""


class Job:
    """A kind of job says how it is drawn, which formats its users want, and how a file is judged."""

    formats = ()
    has_module = True

    def __init__(self, rng, folder):
        self.folder = Path(folder)
        self.saved = self.folder / "design.json"
        self.advice = Counter()
        self.words = self.draw(rng).split()

    def draw(self, rng):
        """The command. Any file that it reads goes into the folder."""
        raise NotImplementedError

    def audit(self, file):
        raise NotImplementedError

    def audit_design(self):
        """Whatever is to be judged of the design itself, apart from its files."""

    def look_at(self):
        """The design, with `oracles.experience`."""

    def command_for(self, spec):
        (self.folder / "spec.json").write_text(json.dumps(spec))
        return f"design {self.folder / 'spec.json'}"

    def run(self, seed, with_files=True):
        code, self.report, errors = command(*self.words, "-o", self.saved, "--json")
        need(code == 0, f"it cannot be designed: {errors}")
        self.design = maskfit.load(self.saved)
        self.audit_design()
        self.look_at()
        if with_files:
            self._run_files(seed)

    def _run_files(self, seed):
        outcomes = {name: self._export(name) for name in self.formats}
        for name in outcomes:
            self._follow(name, outcomes)
        written = [name for name, outcome in outcomes.items() if not outcome.refusal]
        self._export_integers(_WORDS[seed % len(_WORDS)], [name for name in written if name in _OF_INTEGERS])
        if self.has_module and shutil.which("iverilog"):
            self._simulate(*_CORES[seed % len(_CORES)])
        rounding = [name for name in written if "cmsis" in name] or ["c-float"]
        self._export_by_command(rounding[seed % len(rounding)])

    def _path_for(self, name):
        """In a folder of its own, since some formats write more files beside it."""
        return Path(tempfile.mkdtemp(dir=self.folder), "filter" + _ENDINGS.get(name, ".txt"))

    def _judge(self, file):
        if not can_read(file.name):
            return
        try:
            self.audit(file)
        except Wrong as fault:
            raise Wrong(f"{file.name}{' in integers' if file.design else ''}: {fault}") from None

    def _export(self, name):
        path = self._path_for(name)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", maskfit.MaskfitWarning)
            try:
                self.design.save(path, name)
            except maskfit.MaskfitError as error:
                return Outcome(refusal=str(error))
        self._judge(File(name, path))
        return Outcome(cautions=" ".join(str(each.message) for each in caught))

    def _export_by_command(self, name):
        path = self._path_for(name)
        code, report, errors = command(*self.words, "--format", name, "-o", path, "--json")
        need(code == 0, f"{name} is refused: {errors}")
        self._judge(File(name, path, report))

    def _follow(self, name, outcomes):
        outcome = outcomes[name]
        advised = re.findall(_FORMAT_ADVISED, outcome.refusal + outcome.cautions)
        bits = re.search(r"(\d+) bits would serve", outcome.refusal)
        need(not outcome.refusal or advised or bits, f"{name} is refused with no way on: {outcome.refusal}")
        for other in advised:
            if other == "wav64" and other not in self.formats:  # it is one of a list, of which the others serve
                continue
            self.advice[other] += 1
            then = outcomes.get(other) or self._export(other)
            need(not then.refusal, f"{name} advises {other}, which is refused: {then.refusal}")
            is_better = outcome.refusal or "too high" not in then.cautions
            need(is_better, f"{name} advises {other}, which is no better: {then.cautions}")
        if bits:
            self.advice["--bits"] += 1
            self._export_integers(int(bits[1]), ["c"], is_advised=True)

    def _export_integers(self, bits, names, is_advised=False):
        with warnings.catch_warnings(action="ignore", category=maskfit.MaskfitWarning):
            try:
                rounded = self.design.quantize(bits)
            except maskfit.MaskfitError as error:
                need(error.remedies and not is_advised, f"{bits} bits are refused: {error}")
                self.advice["--bits"] += 1
                self._export_integers(error.remedies[0]["bits"], names, is_advised=True)
                return
            for name in names:
                path = self._path_for(name)
                rounded.save(path, name)
                self._judge(File(name, path, rounded.to_dict(), rounded))

    def _simulate(self, clocks, data_bits):
        """The module is run under stalls."""
        path = self.folder / "core.v"
        saved = self.folder / "core.json"
        words = [*self.words, "--clocks", clocks, "-o", path, "-o", saved, "--json"]
        code, report, errors = command(*words, "--data-bits", data_bits)
        need(code == 0, f"verilog is refused: {errors}")
        if advised := re.search(r"(\d+) data bits would serve", errors):
            self.advice["--data-bits"] += 1
            code, report, errors = command(*words, "--data-bits", advised[1])
            need(code == 0 and "too high" not in errors, f"verilog's advice does not serve: {errors}")

        def simulated(signal):
            at_random = simulating.AT_RANDOM
            return simulating.simulate(path, signal, offers=at_random, reads=at_random, patience=5000).output

        audit_integers(report, report["data_bits"], simulated, maskfit.load(saved).filter)


def audit_integer_code(path, report, design):
    """The compiled code runs bit for bit as the design does."""
    sample = compiling.sample_type(path)

    def compiled(signal):
        return compiling.run_source(path, signal.astype(sample))

    audit_integers(report, np.iinfo(sample).bits, compiled, design.filter)
