"""The share of a chip that a netlist takes, in lookup tables of four inputs. It is rough, and only compares modules."""

import math

from maskfit._targets.hardware.logic import Constant, Either, Expression, OneOf, Sum
from maskfit._targets.hardware.multipliers import blocks_for
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.statements import Case, Memory, Process, expressions_in

_TABLES_A_BLOCK = 300  # of DSP or of RAM: about what a product of 16-bit words takes where no block is left
_BITS_A_BLOCK = 18 * 1024  # of RAM
_BITS_A_TABLE = 16  # when it serves as a memory
_TABLES_A_REGISTER = 0.5  # there is one beside each table, and about half of those go unused otherwise


def size_of(net: Netlist) -> float:
    processes = [each for each in net.statements if isinstance(each, Process)]
    cases = [change for process in processes for change in process.changes if isinstance(change, Case)]
    logic = sum(map(_tables_for, expressions_in(net.statements))) + sum(map(_tables_for_case, cases))
    memories = [each for each in net.statements if isinstance(each, Memory)]
    storage = net.register_bits * _TABLES_A_REGISTER + sum(size_of_memory(each.width * each.depth) for each in memories)
    return logic + storage + _TABLES_A_BLOCK * sum(map(blocks_for, net.multipliers))


def size_of_memory(bits: float) -> float:
    return min(bits / _BITS_A_TABLE, _TABLES_A_BLOCK * math.ceil(bits / _BITS_A_BLOCK))


def _tables_for(expression: Expression) -> float:
    """Without its operands."""
    match expression:
        case Sum(width, _, added, subtracted):
            return width * (len(added) + len(subtracted) - 1)
        case Either(width):
            return width
        case OneOf(width, _, choices):
            return width * len(choices) / 2
    return 0


def _tables_for_case(case: Case) -> float:
    """A choice among constants is a small memory."""
    return case.target.width * sum(1 / _BITS_A_TABLE if isinstance(value, Constant) else 1 for _, value in case.rows)
