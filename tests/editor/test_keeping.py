"""Nothing that the user gave the page is lost or changed in silence."""

import json
import re
import tomllib

import numpy as np
import pytest
from browsing import CLICK, band, control, enter, exported, fields, opened, press, verdict, wait_until_drawn
from editing import editor
from masks import ROOT
from playwright.sync_api import expect

import maskfit

SPEAKER = ROOT / "examples/speaker.txt"


def curve(folder, name, bump_db):
    """Synthetic: flat, but for one bump."""
    folder.mkdir(exist_ok=True)
    frequency = np.geomspace(20, 20000, 200)
    np.savetxt(folder / name, np.column_stack((frequency, bump_db * np.exp(-(np.log(frequency / 900) ** 2)))))
    return folder / name


def test_files_of_one_name_both_stay_and_a_target_stays_one(page, tmp_path):
    opened(page, curve(tmp_path / "a", "seat.txt", 3), target := curve(tmp_path, "house.txt", 1))
    control(page, "Role of house.txt").select_option("target")
    opened(page, curve(tmp_path / "b", "seat.txt", 5))
    expect(page.locator("#notice")).to_contain_text("listed as seat (2).txt")
    expect(page.locator("#systems-legend span")).to_have_text(["seat.txt", "seat (2).txt"])
    opened(page, target)
    expect(page.locator("#notice")).to_contain_text("house.txt is already in the list")
    opened(page, curve(tmp_path, "house.txt", 2))
    expect(page.locator("#notice")).to_contain_text("has taken the place")
    expect(page.locator(".file")).to_have_count(3)
    expect(control(page, "Role of house.txt")).to_have_value("target")


def test_what_is_no_measurement_does_not_join_the_average(page, tmp_path):
    (empty := tmp_path / "empty.txt").touch()
    (filters := tmp_path / "eq.txt").write_text("Preamp: -3 dB\nFilter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\n")
    opened(page, SPEAKER, empty, ROOT / "docs/editor.png", filters)
    expect(page.locator("#notice p")).to_contain_text(["empty.txt is empty", "is a picture", "is a list of filters"])
    expect(page.locator(".file > span")).to_have_text(["speaker.txt", "eq.txt"])
    expect(verdict(page)).to_contain_text("least squares")
    expect(page.locator("#residuals td:first-child")).to_have_text(["speaker.txt"])


def test_one_edge_leaves_the_other_automatic(page):
    opened(page, SPEAKER)
    expect(verdict(page)).to_contain_text("from 44 Hz to 20 kHz")
    enter(page, "To", "500")
    expect(verdict(page)).to_contain_text("from 44 Hz to 500 Hz")


def _filter(page):
    control(page, "Word length").select_option("16")
    return "16 bits"


def _equaliser(page):
    opened(page, SPEAKER, ROOT / "examples/systems/right.txt")
    control(page, "Role of speaker.txt").select_option("left")
    control(page, "Type").select_option("peq")
    enter(page, "Filters", "3")
    enter(page, "To", "5k")
    control(page, "Smoothing").select_option(label="1/3 octave")
    control(page, "Highpass").select_option("bw2")
    return "Two sides, each parametric, 4 filters"


def _rate_changer(page):
    press(page, "Rate changer")
    enter(page, "Input rate", "192k")
    control(page, "Phase").select_option("minimum")
    return "192 kHz to 48 kHz"


@pytest.mark.parametrize(
    ("work", "elsewhere"), [(_filter, "Equaliser"), (_equaliser, "Filter"), (_rate_changer, "Filter")]
)
def test_what_the_page_saves_it_reopens_as_it_was(page, open_page, tmp_path, work, elsewhere):
    expect(verdict(page)).to_contain_text(words := work(page))
    before, saved = fields(page), exported(page, "json", tmp_path).rename(tmp_path / "first.json")
    press(other := open_page(), elsewhere)
    opened(other, saved)
    expect(verdict(other)).to_contain_text(words)
    assert fields(other) == before
    assert exported(other, "json", tmp_path).read_bytes() == saved.read_bytes()


def test_an_equaliser_that_was_saved_without_its_files_opens_on_its_curves(page, tmp_path):
    maskfit.equalize(([50, 900, 9000], [80, 84, 79]), fs=44100, peq=2).save(tmp_path / "old.json")
    opened(page, tmp_path / "old.json")
    expect(page.locator("#notice")).to_contain_text("may differ")
    expect(verdict(page)).to_contain_text("2 filters")
    expect(control(page, "Sample rate")).to_have_value("44.1k")


