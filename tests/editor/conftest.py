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
    """The headless shell opens a page in half the time, since it has no windows of its own."""
    if (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")) is None:
        pytest.skip("needs chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def comparing():
    """A test that asks for this gets the other kinds sized too, which is three more designs for every change."""


@pytest.fixture
def open_page(browser, address, request):
    """Opens the page in a new window, with the example designed. No script may fail, or fetch from elsewhere."""
    contexts, faults, hosts = [], [], set()

    def opening(width=1366, height=768, touch=False):
        context = browser.new_context(
            viewport={"width": width, "height": height},
            has_touch=touch,
            is_mobile=touch,
            permissions=["clipboard-read", "clipboard-write"],
        )
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: hosts.add(sent.url.split("/")[2].partition(":")[0]))
        if "comparing" not in request.fixturenames:
            page.route("**/size", lambda _: None)
        page.goto(address)
        expect(page.locator("#verdict")).to_contain_text("69 taps")
        return page

    yield opening
    for context in contexts:
        context.close()
    assert (faults, hosts) == ([], {"127.0.0.1"})


@pytest.fixture
def page(open_page):
    return open_page()
