"""Writers for FPGA cores and GNU Radio."""

import numpy as np

from maskfit._formats.write.job import Job


def _positional(job: Job) -> list[str]:
    """Integers, or reals with a decimal point and no exponent."""
    if job.result.fixed_point:
        return [str(word) for word in job.words.tolist()]
    return [np.format_float_positional(tap, unique=True, trim="0") for tap in job.values]


def coe(job: Job) -> str:
    remarks = "".join(f"; {remark.encode('ascii', 'replace').decode()}\n" for remark in job.remarks)
    return remarks + "radix=10;\ncoefdata=\n" + ",\n".join(_positional(job)) + ";\n"


def intel(job: Job) -> str:
    """Each line is a bank, so all the taps go on one."""
    return "".join(f"# {remark}\n" for remark in job.remarks) + ",".join(_positional(job)) + "\n"


def gnuradio(job: Job) -> str:
    """Its loader tells complex taps by the form of the first, so each is written with both parts."""
    taps = job.values.tolist()
    words = (f"({tap.real!r}{'' if repr(tap.imag)[0] == '-' else '+'}{tap.imag!r}j)" for tap in taps)
    return "restype,fir\ntaps," + ",".join(words if job.result.filter.is_complex else map(repr, taps)) + "\n"