def test_the_kind_and_the_rate_keep_what_goes_with_them(page, tmp_path):
    table = {"frequency": [0.01, 0.3], "value": [-1, -2]}
    bands = [{"range": [0, 0.3], "lower_db": table, "upper_db": 0.5}, {"range": [0.5, 1], "upper_db": -30}]
    (spec := tmp_path / "a.json").write_text(json.dumps({"kind": "iir", "max_pole_radius": 0.9, "band": bands}))
    opened(page, spec)
    expect(verdict(page)).to_contain_text("IIR")
    for kind in ("fir", "iir"):
        control(page, "Kind").select_option(kind)
    enter(page, "Sample rate", "fast")
    expect(page.locator("#notice")).to_contain_text('cannot be "fast"')
    enter(page, "Sample rate", "20k")
    keys = tomllib.loads(exported(page, "toml", tmp_path).read_text())
    assert (keys["max_pole_radius"], keys["band"][0]["lower_db"]["frequency"]) == (0.9, [100, 3000])


def test_a_new_rate_scales_only_a_mask_that_does_not_fit_and_says_so(page):
    for label, text in (("Band 1 to", "3k"), ("Band 2 from", "3.8k"), ("Band 2 to", "4k"), ("Sample rate", "8k")):
        enter(page, label, text)
    expect(control(page, "Band 2 from")).to_have_value("3.8k")
    expect(page.locator("#notice")).to_be_hidden()
    enter(page, "Sample rate", "4k")
    expect(control(page, "Band 2 from")).to_have_value("1.9k")
    expect(page.locator("#notice")).to_contain_text("were scaled")


def test_each_tab_keeps_its_measurements_through_a_reload(page, address, tmp_path):
    (other := page.context.new_page()).goto(address)
    expect(verdict(other)).to_contain_text("69 taps")
    for tab, name in ((page, "one.txt"), (other, "two.txt")):
        opened(tab, curve(tmp_path, name, len(name)))
        expect(tab.locator("#residuals")).to_contain_text(name)
    for tab, name in ((other, "two.txt"), (page, "one.txt")):
        tab.reload()
        expect(tab.locator("#residuals td:first-child")).to_have_text([name])


def test_a_typed_unit_counts(page):
    press(page, "Notch")
    enter(page, "Band 2 at most", "-60 dB")
    expect(band(page, 2)).to_contain_text(re.compile(r"highest -(6\d|[7-9]\d|\d{3})\.\d+ dB"))
    expect(control(page, "Band 2 at most")).to_have_value("-60")
    enter(page, "Band 1 to", "5 dB")
    expect(band(page, 1)).to_contain_text("'5 dB'")


def test_a_click_straight_after_typing_counts(page):
    control(page, "Size").select_option("fixed")
    enter(page, "Taps", "40")
    expect(verdict(page)).to_contain_text("Use 69 taps")
    control(page, "Taps").fill("41")
    page.locator("#verdict").get_by_role("button", name="Use 69 taps").click(delay=3 * CLICK)
    expect(verdict(page)).to_contain_text("FIR, 69 taps")
    control(page, "Band 2 at most").fill("-70")
    page.locator("button.kind span", has_text="IIR").click(delay=3 * CLICK)
    expect(verdict(page)).to_contain_text("IIR,")
    expect(control(page, "Band 2 at most")).to_have_value("-70")


def test_a_server_that_stops_is_told_of_and_one_that_returns_is_used(page):
    with editor() as (_, address):
        page.goto(address)
        expect(verdict(page)).to_contain_text("69 taps")
        wait_until_drawn(page)
    press(page, "Impulse")
    expect(verdict(page)).to_contain_text(f"maskfit edit --port {address.split(':')[2].strip('/')}")
    with editor(port=address.split(":")[2].strip("/")):
        expect(verdict(page).locator(".badge")).to_have_text("optimal")
        expect(page.locator("#detail .curve").first).to_have_attribute("d", re.compile(r"(L[-\d. ]+){60}"))


def test_a_design_that_the_server_has_lost_is_made_again(page):
    wait_until_drawn(page)
    page.route(
        "**/trace", lambda route: route.continue_(post_data={**route.request.post_data_json, "design": "?"}), times=1
    )
    press(page, "Step")
    expect(page.locator("#detail .curve").first).to_have_attribute("d", re.compile(r"(L[-\d. ]+){60}"))


def test_stop_stops_the_comparison_too(page, comparing):
    expect(page.locator("button.kind:visible").last).to_contain_text("order")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    enter(page, "Band 2 from", "8002")
    press(page, "Stop")
    expect(page.locator("button.kind:visible")).to_contain_text(["Not designed"] * 3)
    page.wait_for_timeout(700)  # twice the pause before a comparison
    assert not [url for url in asked if url.endswith("size")]


def test_a_removed_band_takes_its_figures_along(page):
    press(page, "Bandpass")
    expect(band(page, 3)).to_contain_text("highest -60")
    page.route("**/design", lambda _: None)
    press(page, "Remove band 1")
    expect(band(page, 1).locator(".reached")).to_contain_text("lowest -0.0")
    expect(band(page, 2).locator(".reached")).to_have_text(re.compile(r"^highest -6"))
