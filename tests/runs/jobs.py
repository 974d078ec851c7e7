"""Takes everyday commands to the end: each format is written, read back, and run on tones and noise.

The Verilog module is simulated, if Icarus Verilog is installed.

Where an error or a warning names an option or a format, that advice is followed, and it must work.

PYTHONPATH=tests python -m runs.jobs [COUNT] [--first SEED] [--kind KIND]
"""

import argparse
import contextlib
import io
import json
import multiprocessing
import os
import re
import shutil
import tempfile
import time
import traceback
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from oracles import simulating
from oracles.auditing import Wrong, need
from oracles.listening import audit_chain, audit_module, audit_sound, gains, probe, stages_in, through

import maskfit
from maskfit._cli.main import run
from runs.everyday_jobs import FORMATS, KINDS, everyday_job

_ENDINGS = {"npy": ".npy", "mat": ".mat", "wav": ".wav", "wav64": ".wav", "camilladsp": ".yml", "minidsp-bin": ".bin"}
_FORMAT_ADVISED = (
    r"(?:use the format|format = '|--format|as the format|as|precision \() ?((?:cmsis|c-source|wav64)[\w-]*)"
)


def command(*words):
    """The exit code, the JSON if there is any, and what went to standard error."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        code = run([str(word) for word in words])
    return code, json.loads(out.getvalue()) if "--json" in words and out.getvalue() else None, errors.getvalue()


class Job:
    def __init__(self, words, folder):
        self.words, self.folder, self.saved, self.advice = words, Path(folder), Path(folder, "design.json"), Counter()
        code, self.report, errors = command(*words, "-o", self.saved, "--json")
        need(code == 0, f"it cannot be designed: {errors}")
        self.form = next(key for key in ("stages", "sos", "taps") if key in self.report)
        self.design = maskfit.load(self.saved)

    def path_for(self, name):
        return self.folder / (name + _ENDINGS.get(name, ".txt"))

    def export(self, name):
        """What the refusal said, and what the warnings did."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", maskfit.MaskfitWarning)
            try:
                self.design.save(self.path_for(name), name)
            except maskfit.MaskfitError as error:
                return str(error), ""
        self.listen(name, self.path_for(name))
        return "", " ".join(str(each.message) for each in caught)

    def export_by_command(self, name, *options):
        """The report is then that of the command that wrote the file."""
        path = self.path_for(name)
        code, report, errors = command(*self.words, *options, "--format", name, "-o", path, "--json")
        need(code == 0, f"{name} {options} is refused: {errors}")
        if self.form != "stages" or not options:
            self.listen(name, path, report)

    def follow(self, name, refusal, cautions, outcomes):
        advised, bits = re.findall(_FORMAT_ADVISED, refusal + cautions), re.search(r"(\d+) bits would serve", refusal)
        need(not refusal or advised or bits, f"{name} is refused with no way on: {refusal}")
        for other in (other for other in advised if other in FORMATS[self.form] or other != "wav64"):
            self.advice[other] += 1
            failed, warned = outcomes.get(other) or self.export(other)
            need(not failed, f"{name} advises {other}, which is refused: {failed}")
            need(refusal or "too high" not in warned, f"{name} advises {other}, which is no better: {warned}")
        if bits:
            self.advice["--bits"] += 1
            self.export_by_command("c", "--bits", bits[1])

    def listen(self, name, path, report=None):
        if self.form == "stages":
            return audit_chain(self.report, partial(through, stages_in(path.read_text(), self.report["stages"])))
        code, checked, errors = command("check", self.saved, path, "--json")
        need(code == 0, f"{name} fails its check: {errors or [c for c in checked['checks'] if not c['holds']]}")
        report = report or checked
        signal, tones = probe(report)
        soundfile.write(self.folder / "in.wav", signal, int(report["fs"]), "DOUBLE")
        code, _, errors = command("apply", path, self.folder / "in.wav", self.folder / "out.wav")
        need(code == 0 and "warning" not in errors, f"{name} cannot be applied: {errors}")
        headroom = re.search(r"headroom = (\S+)|\"preamp_db\": -([^,]+)", path.read_text("latin-1"))
        level = 10 ** (float(headroom[1] or headroom[2]) / 20) if headroom else 1
        heard = gains(signal, tones, level * soundfile.read(self.folder / "out.wav")[0], report["fs"])
        try:
            audit_sound(report, tones, heard, constant=self.words[0] not in ("curve", "equalize"))
            self.audit_likeness(*heard[:2])
        except Wrong as fault:
            raise Wrong(f"{name}: {fault}") from None

    def simulate(self, seed):
        """The module is written with a shared clock and wide samples or without, and run under stalls."""
        clocks, bits = [(1, 16), (4, 24), (250, 18)][seed % 3]
        path, saved, options = (
            self.folder / "core.v",
            self.folder / "core.json",
            ("--clocks", clocks, "--data-bits", bits),
        )
        code, report, errors = command(*self.words, *options, "-o", path, "-o", saved, "--json")
        need(code == 0, f"verilog is refused: {errors}")
        if advised := re.search(r"(\d+) data bits would serve", errors):
            self.advice["--data-bits"] += 1
            code, report, errors = command(*self.words, *options[:3], advised[1], "-o", path, "-o", saved, "--json")
            need(code == 0 and "too high" not in errors, f"verilog's advice does not serve: {errors}")
        run = partial(simulating.simulate, path, offers=simulating.AT_RANDOM, reads=simulating.AT_RANDOM)
        audit_module(report, lambda signal: run(signal, patience=5000).output, maskfit.load(saved).filter)

    def audit_likeness(self, frequency, gain):
        """A fit stays the fit that was designed, and a zero at DC stays there."""
        exact = self.design.magnitude(frequency)
        if self.words[0] == "equalize":
            apart = np.abs(20 * np.log10(gain / exact))[frequency >= self.report["range"][0]].max()
            need(apart < max(1, self.report["objective"]) + 0.1, f"the equaliser has moved by {apart:.2f} dB")
        need(exact[0] > 1e-12 or gain[0] < 1e-6, f"DC leaks at {gain[0]:.2g}")


