"""Whether small designs should use the compiled kernels too.

Loading Numba takes longer than a whole small design, so a process that designs once does without. One that has loaded
it anyway, or that designs again and again, moves to the kernels. The two ways agree to within the solvers' tolerance.
"""

import itertools
import sys

_COLD_DESIGNS = 2
_designs = itertools.count(1)
_repeating = False


def note_design() -> None:
    global _repeating
    _repeating |= next(_designs) > _COLD_DESIGNS


def note_many_designs() -> None:
    global _repeating
    _repeating = True


def is_warm() -> bool:
    return _repeating or "maskfit._compile" in sys.modules
