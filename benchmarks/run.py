"""Prints the tables of docs/performance.md and docs/recordings.md: all of them, or those named.

python benchmarks/run.py [linear baselines ...]
"""

import sys

import delays
import equalisers
import hardware
import lengths
import paths
import planes
import quality
import recordings
import resamplers
import running
import speed

SECTIONS = {
    section.__name__: section
    for section in (
        speed.linear,
        paths.drop_in,
        speed.baselines,
        paths.paths,
        speed.search,
        speed.start_up,
        lengths.scale,
        lengths.growth,
        speed.interior,
        delays.delays,
        delays.long_delays,
        equalisers.equaliser,
        equalisers.parametric,
        resamplers.resamplers,
        running.running,
        recordings.recordings,
        hardware.adders,
        hardware.architectures,
        planes.planes,
        speed.kernels,
        quality.quantised,
        quality.factoring,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"there is no section {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
    speed.warm_up()
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
