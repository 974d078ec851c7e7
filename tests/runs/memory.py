"""The memory that a process has used."""

from pathlib import Path


def peak_megabytes():
    """Of this process, on Linux. `getrusage` would count the peak of the process that started it."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
