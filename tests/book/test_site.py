"""The whole book, built and then read in Chromium: make test-browser.

It is served on the loopback address, and the browser can reach nothing else.
"""

import functools
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from book import lessons, reference

from ..conftest import ROOT
from ..notebooks.test_browser import PICTURE, browser_page, chromium

pytestmark = pytest.mark.browser

LESSONS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
FRAMES = 27
PHONE, LAPTOP = {"width": 375, "height": 740}, {"width": 1366, "height": 768}


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    chromium()  # no build for nothing
    folder = tmp_path_factory.mktemp("book")
    build = [sys.executable, "-m", "book", "-o", folder, f"--frames={FRAMES}", "--solutions", "1"]
    subprocess.run(build, cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def browser(site):
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    home, faults = f"http://127.0.0.1:{server.server_port}/", []
    with server, browser_page(chromium()) as page:
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith((home, "data:")) or faults.append(r.url))
        page.on("response", lambda r: r.status < 400 or "favicon" in r.url or faults.append(r.url))
        yield page, home, faults
        server.shutdown()


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if a script fails, or anything is missing or from elsewhere."""
    page, home, faults = browser

    def visit(address, size=LAPTOP):
        page.set_viewport_size(size)
        page.goto(home + address)
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    faults.clear()
    yield visit
    assert not faults


def move(slider):
    """By the keyboard, to the further end."""
    before = slider.get_attribute("aria-valuetext")
    slider.press("Home" if slider.input_value() == slider.get_attribute("max") else "End")
    assert slider.get_attribute("aria-valuetext") != before
    return slider.get_attribute("aria-valuetext")


def test_tau_sigma_and_n_move_without_python(visit):
    page = visit("notebooks/03_one_bad_row.html")
    image = page.locator(".explorer img")
    seen = [image.evaluate(PICTURE)]
    for label in ("τ", "σ", "n"):
        value = move(page.get_by_role("slider", name=label, exact=True))
        assert f"{label} = {value}" in image.get_attribute("alt")
        seen.append(image.evaluate(PICTURE))
    page.get_by_role("slider", name="τ", exact=True).click(position={"x": 2, "y": 10})
    seen.append(image.evaluate(PICTURE))
    assert len(set(seen)) == 5
    assert "flags" in page.locator(".explorer-message").inner_text()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_reads_on_a_phone(visit, path):
    page, notebook = visit(f"notebooks/{path.stem}.html", PHONE), lessons.read(path)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("article .math").count() == page.locator("article mjx-container").count()
    assert not page.locator("mjx-merror, article details[open]").count()
    alts = page.locator("article img").evaluate_all("images => images.map(image => image.alt)")
    assert set(filter(None, map(lessons.alt_text, notebook.cells))) <= set(alts)

    number = lessons.main_explorer(notebook)
    if number is not None and "holderness" not in lessons.explorer_code(notebook, number):
        image = page.locator(".explorer img")
        before = image.evaluate(PICTURE)
        move(page.get_by_role("slider").first)
        assert image.evaluate(PICTURE) != before


def test_search_finds_a_lesson_and_the_reference(visit):
    for word, address in (("leverage", "03_one_bad_row"), ("event_log", "reference/circkit.html")):
        visit(f"search.html?q={word}").locator(f'.search a[href*="{address}"]').first.wait_for()


def test_the_reference_has_every_public_name(site):
    for module in reference.public_modules():
        page = (site / "reference" / f"{module.__name__}.html").read_text("utf-8")
        for name in (f"{module.__name__}.{name}" for name in module.__all__):
            assert f'id="{name}"' in page or (site / "reference" / f"{name}.html").exists(), name


def test_only_released_solutions_are_in_the_book(site):
    pages = [p for p in site.rglob("*.html") if "Model answer" in p.read_text("utf-8")]
    assert pages == [site / "solutions" / "01_angles.html"]
    assert {path.stem for path in (site / "project").iterdir()} == {"brief", "rubric"}


def test_slides_turn_and_fit_and_their_explorer_moves(visit, site):
    assert {path.stem for path in (site / "slides").iterdir()} == {path.stem for path in LESSONS}
    page = visit("slides/03_one_bad_row.html")
    page.locator(".reveal.ready").wait_for()
    assert page.locator("mjx-container").count() > 10
    moved, body = 0, page.locator(".present .body")
    while not page.evaluate("Reveal.isLastSlide()"):
        page.keyboard.press("ArrowRight")
        assert body.evaluate("body => body.scrollHeight <= body.clientHeight + 1")
        for slider in body.get_by_role("slider", name="τ").all():
            moved += bool(move(slider))
            slider.blur()
    assert moved == 1
