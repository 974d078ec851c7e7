"""A saved design that has been edited either loads and works, or is refused by the name of the field."""

import copy
import json
import random
import warnings

import numpy as np
import pytest
from masks import ROOT

import maskfit

SAMPLES = sorted((ROOT / "tests/data").glob("version-*.json"))
MISSING = object()
VALUES = (MISSING, None, "word", [], {}, [[1]], True, 0, -1, 1.5, 10**9, 10**30, 1e308, -1e308, float("nan"))
EDITS_A_SAMPLE = 30


def fields_of(content, field=()):
    """Every key, and the first entry of every list."""
    if isinstance(content, dict):
        entries = content.items()
    else:
        entries = enumerate(content[:1] if isinstance(content, list) else [])
    for key, value in entries:
        yield (*field, key)
        yield from fields_of(value, (*field, key))


def edited(content, field, value):
    content = copy.deepcopy(content)
    holder = content
    for key in field[:-1]:
        holder = holder[key]
    if value is MISSING:
        del holder[field[-1]]
    else:
        holder[field[-1]] = value
    return content


def loaded(folder, content):
    (folder / "edited.json").write_text(json.dumps(content))
    return maskfit.load(folder / "edited.json")


def sample(name):
    return json.loads((ROOT / f"tests/data/version-{name}.json").read_text())


def saved(folder, design):
    design.save(folder / "saved.json")
    return json.loads((folder / "saved.json").read_text())


