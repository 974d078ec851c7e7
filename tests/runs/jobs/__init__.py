"""Takes everyday commands to the end: each format is written, and judged by readers that share no code with maskfit.

The C code is compiled and run if gcc is installed, and the Verilog module is simulated if Icarus Verilog is. Where an
error or a warning names an option or a format, that advice is followed, and it must work. Each design is also
looked at by a judge that knows nothing of masks.

PYTHONPATH=tests python -m runs.jobs [COUNT] [--first SEED] [--kind KIND] [--workers N] [--no-files]
"""
