"""Starts `maskfit edit` for a test."""

import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def editor(*arguments, cwd=None, port="0"):
    """The process, and the address that it printed."""
    command = [sys.executable, "-m", "maskfit", "edit", *arguments, "--port", port, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
