"""Runs every example in the README, the manual, the docstrings and examples/."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from decimal import Decimal

import pytest
from masks import ROOT

import maskfit
from maskfit._targets.formats.catalogue import FORMATS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)")


def is_close(shown, printed):
    """Another processor rounds otherwise, which may move a figure's last digits. A small count must be exact."""
    if "." not in shown and abs(float(shown.replace(",", ""))) < 100:
        return shown == printed
    digit = 10.0 ** Decimal(shown.replace(",", "")).as_tuple().exponent
    return float(printed.replace(",", "")) == pytest.approx(float(shown.replace(",", "")), rel=0.02, abs=2 * digit)


def is_alike(shown, printed):
    # Equal ripples peak at several frequencies, and rounding decides which is named.
    texts = (re.sub(r"(?<=dB) +[\d.]+ [kM]?Hz +", " ", text) for text in (shown, printed))
    ours, theirs = (NUMBER.split(" ".join(text.split())) for text in texts)
    return ours[::2] == theirs[::2] and all(map(is_close, ours[1::2], theirs[1::2]))


def shows(shown, printed):
    """Lines of both. A line of three dots stands for any number of lines."""
    if shown[:1] == ["..."]:
        return any(shows(shown[1:], printed[skipped:]) for skipped in range(len(printed) + 1))
    if not (shown and printed):
        return shown == printed
    return is_alike(shown[0], printed[0]) and shows(shown[1:], printed[1:])


def test_an_example_may_differ_only_in_its_last_digits():
    assert shows(["40 taps, -80.10 dB", "..."], ["40 taps,  -80.13 dB", "more"])
    for printed in ("41 taps, -80.10 dB", "40 taps, -70.10 dB", "40 poles, -80.10 dB"):
        assert not shows(["40 taps, -80.10 dB"], [printed])


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_print_what_they_show(page, cli, capsys, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "toml":
            assert maskfit.design(tomllib.loads(code)).holds
            for name in re.findall(r"\A# (\S+\.toml)", code):
                (tmp_path / name).write_text(code)
        elif language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
        for command, shown in re.findall(r"^\$ maskfit (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
            status, out, error = cli(shlex.split(command))
            assert bool(status) == shown.startswith("error:")
            assert shows(shown.splitlines(), (error if status else out).splitlines()), out + error


def test_the_reference_is_that_of_the_docstrings():
    maker = runpy.run_path(ROOT / "docs/make_reference.py")
    assert sorted(" ".join(maker["GROUPS"].values()).split()) == sorted(maskfit.__all__)
    assert maker["PAGE"].read_text() == maker["page"](), "run make docs"


@pytest.mark.parametrize("name", [name for name in maskfit.__all__ if inspect.isclass(getattr(maskfit, name))])
def test_the_reference_has_every_public_member(name):
    item, page = getattr(maskfit, name), (ROOT / "docs/reference.md").read_text()
    section = re.search(rf"^### `{name}`\n.*?(?=^##+ `\w+`$|^## |\Z)", page, re.MULTILINE | re.DOTALL)[0]
    bases = [base for base in item.__mro__[1:] if base.__name__ in maskfit.__all__ or "maskfit" not in base.__module__]
    members = [own for own in dir(item) if own[0] != "_" and not any(own in dir(base) for base in bases)]
    assert [own for own in members if not re.search(rf"`[\w., ]*\b{own}\b[\w, ]*`", section)] == []


def test_each_link_to_a_heading_finds_it():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        names = [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]
        return {*names, *(f"{name}-1" for name in names if names.count(name) > 1)}

    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\(([\w/.-]*)#([\w-]+)\)", page.read_text())]
    assert [link for link in links if link[2] not in anchors(link[0].parent / link[1] if link[1] else link[0])] == []


def test_each_job_in_the_gallery_has_a_picture_that_is_drawn_from_it():
    text = (ROOT / "docs/gallery.md").read_text()
    pictures = [ROOT / "docs" / job[2] for job in runpy.run_path(ROOT / "docs/make_gallery.py")["JOB"].findall(text)]
    assert (len(pictures), set(pictures)) == (text.count("\n## "), set((ROOT / "docs/gallery").iterdir()))


METHODS = {f"Design.{name}": item for name, item in inspect.getmembers(maskfit.Design, callable) if name[0] != "_"}
PUBLIC = {
    name: getattr(maskfit, name) for name in maskfit.__all__ if "Error" not in name and "Warning" not in name
} | METHODS


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_are_full_and_their_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    described = {
        word for line in re.findall(r"^([\w, *]+?)(?: : .*)?$", text, re.MULTILINE) for word in re.findall(r"\w+", line)
    }
    if inspect.isclass(item):
        wanted = getattr(item, "model_fields", None) or [
            key for key, value in inspect.getmembers(item) if isinstance(value, property)
        ]
    else:
        wanted = set(inspect.signature(item).parameters) - {"self"}
        assert "Returns\n---" in text or inspect.signature(item).return_annotation in (None, "None")
    assert set(wanted) <= described
    (example,) = doctest.DocTestFinder(recurse=False).find(item, name, globs={})
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_papers_page_is_what_the_example_prints(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["papers.py", str(tmp_path)])
    runpy.run_path(ROOT / "examples/papers.py", run_name="__main__")
    page = (ROOT / "docs/papers.md").read_text()
    for row in capsys.readouterr().out.splitlines()[2:]:
        start, ours = row.removesuffix(" |").rsplit("| ", 1)
        shown = re.search(re.escape(start) + r"\| (\S+)", page)[1]
        assert shown == ours or float(shown) == pytest.approx(float(ours), rel=1e-3)
    assert len(list(tmp_path.glob("*.png"))) == 10


def test_the_page_on_images_is_what_the_example_prints(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["images.py", str(tmp_path / "images.png")])
    runpy.run_path(ROOT / "examples/images.py", run_name="__main__")
    assert len(printed := capsys.readouterr().out) > 50 and printed in (ROOT / "docs/images.md").read_text()


def test_the_references_name_everything_and_links_lead_somewhere():
    pages = {page.name: page.read_text() for page in PAGES}
    listed = {
        "spec.md": {*maskfit.Spec.model_fields, *maskfit.Band.model_fields} - {"bands"},
        "formats.md": FORMATS,
    }
    assert [name for page, names in listed.items() for name in names if f"`{name}" not in pages[page]] == []
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([\w/.-]+)", pages[page.name])]
    assert [link for link in links if not link.exists()] == []
