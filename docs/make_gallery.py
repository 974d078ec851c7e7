"""Draws the pictures of gallery.md, each from the spec or the command that stands above it."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
JOB = re.compile(r"^```(toml|console)\n(.*?)^```\n\n!\[[^]]*\]\((gallery/[\w-]+\.png)\)", re.MULTILINE | re.DOTALL)
COLOURS = 256  # a palette keeps each picture small


def draw(language, code, picture, scratch):
    (scratch / "spec.toml").write_text(code)
    words = ["design", scratch / "spec.toml"] if language == "toml" else shlex.split(code.splitlines()[0])[2:]
    command = [sys.executable, "-m", "maskfit", *words, "--plot", scratch / "plot.png"]
    subprocess.run(command, cwd=DOCS.parent, check=True, stdout=subprocess.DEVNULL)
    plot = Image.open(scratch / "plot.png").convert("RGB")
    plot.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(DOCS / picture, optimize=True)


if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for job in JOB.findall((DOCS / "gallery.md").read_text()):
            draw(*job, Path(folder))
