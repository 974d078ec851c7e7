"""The direct sound of a measurement: its phase less the time of flight, within a few periods at each frequency."""

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, TINY, Floats, Numbers, decibels
from maskfit._base.errors import SpecError
from maskfit._curves.response import Response
from maskfit._jobs.equalize.brief import to_digits
from maskfit._model.result import DirectSound

PER_OCTAVE = 48
_PERIODS = 2.0  # the window's standard deviation. A crossover's delay is under a period, and a reflection's is more.
_BELOW = 8  # the factor under the range, down to which the sound is kept
_LEAST_POINTS = 8
_NARROWEST = 0.7  # steps of the data, for a mean over frequency
_DEVIATIONS = 5  # at which a Gaussian is cut off
_DIGITS = 8
_LONGEST_FLIGHT = 5000  # periods of the highest frequency
_EARLY = 0.2  # of the times that are tried lie before 0, since some programs take off too much
_FLIGHT_POINTS = 300
_TIMES_AT_ONCE = 1000


def measured(response: Response) -> Numbers:
    if response.phase_deg is None:
        raise SpecError(
            f"{response.name} has no phase, which a mixed-phase equaliser corrects; export the measurement with its "
            "phase or as an impulse response, or use minimum phase"
        )
    values: Numbers = np.exp(NEPERS_PER_DB * response.magnitude_db + 1j * np.radians(response.phase_deg))
    return values


def without_flight(response: Response, low: float, high: float) -> Numbers:
    """With time counted from where the upper two octaves of the range peak. That needs no unwrapped phase."""
    values = measured(response)
    frequency = response.frequency
    inside = np.flatnonzero((frequency >= max(low, high / 4)) & (frequency <= high))
    if len(inside) <= 2:
        inside = np.arange(len(frequency))
    repeat = 1 / float(np.diff(frequency[inside]).min())  # even steps cannot tell times this far apart
    if len(inside) > _FLIGHT_POINTS:  # at uneven places, so that they do not repeat sooner
        inside = inside[(np.linspace(0, 1, _FLIGHT_POINTS) ** 1.5 * (len(inside) - 1)).astype(int)]
    own = frequency[inside]
    phasors = values[inside] / np.abs(values[inside])

    span = min(repeat, _LONGEST_FLIGHT / high)
    step = 1 / (3 * (own[-1] - own[0]))  # three to the width of a peak
    roughly = _strongest(np.arange(-_EARLY * span, (1 - _EARLY) * span, step), own, phasors)
    flight = _strongest(roughly + step * np.linspace(-1, 1, 201), own, phasors)
    turned: Numbers = values * np.exp(2j * np.pi * frequency * flight)
    return turned


def _strongest(times: Floats, frequency: Floats, phasors: Numbers) -> float:
    """The time at which the phasors line up best."""
    parts = np.array_split(times, len(times) // _TIMES_AT_ONCE + 1)
    strengths = [np.abs(np.exp(2j * np.pi * np.outer(part, frequency)) @ phasors) for part in parts]
    return float(times[np.concatenate(strengths).argmax()])


def direct_sound(response: Response, low: float, high: float, nyquist: float) -> DirectSound:
    """A Gaussian window in time is a Gaussian mean over frequency, and one of so many periods is as wide in octaves."""
    values = without_flight(response, low, high)
    frequency = response.frequency
    first = max(frequency[0], low / _BELOW)
    last = min(frequency[-1], nyquist)
    grid = np.geomspace(first, last, int(PER_OCTAVE * np.log2(last / first)) + _LEAST_POINTS)
    steps = np.gradient(frequency)
    means = np.empty(len(grid), complex)
    for index, (centre, step) in enumerate(zip(grid, np.interp(grid, frequency, steps), strict=True)):
        to_an_end = min(centre - frequency[0], frequency[-1] - centre)  # near which a wide mean would be lopsided
        width = max(min(centre / (2 * np.pi * _PERIODS), to_an_end / 2), _NARROWEST * step)
        near = slice(*frequency.searchsorted([centre - _DEVIATIONS * width, centre + _DEVIATIONS * width]))
        weights = np.exp(-(((frequency[near] - centre) / width) ** 2) / 2) * steps[near]
        means[index] = weights @ values[near] / weights.sum()
    rows = grid, decibels(means + TINY), np.degrees(np.unwrap(np.angle(means)))
    return DirectSound(*(to_digits(row, _DIGITS) for row in rows))


def whole_sound(response: Response, low: float, high: float, most: int) -> DirectSound:
    """With no window, as a channel is equalised, and on at most so many of its own points."""
    phase = np.degrees(np.unwrap(np.angle(without_flight(response, low, high))))
    kept = np.unique(np.linspace(0, len(phase) - 1, most).astype(int))
    return DirectSound(*(tuple(row[kept].tolist()) for row in (response.frequency, response.magnitude_db, phase)))
