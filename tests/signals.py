"""Signals through a design, by SciPy alone or by its exported C."""

import subprocess

import numpy as np
import scipy.signal


def through(design, signal):
    for stage in design.stages:
        if stage.taps is None:
            stuffed = np.zeros((len(signal) * stage.up, *signal.shape[1:]), signal.dtype)
            stuffed[:: stage.up] = signal
            signal = scipy.signal.sosfilt(stage.sos, stuffed, axis=0)[:: stage.down]
        else:
            signal = scipy.signal.upfirdn(stage.taps, signal, stage.up, stage.down, axis=0)
    return signal


def by_scipy(design, signal):
    """Along the first axis."""
    if design.stages:
        up, down = (np.prod([getattr(stage, key) for stage in design.stages]) for key in ("up", "down"))
        return through(design, signal)[: -(-len(signal) * up // down)]
    if design.sos is None:
        return scipy.signal.lfilter(design.taps, 1, signal, axis=0)
    return scipy.signal.sosfilt(design.sos, signal, axis=0)


def by_c(design, signal, folder):
    """The signal's type must be that of the code's samples."""
    design.save(folder / "f.c")
    sample, call = "double" if signal.dtype == float else f"{signal.dtype}_t", "filter_process(&s, x, y, n)"
    room = f"FILTER_MOST_OUT({len(signal)})" if design.stages else len(signal)
    (folder / "main.c").write_text(
        f'#include <stdio.h>\n#include "f.c"\nstatic {sample} x[{len(signal)}], y[{room}]; static filter_state s;\n'
        f"int main(void) {{ size_t n = fread(x, sizeof *x, {len(signal)}, stdin); filter_init(&s);\n"
        f"{'n = ' * bool(design.stages)}{call}; fwrite(y, sizeof *y, n, stdout); return 0; }}\n"
    )
    subprocess.run(
        ["gcc", "-O1", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-o", "main"],
        cwd=folder,
        check=True,
    )
    return np.frombuffer(subprocess.check_output([folder / "main"], input=signal.tobytes()), signal.dtype)
