"""From the best bank of filters to the values that are written: rounded to their steps, with a preamp."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.cookbook import Biquad, sections_of
from maskfit._base.errors import SpecError
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.parametric.model import TYPE_NAMES, Bank, Model
from maskfit._jobs.equalize.parametric.search import Search
from maskfit._model.filters import THROUGH, Parametric, Sections
from maskfit._model.result import Result

_SHARES = (1.0, 0.99, 0.97, 0.94, 0.9, 0.8, 0.6, 0.3, 0.0)  # of the gains, in the banks that are offered
_NAMES = ("frequency", "gain", "Q")


def candidates(aim: Aim, limits: FilterLimits) -> Iterator[Parametric]:
    """The fit, then the same filters with ever less gain, which break a limit less. Spare filters have no gain."""
    model = Model(aim, limits)
    search = Search(model, limits.shelves)
    bank = _stepped(search, search.best(limits.count), limits)
    middle = (model.least + model.most) / 2 * [1, 0, 0]
    spare = _biquad(model, limits, 0, middle.clip(model.least, model.most).tolist())
    for share in _SHARES:
        rows = zip(bank.types.tolist(), (bank.parameters * [1, share, 1]).tolist(), strict=True)
        filters = [each for kind, row in rows if (each := _biquad(model, limits, kind, row)).gain_db]
        filters = sorted(filters, key=lambda each: each.frequency)
        sections = np.vstack((sections_of(filters, model.fs), *[THROUGH] * (limits.count - len(filters))))
        yield Parametric(sections, (*filters, *[spare] * (limits.count - len(filters))), 0.0)


def as_sections(filters: Iterator[Parametric]) -> Iterator[Sections]:
    return (Sections(each.values) for each in filters)


def with_preamp(results: list[Result], limits: FilterLimits) -> list[Result]:
    """One preamp takes the highest peak of all the sides down to 0 dB, in steps of the gain."""
    peak, step = max(float(decibels(each.figures.peak_gain)) for each in results), limits.steps[1] or 0.01
    preamp = round(-step * math.ceil(max(peak, 0.0) / step - 1e-6), 9) + 0.0
    if any(each.equalisation and each.equalisation.keeps_level for each in results):
        return results
    if limits.preamp:
        return [replace(each, filter=replace(each.filter_as(Parametric), preamp_db=preamp)) for each in results]
    remark = f"The device has no preamp, so keep the player's volume {-preamp:g} dB under full scale."
    return [replace(each, remarks=(*each.remarks, *[remark] * bool(preamp))) for each in results]


def _stepped(search: Search, bank: Bank, limits: FilterLimits) -> Bank:
    """Round the parameters one at a time, the coarsest first, and let those that are left make up for each."""
    free = np.ones(bank.parameters.shape, bool)
    for column in (1, 0, 2):
        for row in range(len(bank) if limits.steps[column] != 0 else 0):
            parameters, value = (
                bank.parameters.copy(),
                _rounded(search.model, limits, column, bank.parameters[row, column]),
            )
            parameters[row, column], free[row, column] = value if column == 1 else math.log(value), False
            bank = search.polished(Bank(bank.types, parameters), 0.01, free).bank
    return bank


def _biquad(model: Model, limits: FilterLimits, kind: int, parameters: list[float]) -> Biquad:
    return Biquad(
        TYPE_NAMES[kind], *(_rounded(model, limits, column, value) for column, value in enumerate(parameters))
    )


def _rounded(model: Model, limits: FilterLimits, column: int, parameter: float) -> float:
    """The nearest step within the limits, as the number that a user would type."""
    value, least, most = (
        float(x) if column == 1 else math.exp(x) for x in (parameter, model.least[column], model.most[column])
    )
    step = limits.steps[column]
    if step is None:
        step = 1.0 if value >= 100 else 10.0 ** (math.floor(math.log10(value)) - 2)
    if not step:
        return value
    first, last = math.ceil(least / step - 1e-9), math.floor(most / step + 1e-9)
    if first > last:
        raise SpecError(
            f"no multiple of {step:g} lies between {least:g} and {most:g}, the limits on the {_NAMES[column]}; "
            "use a finer step"
        )
    return float(f"{min(max(round(value / step), first), last) * step:.12g}") + 0.0
