"""The export formats: their names, endings, and how they hold numbers. Light enough for `--help`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from maskfit._errors import SpecError
from maskfit._files import PathLike


@dataclass(frozen=True)
class Format:
    writer: str  # module and function, under maskfit._formats
    endings: tuple[str, ...] = ()
    precision: Literal["as designed", "float32", "q15", "q31"] = "as designed"
    fir: bool = True
    iir: bool = True
    complex: bool = False
    binary: bool = False


FORMATS = {
    "text": Format("plain.text", (".txt", ".dat"), complex=True),
    "csv": Format("plain.csv_rows", (".csv",), complex=True),
    "json": Format("plain.saved", (".json",), complex=True),
    "npy": Format("plain.npy", (".npy",), complex=True, binary=True),
    "mat": Format("plain.mat", (".mat",), complex=True, binary=True),
    "c": Format("c_headers.plain_c", (".h",), complex=True),
    "c-float": Format("c_headers.float_c", precision="float32", complex=True),
    "cmsis-f32": Format("c_headers.cmsis_f32", precision="float32"),
    "cmsis-q15": Format("c_headers.cmsis_q15", precision="q15"),
    "cmsis-q31": Format("c_headers.cmsis_q31", precision="q31"),
    "coe": Format("radio.coe", (".coe",), iir=False),
    "intel": Format("radio.intel", iir=False),
    "gnuradio": Format("radio.gnuradio", iir=False, complex=True),
    "wav": Format("players.wav", (".wav",), "float32", iir=False, binary=True),
    "wav64": Format("players.wav64", iir=False, binary=True),
    "camilladsp": Format("players.camilladsp", (".yml", ".yaml")),
    "apo": Format("players.apo", precision="float32"),
    "minidsp": Format("players.minidsp", precision="float32"),
    "minidsp-bin": Format("players.raw_float32", (".bin",), "float32", iir=False, binary=True),
    "sox": Format("players.sox"),
}


def format_for(path: PathLike, name: str | None) -> str:
    """The format's name: the one given, or else the one that the file's ending stands for."""
    if name is not None:
        if name not in FORMATS:
            raise SpecError(f"there is no format {name!r}; use one of {', '.join(FORMATS)}")
        return name
    ending = Path(path).suffix.lower()
    for found, entry in FORMATS.items():
        if ending in entry.endings:
            return found
    endings = ", ".join(entry.endings[0] for entry in FORMATS.values() if entry.endings)
    raise SpecError(f"cannot tell a format from the name {path}; end it in one of {endings}, or name the format")


def check_fits(name: str, iir: bool, complex_taps: bool) -> None:
    def holds(entry: Format) -> bool:
        return (entry.iir if iir else entry.fir) and (entry.complex or not complex_taps)

    if not holds(FORMATS[name]):
        others = ", ".join(other for other, entry in FORMATS.items() if holds(entry))
        raise SpecError(
            f"the {name} format cannot hold {'an IIR filter' if iir else 'complex taps'}; use one of {others}"
        )
