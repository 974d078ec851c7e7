"""What a file is. Every reader asks here first, and then uses the one parser for that kind, or refuses it as such.

The content decides, since most of these files end in .txt. An ending counts only where the content has no mark.
"""

import enum
import re
from dataclasses import dataclass
from pathlib import Path

from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_head, read_text
from maskfit._curves.filter_tables import is_a_table_of_filters
from maskfit._text.code import c_without_comments, first_statement
from maskfit._text.parsing import without_comments

MODULE_SIGNATURE = "Written by maskfit."  # in the comment that opens a file of Verilog or VHDL
_HEAD_BYTES = 512  # within which a binary file has its mark
_HEAD, _TAIL = 60_000, 2000  # characters of a long text that are looked at; what lies between is more numbers


class FileKind(enum.Enum):
    """Each with the words by which a message names it."""

    TABLE = "a table of numbers"
    JSON = "JSON"
    SAVED_DESIGN = "a saved design"
    AUDIO = "audio"
    IMPULSE_TEXT = "an impulse response as text"
    TOUCHSTONE = "a Touchstone measurement"
    FILTER_TABLE = "a table of parametric filters"
    APO = "an Equalizer APO configuration"
    CAMILLADSP = "a CamillaDSP configuration"
    NPY = "a NumPy array"
    MAT = "a MATLAB data file"
    RAW_FLOATS = "a file of raw coefficients"
    ASSIGNMENTS = "a list of numbers as a program writes it"
    C_SOURCE = "C source with coefficients"
    FCF = "a MATLAB file of coefficients"
    COE = "a .coe file of coefficients"
    AD9361 = "an AD9361 file of coefficients"
    MODULE = "a module in Verilog or VHDL"
    SOX = "a list of biquads for SoX"
    MINIDSP = "a list of coefficients for a miniDSP"
    GNURADIO = "a GNU Radio file of taps"
    # No reader takes the rest.
    CHAIN_SOURCE = "C source of a rate changer, which holds no one filter"
    SPEC = "a spec, which holds only limits"
    SCRIPT = "a script, which would have to be run"
    PICTURE = "a picture"
    DOCUMENT = "a document or a web page"
    ARCHIVE = "a spreadsheet or an archive"
    OWN_FORMAT = "in a program's own format"
    IMPEDANCE = "impedance, and no response"
    EMPTY = "empty"


_MARKS = {  # at the start of the file
    FileKind.AUDIO: rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91|fLaC|OggS|FORM....AIF[FC]|caff|\.snd\0",
    FileKind.NPY: rb"\x93NUMPY",
    FileKind.MAT: rb"MATLAB \d\.\d MAT-file",
    FileKind.PICTURE: rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0|II\*\0|MM\0\*|"
    rb"[^<]{0,3}(<\?xml.*)?<svg",
    FileKind.DOCUMENT: rb"%PDF-|\{\\rtf|(?i:[^<]{0,8}<(!doctype|html|\?xml))",
    FileKind.ARCHIVE: rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b\x08|7z\xbc\xaf|Rar!",
}
_ENDINGS = {
    ".bin": FileKind.RAW_FLOATS,
    ".mat": FileKind.MAT,  # the oldest version has no mark
    ".zma": FileKind.IMPEDANCE,
    ".mdat": FileKind.OWN_FORMAT,
    ".pir": FileKind.OWN_FORMAT,
}
_TOUCHSTONE_ENDING = re.compile(r"\.(s\d+p|ts)")
_TOUCHSTONE_OPTIONS = re.compile(r"(?im)^\s*#\s*[kmg]?hz\s+[syzgh]\s+(?:db|ma|ri)\b")