def judge(seed, kind=None):
    """The verdict, a few words, and the advice that was followed."""
    with tempfile.TemporaryDirectory() as folder:
        words = everyday_job(seed, folder, kind)
        try:
            job = Job(words, folder)
            outcomes = {
                name: job.export(name)
                for name in dict.fromkeys([*FORMATS[job.form], *["wav"] * (words[0] == "equalize")])
            }
            for name, outcome in outcomes.items():
                job.follow(name, *outcome, outcomes)
            if job.form == "stages":
                audit_chain(job.report, job.design.filter, as_reported=True)
            else:
                job.listen("json", job.saved, job.report)
            if shutil.which("iverilog"):
                job.simulate(seed)
            written = [name for name, (refusal, _) in outcomes.items() if not refusal and "cmsis" in name]
            job.export_by_command(written[seed % len(written)] if written else "c")
        except Wrong as fault:
            return "wrong", f"{' '.join(words)}: {fault}", Counter()
        except Exception:
            return "traceback", " ".join([*words, *traceback.format_exc().splitlines()[-6:]]), Counter()
    return "passed", " ".join(words), job.advice


def _run_one(seed, kind):
    started = time.perf_counter()
    return seed, *judge(seed, kind), time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    tally, followed, slowest = Counter(), Counter(), 0.0
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, verdict, words, advice, seconds in pool.imap_unordered(partial(_run_one, kind=options.kind), seeds):
            tally[verdict] += 1
            followed, slowest = followed + advice, max(slowest, seconds)
            if verdict != "passed" or seconds > 20:
                print(f"seed {seed}: {verdict} in {seconds:.1f} s: {words[:600]}", flush=True)
    print(dict(tally.most_common()), f"\nAdvice followed: {dict(followed)}. The slowest took {slowest:.1f} s.")
    return tally["passed"] < options.count


if __name__ == "__main__":
    raise SystemExit(main())
