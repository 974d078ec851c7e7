"""From the best bank of filters to the values that are written: rounded to their steps, with a preamp."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import Biquad, sections_of
from maskfit._base.errors import SpecError
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.parametric.model import FREQUENCY, GAIN, PEAK, TYPE_NAMES, Bank, Model, Q
from maskfit._jobs.equalize.parametric.search import Search
from maskfit._model.filters import THROUGH, Parametric, Sections
from maskfit._model.result import Result

_SHARES = (1.0, 0.99, 0.97, 0.94, 0.9, 0.8, 0.6, 0.3, 0.0)  # of the gains, in the banks that are offered
_NAMES = {FREQUENCY: "frequency", GAIN: "gain", Q: "Q"}
_AFTER_ROUNDING = 0.01  # the gain in cost under which the polish after each rounding stops
_WHOLE_HERTZ_FROM = 100  # by default; lower frequencies keep three digits


def candidates(aim: Aim, limits: FilterLimits) -> Iterator[Parametric]:
    """The fit, then the same filters with ever less gain, which break a limit less. Spare filters have no gain."""
    model = Model(aim, limits)
    search = Search(model, limits.shelves)
    bank = _stepped(search, search.best(limits.count), limits)
    spare = _spare(model, limits)
    for share in _SHARES:
        weakened = bank.parameters.copy()
        weakened[:, GAIN] *= share
        rounded = [_biquad(model, limits, kind, row) for kind, row in zip(bank.types.tolist(), weakened, strict=True)]
        filters = sorted((each for each in rounded if each.gain_db), key=lambda each: each.frequency)
        unused = limits.count - len(filters)
        sections = np.vstack([sections_of(filters, model.fs)] + [THROUGH] * unused)
        yield Parametric(sections, tuple(filters + [spare] * unused), 0.0)


def as_sections(filters: Iterator[Parametric]) -> Iterator[Sections]:
    return (Sections(each.values) for each in filters)


def in_steps(count: int, step: float) -> float:
    """As a user would type it: with no stray last digit, and no minus on a zero."""
    return float(f"{count * step:.12g}") + 0.0


def with_preamp(results: list[Result], limits: FilterLimits) -> list[Result]:
    """One preamp takes the highest peak of all the sides down to 0 dB, in steps of the gain."""
    if any(each.equalisation and each.equalisation.keeps_level for each in results):
        return results
    peak_db = max(0.0, *(float(decibels(each.figures.peak_gain)) for each in results))
    steps = math.ceil(peak_db / limits.preamp_step - 1e-6)  # so that rounding adds no step
    preamp = in_steps(-steps, limits.preamp_step)
    if limits.preamp:
        return [replace(each, filter=replace(each.filter_as(Parametric), preamp_db=preamp)) for each in results]
    if preamp == 0:
        return results
    remark = f"The device has no preamp, so keep the player's volume {-preamp:g} dB under full scale."
    return [replace(each, remarks=(*each.remarks, remark)) for each in results]


def _spare(model: Model, limits: FilterLimits) -> Biquad:
    """A peak with no gain, in the middle of the range, with a Q as near to 1 as is allowed."""
    parameters = np.zeros(3)
    parameters[FREQUENCY] = (model.least[FREQUENCY] + model.most[FREQUENCY]) / 2
    return _biquad(model, limits, PEAK, parameters.clip(model.least, model.most))


def _stepped(search: Search, bank: Bank, limits: FilterLimits) -> Bank:
    """Round the parameters one at a time, the coarsest first, and let those that are left make up for each."""
    free = np.ones(bank.parameters.shape, bool)
    for column in (GAIN, FREQUENCY, Q):
        if limits.steps[column] == 0:
            continue
        for row in range(len(bank)):
            parameters = bank.parameters.copy()
            value = _rounded(search.model, limits, column, parameters[row, column])
            parameters[row, column] = value if column == GAIN else math.log(value)
            free[row, column] = False
            bank = search.polished(Bank(bank.types, parameters), _AFTER_ROUNDING, free).bank
    return bank


def _biquad(model: Model, limits: FilterLimits, kind: int, parameters: Floats) -> Biquad:
    values = [_rounded(model, limits, column, parameters[column]) for column in (FREQUENCY, GAIN, Q)]
    return Biquad(TYPE_NAMES[kind], *values)


def _value_of(column: int, parameter: float) -> float:
    """The model holds the frequency and the Q as their logarithms."""
    return float(parameter) if column == GAIN else math.exp(parameter)


def _rounded(model: Model, limits: FilterLimits, column: int, parameter: float) -> float:
    """The nearest step within the limits, as the number that a user would type."""
    value = _value_of(column, parameter)
    step = limits.steps[column]
    if step is None:
        step = 1.0 if value >= _WHOLE_HERTZ_FROM else 10.0 ** (math.floor(math.log10(value)) - 2)
    if step == 0:
        return value
    least = _value_of(column, model.least[column])
    most = _value_of(column, model.most[column])
    first = math.ceil(least / step - 1e-9)  # a limit that is a whole step but for rounding counts as that step
    last = math.floor(most / step + 1e-9)
    if first > last:
        raise SpecError(
            f"no multiple of {step:g} lies between {least:g} and {most:g}, the limits on the {_NAMES[column]}; "
            "use a finer step",
            field="peq_steps",
        )
    return in_steps(min(max(round(value / step), first), last), step)