# Texts with a line that only they have, outside their comments, in the order in which they are tried.
_LINES = {
    FileKind.COE: r"(?i)coefdata\s*=",
    FileKind.CAMILLADSP: r"(?m)^filters:",
    FileKind.SPEC: r"(?m)^\s*\[\[band\]\]|^\s*bands?\s*=\s*\[",
    FileKind.AD9361: r"(?m)^\s*[TR]X \S+ GAIN ",
    FileKind.FCF: r"(?im)^\s*(?:SOS Matrix|Numerator|Denominator|Scale Values)\s*:\s*$",
    FileKind.APO: r'(?im)^[ \t"]*(?:Filter[^:\n]*:\s*(?:ON|OFF)\b|(?:Convolution|GraphicEQ|Include)\s*:)',
    FileKind.SOX: r"(?m)\bbiquad[ \t]+[-+]?[.\d][^\s,]*[ \t]",
    FileKind.MINIDSP: r"(?m)^\s*b0\s*=",
    FileKind.GNURADIO: r"(?m)^taps,[-+(.\d]",
}
_STARTS_AS_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*\{)')
_APO_WITHOUT_FILTERS = re.compile(r"(?im)^\s*(?:Preamp|Channel|Delay|Copy)\s*:|^\s*#\s*(?:Filter[^:\n]*:\s*ON|Preamp:)")
_ROW = re.compile(r"""(?m)^[ \t|"',;=\[(]*[-+]?[.,]?\d|\|""")
_REW_IMPULSE = re.compile(r"(?im)^\s*[-+.,\dEe]+\s*//\s*Sample interval")
_TIME_HEADER = re.compile(  # a line that starts with a word for time, and has none for frequency, right above a number
    r'(?im)^[\s*#%"]*(?![^\n]*(?:hz|freq))(?:time|zeit|t|seconds|ms)\b[^\n:=]*\n[\s"]*[-+.\d]'
)
_C_ARRAY = re.compile(r"\]\s*(?:\w+(?:\([^=]*\))?\s*)?=\s*\{")
_CHAIN_SOURCE = re.compile(r"(?m)^#define \w+_(?:1_(?:UP|NUM_TAPS)|MOST_OUT)\b")
_OPENS_A_LIST = re.compile(r"(?m)(?:^|[=:])[ \t]*(?:[\w.]+\()?[\[{][\s\[({.,]*[-+]?[.\d](?![^\]\n]*\][ \t]*[A-Za-z])")

_WAYS_ON = {
    FileKind.CHAIN_SOURCE: "save the rate changer as .json, and give that",
    FileKind.SPEC: "design it first, with a file as its output",
    FileKind.SCRIPT: "have it save its numbers as text",
    FileKind.ARCHIVE: "save the one table as CSV, or unpack it",
    FileKind.OWN_FORMAT: "export it from that program as text",
}


@dataclass(frozen=True)
class File:
    path: PathLike
    kind: FileKind
    text: str = ""  # if it is text
    where: str = ""  # what shows its kind, if that is worth saying

    @property
    def source(self) -> str:
        return str(self.path)

    def refusal(self, wanted: str) -> SpecError:
        """`wanted` names what would be taken."""
        way_on = f"{_WAYS_ON[self.kind]}. What is wanted here is" if self.kind in _WAYS_ON else "give"
        return SpecError(f"{self.path} is {self.kind.value}{self.where}; {way_on} {wanted}")


def recognised(path: PathLike) -> File:
    head = read_head(path, _HEAD_BYTES)
    for kind, mark in _MARKS.items():
        if head is not None and re.match(mark, head, re.DOTALL):
            return File(path, kind)
    ending = Path(path).suffix.lower()
    if ending in _ENDINGS:
        return File(path, _ENDINGS[ending])
    text = read_text(path)
    ends = text if len(text) <= _HEAD + _TAIL else f"{text[:_HEAD]}\n{text[-_TAIL:]}"
    if (kind_of_text := _kind_by_its_lines(ends, ending)) is not None:
        return File(path, kind_of_text, text)
    if (line := first_statement(ends)) is not None:
        return File(path, FileKind.SCRIPT, text, f" (see line {line})")
    opens_a_list = _OPENS_A_LIST.search(without_comments(ends))
    return File(path, FileKind.ASSIGNMENTS if opens_a_list else FileKind.TABLE, text)


def _kind_by_its_lines(text: str, ending: str) -> FileKind | None:
    if not text.strip():
        return FileKind.EMPTY
    if text.startswith((f"// {MODULE_SIGNATURE}", f"-- {MODULE_SIGNATURE}")):
        return FileKind.MODULE
    if _STARTS_AS_JSON.match(text) or (ending == ".json" and text.lstrip().startswith(("[", "{"))):
        return _kind_of_json(text)
    if _TOUCHSTONE_ENDING.fullmatch(ending) or _TOUCHSTONE_OPTIONS.search(text):
        return FileKind.TOUCHSTONE
    bare = without_comments(text)
    if _C_ARRAY.search(without_comments(c_without_comments(text))) or _CHAIN_SOURCE.search(text):
        return FileKind.CHAIN_SOURCE if _CHAIN_SOURCE.search(text) else FileKind.C_SOURCE
    for kind, line in _LINES.items():
        if re.search(line, bare):
            return kind
    if is_a_table_of_filters(text):
        return FileKind.FILTER_TABLE
    if _APO_WITHOUT_FILTERS.search(text) and not _ROW.search(bare):
        return FileKind.APO
    if _REW_IMPULSE.search(text) or _TIME_HEADER.search(text):
        return FileKind.IMPULSE_TEXT
    return None


def _kind_of_json(text: str) -> FileKind:
    if '"format_version"' in text or ('"status"' in text and '"holds"' in text):  # the second is what --json prints
        return FileKind.SAVED_DESIGN
    return FileKind.SPEC if re.search(r'"bands?"\s*:\s*\[\s*(?:\{[^{}]*"range"|\])', text) else FileKind.JSON
