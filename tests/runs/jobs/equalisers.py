"""Equalisers, for synthetic rooms and loudspeakers."""

from dataclasses import replace

import numpy as np
import scipy.signal
from oracles import experience
from oracles.auditing import need
from oracles.measuring import radians, response
from oracles.players import graphic_points

from runs.jobs.job import about
from runs.jobs.one_filter import OneFilter

_F = np.geomspace(20, 20000, 400)
_SIDES = ("left", "right")
_WITH_CHANNELS = ("json", "wav", "wav64", "camilladsp", "apo", "graphiceq")
_MOST_BOOST_DB = 6.001  # the default, and rounding
_LEVEL_STEP_DB = 0.006  # half the step of a GraphicEQ line, and a little for the floor under a null
_UNHEARD_DB = 40  # under the peak, from where a stopband's level does not count


def _room_db(rng):
    """It rolls off in the bass, and has six peaks and dips."""
    level = 80 - 10 * np.log10(1 + (rng.uniform(30, 70) / _F) ** 4)
    return level + _bumps_db(rng, 6, 6)


def _bumps_db(rng, count, most_db):
    level = np.zeros(len(_F))
    for centre in np.exp(rng.uniform(np.log(60), np.log(10000), count)):
        level += rng.uniform(-most_db, most_db) * np.exp(-((np.log2(_F / centre) / rng.uniform(0.2, 0.8)) ** 2))
    return level


def _slope_db(shape, corner, way):
    order, times = {"lr2": (1, 2), "lr4": (2, 2), "bw2": (2, 1), "bw3": (3, 1)}[shape]
    butterworth = scipy.signal.freqs(*scipy.signal.butter(order, corner, way, analog=True), _F)[1]
    return times * 20 * np.log10(np.abs(butterworth))


class _Equaliser(OneFilter):
    """A kind sets `errors_db`, by which each channel's system is off its target without a filter."""

    has_constant_limits = False
    channels = 1
    target_db = np.zeros(len(_F))
    measured_from = 0  # Hz

    @property
    def formats(self):
        return tuple(dict.fromkeys((*super().formats, "wav", "wav64", "graphiceq")))

    def measured(self, name, *columns):
        path = self.folder / f"{name}.txt"
        np.savetxt(path, np.column_stack((_F, *columns))[self.measured_from <= _F])
        return path

    def level_db(self, coefficients, frequency=_F):
        return 20 * np.log10(np.abs(response(coefficients, radians(self.axis, frequency))).astype(float))

    def designed_db(self, channel, frequency=_F):
        return self.level_db(self.coefficients_in(self.side_of(self.report, channel)), frequency)

    def in_range(self, channel):
        start, end = self.side_of(self.report, channel)["range"]
        return (start <= _F) & (end >= _F)

    def audit_design(self):
        for channel, error_db in enumerate(self.errors_db):
            inside = self.in_range(channel)
            before, after = np.std(error_db[inside]), np.std((error_db + self.designed_db(channel))[inside])
            need(after < 0.8 * before, f"the error goes only from {before:.2f} to {after:.2f} dB rms")

    def look_at(self):
        for channel, error_db in enumerate(self.errors_db):
            coefficients = self.coefficients_in(self.side_of(self.report, channel))
            experience.audit_equaliser(coefficients, self.report["fs"], _F, error_db + self.target_db, self.target_db)

    def audit_promise(self, coefficients, channel):
        """The fit stays the one that was designed."""
        super().audit_promise(coefficients, channel)
        level, designed = self.level_db(coefficients), self.designed_db(channel)
        need(level.max() <= _MOST_BOOST_DB, f"it boosts by {level.max():.3f} dB")
        heard = self.in_range(channel) & (designed > designed.max() - _UNHEARD_DB)
        apart = np.abs(level - designed)[heard].max()
        need(apart < max(1, self.side_of(self.report, channel)["objective"]) + 0.1, f"it has moved by {apart:.2f} dB")

    def audit(self, file):
        if file.name == "graphiceq":
            self._audit_graphic(file.path)
        else:
            self.audit_channels(file)

    def audit_channels(self, file):
        super().audit(file)

    def audit_apply(self, file, channels):
        """Where there is a preamp, it is the same for all and keeps them from clipping."""
        super().audit_apply(file, channels)
        need(len({held.headroom_db for held in channels}) == 1, "the channels have different preamps")
        if file.name == "apo" or channels[0].headroom_db:
            peak = max(self.level_db(held.coefficients).max() - held.headroom_db for held in channels)
            need(peak <= 1e-4, f"with its preamp it peaks at {peak:+.4f} dB")

    def _audit_graphic(self, path):
        """The levels are the design's, less one preamp for all the channels."""
        offsets = []
        for channel in range(self.channels):
            frequency, level = graphic_points(path, channel)
            need(level.max() <= 0, f"it peaks at {level.max():+.2f} dB")
            offsets.extend((level - self.designed_db(channel, frequency))[level > -_UNHEARD_DB])
        need(np.ptp(offsets) <= 2 * _LEVEL_STEP_DB, f"its levels are off by up to {np.ptp(offsets):.3f} dB")


