"""How a file of one filter is judged: by the oracles' reading of it, with which `check` and `apply` must agree."""

import numpy as np
import soundfile
from oracles import cmsis, compiling, experience, measuring
from oracles.auditing import need
from oracles.held import Wanted, from_rows
from oracles.listening import audit_figures, audit_output
from oracles.reading import read

from runs.jobs.job import CODE, DESKTOP, RADIO, Job, audit_integer_code, command

PLAYERS = ("camilladsp", "apo", "sox", "minidsp")
NOISE = np.random.default_rng(0).uniform(-0.02, 0.02, (10_000, 2))  # so low that no section overflows

_OF_FORM = {
    "taps": (*DESKTOP, *CODE, *PLAYERS, *RADIO, "wav", "wav64", "minidsp-bin"),
    "sos": (*DESKTOP, *CODE, *PLAYERS, "cmsis-q31-32x64"),
}
_AS_DESIGNED = ("json", "text", "csv", "npy", "mat", "c", "c-source", *RADIO, "camilladsp", "sox")
_SAME = 1e-8  # of the peak: sections that are made anew from their frequencies, or rescaled, differ by less


class OneFilter(Job):
    """A kind adds `spec`, the limits that its user asked for, or more checks to `audit_promise`."""

    spec = None
    has_constant_limits = True
    passbands = None  # how many, if it only passes and stops
    passes_a_constant = None

    def __init__(self, rng, folder):
        super().__init__(rng, folder)
        self._kept_promise = set()

    @property
    def form(self):
        return "sos" if "sos" in self.side_of(self.report, 0) else "taps"

    @property
    def formats(self):
        return _OF_FORM[self.form]

    @property
    def axis(self):
        return {"fs": self.report["fs"]}

    def side_of(self, report, channel):
        return report

    def coefficients_in(self, report):
        return from_rows(report.get("sos") or report["taps"], self.form).coefficients

    def look_at(self):
        if self.passbands:
            experience.audit_selective(self.coefficients_in(self.report), self.passbands)
        if self.passes_a_constant is not None:
            experience.audit_step(self.coefficients_in(self.report), self.passes_a_constant)

    def audit(self, file):
        held = self.audit_channel(file, 0)
        if file.name in ("camilladsp", "apo"):
            other = read(file.name, file.path, Wanted(self.form, self.report["fs"], channel=1))
            need(np.array_equal(other.coefficients, held.coefficients), "the two channels differ")
        self.audit_apply(file, [held, held])

    def audit_channel(self, file, channel, *check_options):
        """Gives what the file holds there."""
        own = self.side_of(file.report or self.report, channel)
        wanted = Wanted(self.form, self.report["fs"], channel, own.get("scale", 1))
        held = read(file.name, file.path, wanted)
        coefficients = held.coefficients
        need(held.fs in (None, wanted.fs), f"it states a rate of {held.fs}")
        if file.report or file.name in _AS_DESIGNED:
            self._audit_same(coefficients, self.coefficients_in(own))
        if (channel, coefficients.tobytes()) not in self._kept_promise:
            self.audit_promise(coefficients, channel)
            self._kept_promise.add((channel, coefficients.tobytes()))
        self.audit_report(self._checked(file, wanted.scale, check_options), coefficients)
        if file.report:
            self.audit_report(own, coefficients)
        self._audit_program(file, channel, coefficients)
        return held

    def _checked(self, file, scale, options):
        if file.lacks_its_scale:
            options = [*options, "--scale", scale]
        code, checked, errors = command("check", self.saved, file.path, *options, "--json")
        need(code == 0, f"it fails its check: {errors or [each for each in checked['checks'] if not each['holds']]}")
        return checked

    def _audit_same(self, coefficients, reported):
        """In phase too, though sections may stand in another order."""
        w = np.geomspace(1e-4, np.pi, 200)
        found, expected = (measuring.response(each, np.append(w, -w)) for each in (coefficients, reported))
        apart = np.abs(found - expected).max() / np.abs(expected).max()
        need(apart <= _SAME, f"its response is off that of the report's coefficients by {apart:.3g}")

    def audit_report(self, report, coefficients):
        audit_figures(report, self.axis, coefficients, self.has_constant_limits)

    def audit_promise(self, coefficients, channel):
        """The user's own limits hold, and a zero at DC stays there."""
        if self.spec:
            _, broken = measuring.measure(self.spec, coefficients)
            limits = [words for words in broken if words.startswith(("band", "a pole"))]  # rounding may move zeros
            need(not limits, "; ".join(limits))
        designed = self.coefficients_in(self.side_of(self.report, channel))
        if abs(measuring.response(designed, 0)) < 1e-12:
            leak = abs(measuring.response(coefficients, 0))
            need(leak < 1e-6, f"DC leaks at {leak:.2g}")

    def _audit_program(self, file, channel, coefficients):
        """Noise goes through the compiled code, or through CMSIS-DSP."""
        noise = NOISE[:, 0]
        if file.name.startswith("cmsis"):
            step = cmsis.step_of(file.name)
            signal = np.rint(noise / step) * step if step else noise.astype(np.float32)
            audit_output(cmsis.run(compiling.header(file.path), file.name, signal), coefficients, signal, step)
        elif file.name == "c-source" and file.design:
            audit_integer_code(file.path, self.side_of(file.report, channel), self.design_of(file.design, channel))
        elif file.name.startswith("c-source"):
            signal = noise.astype(np.float32 if file.name == "c-source-float" else float)
            audit_output(compiling.run_source(file.path, signal), coefficients, signal)

    def design_of(self, design, channel):
        return design

    def audit_apply(self, file, channels):
        """`apply` plays the file as the oracles do."""
        if file.lacks_its_scale:
            return
        source, result = self.folder / "in.wav", self.folder / "out.wav"
        soundfile.write(source, NOISE, int(self.report["fs"]), "DOUBLE")
        code, _, errors = command("apply", file.path, source, result)
        need(code == 0 and "warning" not in errors, f"it cannot be applied: {errors}")
        expected = np.column_stack([held.played(noise) for held, noise in zip(channels, NOISE.T, strict=True)])
        apart = np.abs(soundfile.read(result)[0] - expected).max() / np.abs(expected).max()
        need(apart <= _SAME, f"apply's output is off by {apart:.3g} of its peak")


def passband(start, end, ripple_db):
    return {"range": [start, end], "lower_db": -ripple_db / 2, "upper_db": ripple_db / 2}


def stopband(start, end, attenuation_db):
    return {"range": [start, end], "upper_db": -attenuation_db}
