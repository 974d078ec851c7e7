"""The stages of a rate changer, chosen by the size of their module.

The fewest multiplications make the smallest module only if every multiplier is always busy. But each stage has a whole
number of them, and its own control and registers; and a CIC's long registers are not free. So other splits are ranked
by a rough size, the best few are designed, and their netlists are compared.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from maskfit._jobs.resample.request import Request, Slot
from maskfit._jobs.resample.search import rivals, stages_in_words
from maskfit._jobs.resample.splits import Split
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Chain, Cic
from maskfit._model.filters.chain import coefficients_in
from maskfit._model.result import Result
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.size import size_of, size_of_memory
from maskfit._targets.rounding.words import Word

_CLEARLY_SMALLER = 0.9  # of the design's own module, since the sizes are rough
# In lookup tables, for samples of 16 bits
_A_STAGE = 250
_A_MULTIPLIER = 500  # with its adders, its registers and its choice of samples
_A_WIRED_TAP = 80  # of shifts and adds
_A_BIT_OF_A_CIC = 3.5  # for each order: an integrator and a comb


def with_a_smaller_module(
    result: Result, options: CoreOptions, word: Word, built: Callable[[Result], Module]
) -> Result:
    """The result itself, or one with other stages. `built` gives the module of a result in integers."""

    def size(candidate: Result) -> float:
        return size_of(built(_plainly_rounded(candidate, word)).netlist)

    own = size(result)
    sizes = {rival: size(rival) for rival in rivals(result, partial(_rough_size, options))}
    best = min(sizes, key=sizes.__getitem__, default=None)
    if best is None or sizes[best] > _CLEARLY_SMALLER * own:
        return result
    chain = result.filter_as(Chain)
    remark = (
        f"These stages were chosen for a small module. The stages {stages_in_words(chain)}, with {chain.cost():.4g} "
        f"multiplications and {coefficients_in(chain.stages):,.0f} coefficients, "
        f"would take about {own / sizes[best]:.1f} times as much of a chip."
    )
    return replace(best, remarks=(*best.remarks, remark))


def _plainly_rounded(result: Result, word: Word) -> Result:
    chain = result.filter_as(Chain)
    stages = (
        each if each.cic else replace(each, filter=word.grid_for(each.filter).rounded(each.filter))
        for each in chain.stages
    )
    return replace(result, filter=replace(chain, stages=tuple(stages)))


def _rough_size(options: CoreOptions, request: Request, split: Split) -> float:
    rates = request.rates(split.slots)
    clock = max(options.clocks * max(rates[0], rates[-1]), *rates)
    outputs_a_cycle = (options.lanes * rate / clock for rate in rates[1:])
    return sum(map(partial(_of_a_stage, options, request), split.slots, outputs_a_cycle))


def _of_a_stage(options: CoreOptions, request: Request, slot: Slot, outputs_a_cycle: float) -> float:
    if slot.fixed and isinstance(cic := slot.fixed.filter, Cic):
        copies = math.ceil(outputs_a_cycle * slot.down)
        registers = _A_BIT_OF_A_CIC * cic.order * (options.data_bits + cic.register_growth)
        return _A_STAGE + copies * (registers + _A_MULTIPLIER * cic.cost())
    taps = slot.length / 2 if slot.kind == "half-band" else slot.length
    if options.multiplierless:
        return _A_STAGE + _A_WIRED_TAP * taps * options.lanes
    is_folded = slot.kind == "half-band" or (slot.kind == "fir" and request.linear and not slot.is_rational)
    products = taps / slot.up / (2 if is_folded else 1)
    memory = size_of_memory(options.data_bits * slot.length * (1 + options.lanes / slot.up))  # taps and samples
    return _A_STAGE + _A_MULTIPLIER * math.ceil(products * outputs_a_cycle) + memory
