"""What the report says of the arithmetic that runs a filter, and of the Verilog module that holds it."""

from maskfit._base.arrays import decibels
from maskfit._base.prose import counted
from maskfit._model.result import Result


def core_lines(result: Result) -> list[str]:
    if (core := result.core) is None:
        return []
    arithmetic = f"{counted(core.multipliers, 'multiplier')}, {counted(core.adders, 'adder')}"
    memory = f" and {core.memory_bits:,} bits of memory" if core.memory_bits else ""
    sample = "sample at the faster rate" if result.filter.own_rate else "sample"
    lines = [
        f"module: {arithmetic}, {core.register_bits:,} register bits{memory}",
        f"timing: {counted(core.clocks, 'clock cycle')} for each {sample}, and a latency of {core.latency} cycles",
    ]
    if (products := core.product_adders) is not None:
        lines.append(
            f"adders: {products} for the products and {core.adders - products} for the sums; "
            f"rounding to signed digits takes {core.signed_digit_adders} in all"
        )
    if core.module_gain != 1:
        gain = f"{core.module_gain:.6g} ({decibels(core.module_gain):.2f} dB)"
        lines.append(f"gain: the module divides by a power of two, which leaves a gain of {gain}")
    return lines


def arithmetic_lines(result: Result) -> list[str]:
    lines = core_lines(result)
    if result.arithmetic is not None:
        lines.append(str(result.arithmetic))
    return lines
