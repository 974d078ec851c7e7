"""The export formats: their names, endings, and how they hold numbers. Light enough for `--help`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike

Precision = Literal["as designed", "float32", "q15", "q31", "q31, 32x64", "integers"]

_ANY = "any form"
_IN_WORDS = {"taps": "an FIR filter", "chain": "a rate changer", "plane": "a filter in two dimensions"}


@dataclass(frozen=True)
class Format:
    writers: dict[str, str]  # for each form of filter that it holds: a module and function of `write`
    endings: tuple[str, ...] = ()
    precision: Precision = "as designed"
    complex: bool = False
    binary: bool = False
    exact_forms: tuple[str, ...] = ()  # which it holds as designed, whatever its precision for the others
    usual_ending: str = ".txt"  # for a format that no ending stands for
    both_sides: str | None = None  # the writer of a left and a right side, if it has channels
    approximates: tuple[str, ...] = ()  # the forms that it does not hold as they are, which only an equaliser can bear
    as_impulse: bool = False  # whether sections go into it as their impulse response

    @property
    def ending(self) -> str:
        return self.endings[0] if self.endings else self.usual_ending

    def holds(self, form: str, complex_taps: bool, equaliser: bool = False) -> bool:
        fitting = (self.complex or not complex_taps) and (equaliser or form not in self.approximates)
        return fitting and self.writer(form) is not None

    def writer(self, form: str) -> str | None:
        """Parametric filters go as their sections into a format that has no words for them."""
        forms = (form, "sections", _ANY) if form == "parametric" else (form, _ANY)
        name = next((self.writers[each] for each in forms if each in self.writers), None)
        return name and "._targets.formats.write." + name.replace(".", ":")

    def is_split(self, form: str) -> bool:
        """Whether each stage goes in a file of its own."""
        return self.writers.get(form) == _FILES["chain"]

    def needs_whole_factors(self, form: str) -> bool:
        return self.writers.get(form) == _CMSIS["chain"]

    def precision_for(self, form: str) -> Precision:
        return "as designed" if form in self.exact_forms else self.precision


_FILES = {"chain": "chains.file_each"}  # a file of taps for each stage
_RECURSIVE = ("sections", "parametric")
_CMSIS = {"chain": "chains.cmsis"}


def _either(writer: str) -> dict[str, str]:
    return {"taps": writer, "sections": writer}


def _each(stem: str) -> dict[str, str]:
    return {"taps": f"{stem}_taps", "sections": f"{stem}_sections"}


_C_TABLES = _each("c_headers.c") | {"chain": "chains.tables", "plane": "c_headers.c_plane"}

FORMATS = {
    "text": Format(_either("plain.text") | _FILES | {"plane": "plain.text"}, (".txt", ".dat"), complex=True),
    "csv": Format(_either("plain.csv_rows") | _FILES | {"plane": "plain.csv_rows"}, (".csv",), complex=True),
    "json": Format({_ANY: "plain.saved"}, (".json",), complex=True, both_sides="plain.saved_sides"),
    "npy": Format(_either("plain.npy") | _FILES | {"plane": "plain.npy"}, (".npy",), complex=True, binary=True),
    "mat": Format(_each("plain.mat") | _FILES | {"plane": "plain.mat_taps"}, (".mat",), complex=True, binary=True),
    "c": Format(_C_TABLES, (".h",), complex=True),
    "c-float": Format(_C_TABLES, precision="float32", complex=True, usual_ending=".h"),
    "c-source": Format(_each("c_source.source") | {"chain": "chain_source.source"}, (".c",)),
    "c-source-float": Format(
        _each("c_source.source") | {"chain": "chain_source.source"}, precision="float32", usual_ending=".c"
    ),
    "cmsis-f32": Format(_each("c_headers.cmsis") | _CMSIS, precision="float32", usual_ending=".h"),
    "cmsis-q15": Format(_each("c_headers.cmsis") | _CMSIS, precision="q15", usual_ending=".h"),
    "cmsis-q31": Format(_each("c_headers.cmsis") | _CMSIS, precision="q31", usual_ending=".h"),
    "cmsis-q31-32x64": Format({"sections": "c_headers.cmsis_sections"}, precision="q31, 32x64", usual_ending=".h"),
    "verilog": Format(_either("verilog.module") | {"chain": "verilog.module"}, (".v",), "integers"),
    "coe": Format({"taps": "radio.coe"} | _FILES, (".coe",)),
    "intel": Format({"taps": "radio.intel"} | _FILES),
    "gnuradio": Format({"taps": "radio.gnuradio"} | _FILES, complex=True),
    "wav": Format(
        _either("players.wav"),
        (".wav",),
        "float32",
        binary=True,
        both_sides="players.wav_sides",
        as_impulse=True,
        approximates=_RECURSIVE,
    ),
    "wav64": Format(
        _either("players.wav"),
        binary=True,
        usual_ending=".wav",
        both_sides="players.wav_sides",
        as_impulse=True,
        approximates=_RECURSIVE,
    ),
    "camilladsp": Format(_either("camilladsp.one"), (".yml", ".yaml"), both_sides="camilladsp.sides"),
    "apo": Format(_either("apo.one"), precision="float32", exact_forms=_RECURSIVE, both_sides="apo.sides"),
    "graphiceq": Format(_either("apo.graphic"), both_sides="apo.graphic_sides", approximates=("taps", *_RECURSIVE)),
    "minidsp": Format(_each("players.minidsp"), precision="float32"),
    "minidsp-bin": Format({"taps": "players.raw_float32"}, (".bin",), "float32", binary=True),
    "sox": Format(_each("players.sox")),
}


def format_for(path: PathLike, name: str | None, form: str) -> str:
    """The format's name: the one given, or else the one that the file's ending stands for."""
    if name is not None:
        if name not in FORMATS:
            raise SpecError(f"there is no format {name!r}; use one of {', '.join(FORMATS)}")
        return name
    ending = Path(path).suffix.lower()
    if (ending, form) == (".txt", "parametric"):
        return "apo"
    for found, entry in FORMATS.items():
        if ending in entry.endings:
            return found
    endings = ", ".join(entry.endings[0] for entry in FORMATS.values() if entry.endings)
    raise SpecError(f"cannot tell a format from the name {path}; end it in one of {endings}, or name the format")


def check_fits(name: str, form: str, complex_taps: bool, equaliser: bool) -> None:
    if not FORMATS[name].holds(form, complex_taps, equaliser):
        others = ", ".join(other for other, entry in FORMATS.items() if entry.holds(form, complex_taps, equaliser))
        what = "complex taps" if complex_taps else _IN_WORDS.get(form, "an IIR filter")
        what += " that is no equaliser" * FORMATS[name].holds(form, complex_taps, equaliser=True)
        raise SpecError(f"the {name} format cannot hold {what}; use one of {others}")
