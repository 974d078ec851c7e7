"""The real command on a free loopback port, and the system's Chromium."""

import shutil

import pytest
from editing import editor
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 120_000  # ms: the first design of all may compile the kernels


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Where the server runs."""
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="session")
def address(folder):
    with editor(cwd=folder) as (_, found):
        yield found


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("needs chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def comparing():
    """A test that asks for this gets the other kinds sized too, which is three more designs for every change."""


@pytest.fixture
def page(browser, address, request):
    """With the example designed. No script may fail, and nothing may be fetched from elsewhere."""
    context = browser.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    page, faults, hosts = context.new_page(), [], set()
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: hosts.add(sent.url.split("/")[2].partition(":")[0]))
    if "comparing" not in request.fixturenames:
        page.route("**/size", lambda _: None)
    page.goto(address)
    expect(page.locator("#verdict")).to_contain_text("69 taps")
    yield page
    context.close()
    assert (faults, hosts) == ([], {"127.0.0.1"})
