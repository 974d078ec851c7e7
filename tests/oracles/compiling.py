"""Reads and runs exported C by compiling it with gcc, with every warning an error. It uses none of maskfit."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oracles.auditing import need

HAS_GCC = shutil.which("gcc") is not None
BLOCK = 1 << 16  # at which a macro such as STATE_SIZE(block) is read

_FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
_ARM_MATH = "#include <stdint.h>\ntypedef float float32_t; typedef int16_t q15_t; typedef int32_t q31_t;\n"
_SAMPLES = {"double": np.float64, "float": np.float32, "int16_t": np.int16, "int32_t": np.int32}
_PRINT_MACRO = 'printf("%.17g\\n", (double)({macro}));'
_PRINT_ARRAY = """
    for (size_t k = 0; k < sizeof {array} / sizeof({type}); k++) printf("%.17g ", (double)((const {type} *){array})[k]);
    puts("");"""
_IN_PLACE = """
    static {sample} x[{block}];
    static {name}_state state;
    {name}_init(&state);
    for (size_t count; (count = fread(x, sizeof *x, {block}, stdin));) {{
        {name}_process(&state, x, x, count);
        fwrite(x, sizeof *x, count, stdout);
    }}"""
_CHANGING_THE_RATE = """
    static {sample} x[{block}], y[{NAME}_MOST_OUT({block})];
    static {name}_state state;
    {name}_init(&state);
    for (size_t count; (count = fread(x, sizeof *x, {block}, stdin));) {{
        const size_t made = {name}_process(&state, x, y, count);
        if (made > {NAME}_MOST_OUT(count)) return 1;
        fwrite(y, sizeof *y, made, stdout);
    }}"""


@dataclass(frozen=True)
class Header:
    """What a C program sees of a file. The keys lack the filter's name, as in "taps" and "LENGTH"."""

    text: str
    arrays: dict  # each flat
    macros: dict


def header(path):
    text = Path(path).read_text()
    prefix = re.search(r"^#ifndef (\w+_)COEFFICIENTS_H$", text, re.MULTILINE)[1]
    macros = re.findall(rf"^#define {prefix}(\w+)(\(\w+\))? ", text, re.MULTILINE)
    arrays = re.findall(r"^static const (\w+) (\w+)\[", text, re.MULTILINE)
    body = ""
    for macro, parameter in macros:
        argument = f"({BLOCK})" if parameter else ""
        body += _PRINT_MACRO.format(macro=prefix + macro + argument)
    for type, array in arrays:
        body += _PRINT_ARRAY.format(type=type, array=array)
    lines = iter(_output_of(path, body).decode().splitlines())
    macro_values = {macro: int(float(next(lines))) for macro, _ in macros}
    array_values = {array[len(prefix) :]: np.array(next(lines).split(), float) for _, array in arrays}
    return Header(text, array_values, macro_values)


def sample_type(path):
    """Of the samples that the code in this file takes, as NumPy has it."""
    return _SAMPLES[_signature(path)[1]]


def run_source(path, signal, block=7):
    """The output of the file's code, which is called for each block. The signal must be of its type of sample."""
    name, sample = _signature(path)
    need(signal.dtype == _SAMPLES[sample], f"the code takes samples of {sample}, and not of {signal.dtype}")
    template = _CHANGING_THE_RATE if "_MOST_OUT(" in Path(path).read_text() else _IN_PLACE
    body = template.format(name=name, NAME=name.upper(), sample=sample, block=block)
    return np.frombuffer(_output_of(path, body, signal.tobytes(), ["-O2"]), signal.dtype)


def _signature(path):
    """The filter's name, and the C type of its samples."""
    return re.search(r" (\w+)_process\(\w+ \*state, const (\w+) \*in", Path(path).read_text()).groups()


def _output_of(path, body, given=b"", flags=()):
    """Of a program that includes the file, and has this body."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(path, Path(folder, "exported.h"))
        Path(folder, "arm_math.h").write_text(_ARM_MATH)
        main = f'#include <stdio.h>\n#include "exported.h"\nint main(void)\n{{{body}\n    return 0;\n}}\n'
        Path(folder, "main.c").write_text(main)
        built = subprocess.run(["gcc", *_FLAGS, *flags, "main.c"], cwd=folder, capture_output=True, text=True)
        need(built.returncode == 0, f"gcc refuses it: {built.stderr}")
        done = subprocess.run(Path(folder, "a.out"), input=given, capture_output=True, timeout=60)
        need(done.returncode == 0, f"the compiled code ends with {done.returncode}")
        return done.stdout
