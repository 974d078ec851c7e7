"""The direct sound of a measurement: its phase less the time of flight, within a few periods at each frequency."""

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats, Numbers, decibels
from maskfit._base.errors import SpecError
from maskfit._curves.response import Response
from maskfit._model.result import DirectSound

PER_OCTAVE = 48
_PERIODS = (
    2.0  # the standard deviation of the window. A crossover's delay is under a period, and a reflection's is more.
)
_LONGEST_FLIGHT = 5000  # periods of the highest frequency
_FLIGHT_POINTS = 300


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
    values, frequency = measured(response), response.frequency
    inside = np.flatnonzero((frequency >= max(low, high / 4)) & (frequency <= high))
    inside = inside if len(inside) > 2 else np.arange(len(frequency))
    repeat = 1 / float(np.diff(frequency[inside]).min())  # even steps cannot tell times this far apart
    if len(inside) > _FLIGHT_POINTS:  # at uneven places, so that they do not repeat sooner
        inside = inside[(np.linspace(0, 1, _FLIGHT_POINTS) ** 1.5 * (len(inside) - 1)).astype(int)]
    own, phasors = frequency[inside], values[inside] / np.abs(values[inside])

    def strongest(times: Floats) -> float:
        parts = np.array_split(times, len(times) // 1000 + 1)
        return float(
            times[np.concatenate([np.abs(np.exp(2j * np.pi * np.outer(t, own)) @ phasors) for t in parts]).argmax()]
        )

    span, step = min(repeat, _LONGEST_FLIGHT / high), 1 / (3 * (own[-1] - own[0]))
    flight = strongest(strongest(np.arange(-0.2 * span, 0.8 * span, step)) + step * np.linspace(-1, 1, 201))
    turned: Numbers = values * np.exp(2j * np.pi * frequency * flight)
    return turned


def direct_sound(response: Response, low: float, high: float, nyquist: float) -> DirectSound:
    """A Gaussian window in time is a Gaussian mean over frequency, and one of so many periods is as wide in octaves."""
    values, frequency = without_flight(response, low, high), response.frequency
    first, last = max(frequency[0], low / 8), min(frequency[-1], nyquist)
    grid, steps = np.geomspace(first, last, int(PER_OCTAVE * np.log2(last / first)) + 8), np.gradient(frequency)
    means = np.empty(len(grid), complex)
    for index, (centre, step) in enumerate(zip(grid, np.interp(grid, frequency, steps), strict=True)):
        # Near an end of the data a wide mean would be lopsided.
        width = max(
            min(centre / (2 * np.pi * _PERIODS), (centre - frequency[0]) / 2, (frequency[-1] - centre) / 2), 0.7 * step
        )
        near = slice(*frequency.searchsorted([centre - 5 * width, centre + 5 * width]))
        weights = np.exp(-(((frequency[near] - centre) / width) ** 2) / 2) * steps[near]
        means[index] = weights @ values[near] / weights.sum()
    rows = grid, decibels(means + 1e-300), np.degrees(np.unwrap(np.angle(means)))
    return DirectSound(*(tuple(float(f"{value:.8g}") for value in row.tolist()) for row in rows))


def whole_sound(response: Response, low: float, high: float, most: int) -> DirectSound:
    """With no window, as a channel is equalised, and on at most so many of its own points."""
    phase = np.degrees(np.unwrap(np.angle(without_flight(response, low, high))))
    kept = np.unique(np.linspace(0, len(phase) - 1, most).astype(int))
    return DirectSound(*(tuple(row[kept].tolist()) for row in (response.frequency, response.magnitude_db, phase)))
