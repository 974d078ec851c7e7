"""Rate changers, whose files hold a chain of stages."""

from functools import partial

import numpy as np
from oracles import cmsis, compiling, experience
from oracles.auditing import need
from oracles.held import through
from oracles.listening import audit_chain
from oracles.reading import read_chain

from runs.jobs.job import CODE, DESKTOP, RADIO, Job, audit_integer_code

_ROUNDED = ("c-float", "c-source-float", "cmsis-f32", "cmsis-q31", "cmsis-q15")
_NOISE = np.random.default_rng(0).uniform(-0.2, 0.2, 4000)
_SAME = 1e-11
_ERRORS = {  # that each program's arithmetic may leave in that noise
    "c-source": _SAME,
    "c-source-float": 1e-5,
    "cmsis-f32": 1e-5,
    "cmsis-q31": 1e-7,
    "cmsis-q15": 1e-3,
}


class RateChanger(Job):
    formats = (*DESKTOP, *CODE, *RADIO)

    def draw(self, rng):
        slow = rng.choice([8000, 16000, 24000, 48000])
        fast = round(slow * rng.choice([2, 3, 4, 6, 8, 1.5, 7, 441 / 160, 32]))
        rates = rng.choice([f"--from {slow} --to {fast}", f"--from {fast} --to {slow}"])
        limits = f"--ripple {rng.choice([0.1, 0.2, 0.5])} --attenuation {rng.choice([40, 50, 60, 80, 100])}"
        options = rng.choice(
            ["", "", f"--stop {slow // 2}", "--phase minimum", "--phase any", "--cic auto", "--exact-dc"]
        )
        return f"resampler {rates} --pass {slow * rng.choice([0.25, 0.33, 0.4]):g} {limits} {options}"

    def audit_design(self):
        audit_chain(self.report, self.design.filter, as_reported=True)
        _audit_same(self.design.filter(_NOISE), self.report["stages"], _SAME)

    def look_at(self):
        experience.audit_rate_changer(self.design.filter, self.report["fs_in"], round(self.report["fs_out"]))

    def audit(self, file):
        report = file.report or self.report
        stages = read_chain(file.name, file.path, report)
        if file.report or file.name not in _ROUNDED:
            _audit_same(through(stages, _NOISE), report["stages"], _SAME)
        # The integers are the same in every format, so the tones go through those of one.
        if file.name in _ROUNDED or (file.design and file.name == "text"):
            audit_chain(self.report, partial(through, stages))
        if file.name == "c-source" and file.design:
            audit_integer_code(file.path, report, file.design)
        elif file.name.startswith("c-source"):
            signal = _NOISE.astype(np.float32 if file.name == "c-source-float" else float)
            _audit_same(compiling.run_source(file.path, signal), stages, _ERRORS[file.name])
        elif file.name.startswith("cmsis"):
            _audit_same(cmsis.run(compiling.header(file.path), file.name, _NOISE), stages, _ERRORS[file.name])


def _audit_same(output, stages, error):
    """The output is what the stages make of the noise. How much of the tail comes out does not matter."""
    count = int(len(_NOISE) * np.prod([stage["up"] / stage["down"] for stage in stages])) - len(stages)
    need(len(output) >= count, f"there are only {len(output)} outputs of {count}")
    apart = np.abs(output[:count] - through(stages, _NOISE)[:count]).max()
    need(apart <= error, f"the output is off by {apart:.3g}")