def works_or_is_refused(folder, content, plot):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", maskfit.MaskfitWarning)
        try:
            design = loaded(folder, content)
        except maskfit.SpecError as error:
            names = [part for part in error.field if isinstance(part, str)]
            assert names[0] in str(error).replace(str(folder), "") or "format" in str(error)
            return
        str(design)
        json.dumps(design.to_dict())
        design.save(folder / "again.json", force=True)
        if plot:
            design.plot()


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_an_edit_of_one_field_loads_and_works_or_is_refused_by_name(tmp_path, path):
    content = json.loads(path.read_text())
    edits = [(field, value) for field in fields_of(content) for value in VALUES]
    for number, (field, value) in enumerate(random.Random(path.stem).sample(edits, EDITS_A_SAMPLE)):
        works_or_is_refused(tmp_path, edited(content, field, value), plot=number < 3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_an_untouched_design_is_borne_out(path):
    assert maskfit.load(path).status == json.loads(path.read_text())["status"]


@pytest.mark.parametrize(
    ("name", "field", "value", "blamed"),
    [
        ("1-fir", ("checks", 0, "worst"), "word", ("checks", 0, "worst")),
        ("1-fir", ("integers", 1), 7, ("integers", 1)),
        ("1-fir", ("taps", 1), 0.3, ("integers", 1)),
        ("1-fir", ("bits",), 4, ("bits",)),
        ("1-iir", ("sos", 0, 3), 0, ("sos", 0)),
        ("2-chain", ("stages", 0, "up"), -1, ("stages", 0, "up")),
        ("5-chain", ("stages", 0, "down"), 10**9, ("stages",)),
        ("5-chain", ("spec", "images_db"), 1e30, ("spec", "images_db")),
        ("3-pulse", ("spec", "samples_per_symbol"), 10**30, ("spec", "samples_per_symbol")),
        ("3-delay", ("spec", "band", 0, "phase_deg", 0), 1e308, ("spec", "bands", 0, "phase_deg")),
        ("2-chain", ("fs_in",), 7.0, ("fs_in",)),
        ("2-parametric", ("filters", 1, "gain_db"), 9.0, ("filters", 1)),
        ("3-stereo", ("right", "status"), MISSING, ("right", "status")),
    ],
)
def test_the_error_names_the_field(tmp_path, name, field, value, blamed):
    with pytest.raises(maskfit.SpecError, match=f"damaged.*{blamed[0]}") as caught:
        loaded(tmp_path, edited(sample(name), field, value))
    assert caught.value.field == blamed


PASSBAND = {"range": [0, 0.2], "lower": 0.9, "upper": 1.1}
SPECS = {
    "objective": {"taps": 15, "phase": "linear", "band": [PASSBAND, {"range": [0.4, 1], "minimize": "peak"}]},
    "length": {"phase": "linear", "band": [PASSBAND, {"range": [0.4, 1], "upper": 0.01}]},
    "edge": {"taps": 15, "band": [PASSBAND, {"range": [0.6, 1], "upper": 0.01, "stretch": "start"}]},
    "function": {"taps": 9, "band": [{"range": [0, 0.8], "gain_db": lambda f: -6 * f * f, "minimize": "ripple_db"}]},
}


@pytest.fixture(scope="module")
def optimal(tmp_path_factory):
    return {name: saved(tmp_path_factory.mktemp(name), maskfit.design(spec)) for name, spec in SPECS.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SPECS)
def test_each_kind_of_optimum_stands_only_with_its_proofs(tmp_path, optimal, name):
    content = optimal[name]
    figures = loaded(tmp_path, content).to_dict()
    assert figures["status"] == "optimal"
    assert figures == {key: content[key] for key in figures}
    spoilt = copy.deepcopy(content)
    for certificate in spoilt["certificates"]:
        for group in certificate["inequalities"]:
            group["multipliers"] = group["multipliers"][1:] + group["multipliers"][:1]
    for without in (spoilt, content | {"certificates": []}):
        with pytest.warns(maskfit.MaskfitWarning, match="do not bear out"):
            assert loaded(tmp_path, without).status == "feasible"


def test_edited_taps_are_measured_again(tmp_path, optimal):
    taps = 0.5 * np.array(optimal["objective"]["taps"])
    with pytest.warns(maskfit.MaskfitWarning, match="saved as 'optimal'.*is 'broken'"):
        design = loaded(tmp_path, optimal["objective"] | {"taps": taps.tolist()})
    assert not design.holds
    assert "optimal" not in str(design)
    assert design.objective == pytest.approx(np.abs(np.fft.rfft(taps, 20_000))[4000:].max(), rel=1e-4)
    with pytest.raises(maskfit.SolverError, match="breaks its mask"):
        design.save(tmp_path / "taps.h")


@pytest.mark.parametrize(
    ("name", "field", "value", "status"),
    [
        ("length", ("spec", "band", 1, "upper"), 0.001, "broken"),
        ("length", ("spec", "band", 1, "upper"), 0.1, "feasible"),
        ("objective", ("spec", "taps"), 31, "feasible"),
        ("objective", ("spec", "taps"), 11, "feasible"),
        ("objective", ("spec", "phase"), "minimum", "feasible"),
        ("edge", ("spec", "band", 1, "range", 0), 0.7, "feasible"),
    ],
)
def test_an_edited_spec_gets_the_status_that_is_true_of_it(tmp_path, optimal, name, field, value, status):
    with pytest.warns(maskfit.MaskfitWarning, match="measured again"):
        assert loaded(tmp_path, edited(optimal[name], field, value)).status == status


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("2-chain", ("spec", "band", 0, "lower_db"), None),  # which leaves no passband
        ("5-chain", ("spec", "band", 0, "lower_db"), None),
        ("3-mixed", ("spec", "fs"), 1e308),
    ],
)
def test_a_design_whose_spec_has_become_strange_is_still_shown(tmp_path, name, field, value):
    works_or_is_refused(tmp_path, edited(sample(name), field, value), plot=True)


def test_a_status_cannot_be_raised_by_hand(tmp_path):
    with pytest.warns(maskfit.MaskfitWarning, match="do not bear out"):
        assert loaded(tmp_path, sample("2-chain") | {"status": "optimal"}).status == "feasible"


@pytest.mark.filterwarnings("error")
def test_integers_that_were_checked_keep_their_step(tmp_path):
    spec = {"band": [{"range": [0, 0.1], "lower": 0.8}, {"range": [1, 1], "upper": 0}]}
    design = maskfit.check(spec, [2500, 5001, 2500], scale=10_000)
    assert loaded(tmp_path, saved(tmp_path, design)).holds


@pytest.mark.filterwarnings("error")
def test_the_files_of_a_longer_chain_are_named_and_kept(tmp_path):
    chain = maskfit.load(ROOT / "tests/data/version-5-chain.json")  # of one stage
    chain.save(tmp_path / "s.coe")
    for name in ("s-2.coe", "s-3.coe", "s-2.txt"):
        (tmp_path / name).write_text("old")
    with pytest.warns(maskfit.MaskfitWarning, match=r"s-2\.coe and \S*s-3\.coe are") as caught:
        chain.save(tmp_path / "s.coe", force=True)
    assert caught[0].message.field == ("path",)
    assert (tmp_path / "s-2.coe").read_text() == "old"
