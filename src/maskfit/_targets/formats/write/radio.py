"""Writers for FPGA cores and GNU Radio."""

import numpy as np

from maskfit._model.filters import Filter
from maskfit._targets.formats.write.job import Job


def _positional(filter: Filter) -> list[str]:
    """Integers, or reals with a decimal point and no exponent."""
    if filter.fixed_point:
        return [str(word) for word in filter.words.tolist()]
    return [np.format_float_positional(tap, unique=True, trim="0") for tap in filter.values]


def coe(filter: Filter, job: Job) -> str:
    remarks = "".join(f"; {remark.encode('ascii', 'replace').decode()}\n" for remark in job.remarks(filter))
    return remarks + "radix=10;\ncoefdata=\n" + ",\n".join(_positional(filter)) + ";\n"


def intel(filter: Filter, job: Job) -> str:
    """Each line is a bank, so all the taps go on one."""
    return "".join(f"# {remark}\n" for remark in job.remarks(filter)) + ",".join(_positional(filter)) + "\n"


def gnuradio(filter: Filter, job: Job) -> str:
    taps = filter.values.tolist()
    words = map(_with_both_parts, taps) if filter.is_complex else map(repr, taps)
    return "restype,fir\ntaps," + ",".join(words) + "\n"


def _with_both_parts(tap: complex) -> str:
    """GNU Radio's loader tells complex taps by the form of the first, so not even a zero part is left out."""
    return f"({tap.real!r}{tap.imag:+}j)"
