"""Runs every example in the README, the manual, the docstrings and examples/."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys
import tomllib

import pytest
from masks import ROOT

import maskfit
from maskfit._formats.catalogue import FORMATS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_print_what_they_show(page, cli, capsys, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "toml":
            assert maskfit.design(tomllib.loads(code)).holds
        elif language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
        for command, shown in re.findall(r"^\$ maskfit (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
            status, out, _ = cli(shlex.split(command))
            # Equal ripples peak at several frequencies, and rounding decides which is named.
            shown, out = (re.sub(r"(?<=dB) +[\d.]+ [kM]?Hz +|(?<= at) +", " ", text) for text in (shown, out))
            assert status == 0
            assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out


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
            key for key, value in vars(item).items() if isinstance(value, property)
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
        "api.md": maskfit.__all__,
        "formats.md": FORMATS,
    }
    assert [name for page, names in listed.items() for name in names if f"`{name}" not in pages[page]] == []
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([\w/.-]+)", pages[page.name])]
    assert [link for link in links if not link.exists()] == []