class Room(_Equaliser):
    def draw(self, rng):
        self.errors_db = [_room_db(rng)]
        room = self.measured("room", *self.errors_db)
        return f"equalize {room} --fs {rng.choice([44100, 48000])} {rng.choice(['', '--peq 5', '--peq 8'])}"


class Stereo(_Equaliser):
    channels = 2
    has_module = False

    def draw(self, rng):
        room = _room_db(rng)
        self.errors_db = [room + _bumps_db(rng, 3, 4) for _ in _SIDES]
        left, right = map(self.measured, _SIDES, self.errors_db)
        options = rng.choice(["", "--peq 4", "--peq 6"])
        return f"equalize --left {left} --right {right} --fs {rng.choice([44100, 48000])} {options}"

    def side_of(self, report, channel):
        return report[_SIDES[channel]]

    def design_of(self, design, channel):
        return getattr(design, _SIDES[channel])

    def audit_channels(self, file):
        if file.name in _WITH_CHANNELS:
            self.audit_apply(file, [self.audit_channel(file, channel, "--channel", channel + 1) for channel in (0, 1)])
            return
        for channel, side in enumerate(_SIDES):
            own = replace(file, path=file.path.with_stem(f"{file.path.stem}-{side}"))
            held = self.audit_channel(own, channel, "--channel", channel + 1)
            self.audit_apply(own, [held, held])


class Crossover(_Equaliser):
    """One way of a loudspeaker, whose driver and filter together follow a textbook slope."""

    def draw(self, rng):
        way = rng.choice(["low", "high"])
        shape = rng.choice(["lr2", "lr4", "bw3"])
        corner = about(rng, 300, 3000)
        driver_db = 85 + _bumps_db(rng, 6, 3)
        self.target_db = _slope_db(shape, corner, way)
        self.errors_db = [driver_db - self.target_db]
        options = rng.choice(["", "--peq 4", "--peq 4"])
        return f"equalize {self.measured('driver', driver_db)} --fs 48000 --{way}pass {shape}:{corner} {options}"

    def audit_design(self):
        error = np.std((self.errors_db[0] + self.designed_db(0))[self.in_range(0)])
        need(error < 1, f"the way is off its slope by {error:.2f} dB rms")


class Tweeter(Crossover):
    """It rolls off by itself, much as its target does, and only the target's file says that it must get no bass."""

    def draw(self, rng):
        own = about(rng, 700, 1500)
        driver_db = 90 + _slope_db("bw2", own, "high") + _bumps_db(rng, 4, 2)
        self.target_db = _slope_db(rng.choice(["lr2", "bw2", "bw3", "lr4"]), own * rng.uniform(1.3, 2.5), "high")
        self.errors_db = [driver_db - self.target_db]
        target = self.measured("target", self.target_db)
        self.measured_from = rng.choice([0, 300])
        options = rng.choice(["", "--peq 8", "--phase linear"])
        return f"equalize {self.measured('driver', driver_db)} --target {target} --fs 48000 {options}"


class MixedPhase(_Equaliser):
    """A loudspeaker whose two ways sum to an all-pass."""

    has_module = False

    def draw(self, rng):
        s = 1j * _F / about(rng, 500, 2500)
        sound = (s * s - np.sqrt(2) * s + 1) / (s * s + np.sqrt(2) * s + 1)
        for _ in range(3):
            s = 1j * _F / about(rng, 200, 8000)
            root = 10 ** (rng.uniform(-3, 3) / 40)
            sound *= (s * s + s * root + 1) / (s * s + s / root + 1)  # a resonance, which has minimum phase
        self.phase = np.unwrap(np.angle(sound))
        self.errors_db = [85 + 20 * np.log10(np.abs(sound))]
        speaker = self.measured("speaker", *self.errors_db, np.degrees(self.phase))
        delay = rng.choice([400, 512, 800])
        return f"equalize {speaker} --fs 48000 --phase mixed --taps 2048 --delay {delay}"

    def audit_promise(self, taps, channel):
        """Between 200 Hz and 10 kHz, the swing of the group delay falls to under a half."""
        super().audit_promise(taps, channel)
        before = -np.gradient(self.phase, radians(self.axis, _F))
        after = before + scipy.signal.group_delay((taps, 1), radians(self.axis, _F))[1]
        inside = (_F > 200) & (_F < 10000)
        swings = np.ptp(before[inside]), np.ptp(after[inside])
        need(swings[1] < swings[0] / 2, f"the delay's swing goes only from {swings[0]:.1f} to {swings[1]:.1f} samples")
