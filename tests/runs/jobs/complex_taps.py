"""Complex taps: a filter that keeps one side of the spectrum, and the weights of an antenna array."""

from runs.jobs.job import DESKTOP, about
from runs.jobs.one_filter import OneFilter, passband, stopband


class _Complex(OneFilter):
    form = "complex"
    formats = (*DESKTOP, "gnuradio")
    has_module = False
    passbands = 1

    def audit(self, file):
        """No audio file has complex samples, so there is nothing to apply them to."""
        self.audit_channel(file, 0)


class OneSided(_Complex):
    def draw(self, rng):
        fs = int(rng.choice([48000, 250000, 2e6]))
        start = about(rng, 0.02 * fs, 0.1 * fs)
        end = start + about(rng, 0.05 * fs, 0.2 * fs)
        transition = about(rng, 0.04 * fs, 0.1 * fs)
        attenuation = int(rng.choice([40, 60]))
        bands = [
            stopband(-fs / 2, start - transition, attenuation),
            passband(start, end, float(rng.choice([0.2, 1]))),
            stopband(end + transition, fs / 2, attenuation),
        ]
        self.spec = {
            "fs": fs,
            "complex": True,
            "gaps": "smooth",
            "phase": str(rng.choice(["minimum", "linear"])),
            "band": bands,
        }
        return self.command_for(self.spec)


class Array(_Complex):
    @property
    def axis(self):
        return {"kind": "array"}

    def draw(self, rng):
        start = rng.choice([55, 70, 80, 100])
        end = start + rng.choice([10, 20])
        transition = rng.choice([10, 15, 20])
        ripple = rng.choice([0.5, 1, 2])
        sidelobes = rng.choice([20, 30, 40])
        bands = [
            stopband(0, start - transition, sidelobes),
            passband(start, end, ripple),
            stopband(end + transition, 180, sidelobes),
        ]
        self.spec = {"kind": "array", "band": bands}
        return f"array --beam {start} {end} --transition {transition} --ripple {ripple} --sidelobes {sidelobes}"
