"""Words that are cut to fit the 18 bits of a DSP block, where the noise allows.

Inside a module a word has guard bits under the samples' last bit, and room above them for the worst signal. Giving up
guard bits often halves the blocks that a multiplier takes, and shortens its path.
"""

import math
from collections.abc import Callable

from maskfit._model.machines import Arithmetic
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.multipliers import BLOCK_BITS

_WIDTHS = (BLOCK_BITS, BLOCK_BITS + 1)  # that take one block; the second takes an adder too
_MOST_RISE_DB = 2 * 20 * math.log10(2)  # of the noise: two of the output's bits


def narrowed(wide: Module, is_quiet_enough: Callable[[Arithmetic], bool]) -> Module:
    """Stage by stage in signal order, since later stages take out some of an earlier one's noise."""
    loudest = wide.arithmetic().noise_dbfs + _MOST_RISE_DB
    module = wide
    for stage, (width, guard) in enumerate(wide.operands()):
        for narrow in (each for each in _WIDTHS if 0 < width - each <= guard):
            guard_bits = list(module.guard_bits)
            guard_bits[stage] = guard - (width - narrow)
            candidate = Module(wide.filter, wide.options, guard_bits)
            arithmetic = candidate.arithmetic()
            if arithmetic.noise_dbfs <= loudest and is_quiet_enough(arithmetic):
                module = candidate
                break
    return module
