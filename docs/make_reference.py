"""Writes reference.md from the docstrings of the public interface. A test fails if the page is out of date."""

import functools
import inspect
import re
import textwrap
import types
from pathlib import Path

import maskfit

PAGE = Path(__file__).with_name("reference.md")
GROUPS = {
    "Designing": "design lowpass highpass bandpass bandstop notch curve hilbert pulse farrow equalize resampler",
    "Converting a signal": "resample",
    "Specs": "Spec Band",
    "Results": "Design Stereo Stream check load",
    "Measurements": "read_response Response",
    "In place of SciPy's": "remez firls minimum_phase spectral_factor",
    "Errors and warnings": "MaskfitError SpecError InfeasibleError SolverError MaskfitWarning",
}
OPENING = """# API reference

This page is made from the docstrings by `make docs`. [Python and the command line](api.md) says what holds for all of
it, and the [spec reference](spec.md) has the keys."""
WIDTH = 120


def call_of(name, item):
    """Without the annotations, since the lists give the types."""
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(item).parameters.values()]
    signature = inspect.Signature([each for each in parameters if each.name != "self"])
    return textwrap.fill(f"{name}{signature}", WIDTH, subsequent_indent="    ")


def listed(text):
    """Each entry of a section is a head, with indented words under it."""
    for head, words in re.findall(r"^(\S.*)\n?((?: {4}.*\n?)*)", text, re.MULTILINE):
        names, _, kinds = head.partition(" : ")
        entry = f"- `{names}`"
        if kinds:
            entry += f" (`{kinds}`)"
        if words:
            entry += f": {' '.join(words.split())}"
        yield textwrap.fill(entry, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def described(name, item, level):
    summary, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(item).replace("``", "`"), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    yield f"{'#' * level} `{name}`"
    if not inspect.isclass(item) or "Parameters" in sections:
        yield f"```text\n{call_of(name, item.__init__ if inspect.isclass(item) else item)}\n```"
    yield summary.strip()
    for title, text in sections.items():
        yield f"**{title}**"
        if title == "Examples":
            yield f"```pycon\n{text.strip()}\n```"
        else:
            yield text.strip() if title == "Notes" else "\n".join(listed(text))
    if inspect.isclass(item):
        yield from members_of(name, item, level + 1)


def members_of(name, item, level):
    """Every public member that is maskfit's own, unless a list in the class's docstring or `Design` has it already."""
    heads = re.findall(r"^(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(item), re.MULTILINE)
    told = {own for head in heads for own in head.split(", ")}
    shared = []
    for own, member in public_members(item).items():
        if item is not maskfit.Design and member is public_members(maskfit.Design).get(own):
            shared.append(f"`{own}`")
        elif inspect.isfunction(member):
            yield from described(f"{name}.{own}", member, level)
        elif own not in told:
            yield f"{'#' * level} `{name}.{own}`"
            yield inspect.getdoc(member).replace("``", "`")
    if shared:
        yield f"{'#' * level} The other members of `{name}`"
        yield textwrap.fill(f"These are as for a `Design`: {', '.join(shared)}.", WIDTH)


def public_members(item):
    """The methods and properties, with the inherited ones."""
    members = {}
    for each in reversed([each for each in item.__mro__ if each.__module__.startswith("maskfit")]):
        members |= vars(each)
    is_shown = (types.FunctionType, property, functools.cached_property)
    return {own: member for own, member in sorted(members.items()) if own[0] != "_" and isinstance(member, is_shown)}


def page():
    contents = (
        f"| {group} | {', '.join(f'[`{name}`](#{anchor(name)})' for name in names.split())} |"
        for group, names in GROUPS.items()
    )
    parts = [OPENING, "\n".join(["| For | Names |", "|---|---|", *contents])]
    for group, names in GROUPS.items():
        parts += [
            f"## {group}",
            *(part for name in names.split() for part in described(name, getattr(maskfit, name), 3)),
        ]
    return "\n\n".join(parts) + "\n"


def anchor(name):
    """A class that has a function's name comes later, and its heading is numbered."""
    shares_its_name = name != name.lower() and name.lower() in maskfit.__all__
    return f"{name.lower()}-1" if shares_its_name else name.lower()


if __name__ == "__main__":
    PAGE.write_text(page())
