"""The page, in a browser."""

import shutil
from contextlib import contextmanager

import pytest

from thetadiag._views.documents import written
from thetadiag._views.documents.model import Derived, Page

# A browser takes seconds to start, so one worker runs them all.
pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright, from the dev extra")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("the browser tests need chromium on the PATH")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def visiting(browser, path):
    """A page that may ask for nothing but itself, and may report no error."""
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.message))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert (requests, errors) == ([path.as_uri()], [])


@pytest.fixture(scope="module")
def z578(derived, tmp_path_factory):
    path = tmp_path_factory.mktemp("pages") / "z578.html"
    path.write_text(derived("paper-Z578", audit=True).format("html"), encoding="utf-8")
    return path


def test_branches_fold(browser, z578):
    with visiting(browser, z578) as page:
        picture, inner = page.locator("#branch-1 > .term svg"), page.locator("[id='branch-1.1']")
        assert picture.is_visible()
        assert not inner.is_visible()
        page.click("#branch-1 > summary")
        assert not picture.is_visible()
        page.click("#unfold")
        assert inner.is_visible()
        assert page.locator(".step:visible").count() == page.locator(".step").count()
        page.click("#fold")
        assert picture.is_visible()
        assert not inner.is_visible()
        assert page.evaluate("document.querySelector('.total math') instanceof MathMLElement")


def test_keys_go_through_the_steps_and_the_match_is_highlighted(browser, z578):
    with visiting(browser, z578) as page:
        steps, current = page.evaluate("all.map((step) => step.id)"), page.locator(".step.current")
        for key, position in ("ArrowRight", 0), ("ArrowRight", 1), ("j", 2), ("ArrowLeft", 1), ("k", 0), ("k", 0):
            page.keyboard.press(key)
            assert current.get_attribute("id") == steps[position]
            assert current.is_visible()
        page.click("#unfold")
        page.locator("[data-rule=merge]").first.click()
        assert "audit: replay passed, meaning passed" in current.inner_text()
        before, after = page.locator("#viewer svg").all()
        assert (before.locator(".matched text").count(), after.locator(".made text").count()) == (2, 1)
        assert before.get_attribute("viewBox") == after.get_attribute("viewBox")
        colours = before.locator("text").evaluate_all("(labels) => labels.map((e) => getComputedStyle(e).fill)")
        assert len(set(colours)) == 2


def test_the_filter_leaves_one_rule(browser, derived, z578):
    with visiting(browser, z578) as page:
        page.select_option("#filter", "merge")
        rules = page.locator(".step:visible").evaluate_all("(steps) => steps.map((step) => step.dataset.rule)")
        assert rules == ["merge"] * derived("paper-Z578").counts["merge"]
        page.keyboard.press("ArrowRight")
        number, count = page.locator(".step.current").get_attribute("id")[5:], derived("paper-Z578").steps
        assert page.text_content("#position") == f"step {number} of {count} (2 of {len(rules)} by this rule)"
        page.select_option("#filter", "")
        assert page.locator("[data-rule=vl3a]").is_visible()


def test_names_stay_text(browser, command, hostile, tmp_path):
    assert command("trace", *hostile, "--format", "html", "-o", tmp_path / "page.html")[0] == 0
    with visiting(browser, tmp_path / "page.html") as page:
        page.click("#unfold")
        page.locator("[data-rule=XP]").first.click()
        assert page.text_content("h1") == "The θ integrals of " + hostile[0].stem
        assert "</script><script>window.hit" in page.text_content("#viewer")
        assert page.evaluate("[window.hit, document.images.length, document.scripts.length]") == [None, 0, 2]


def test_the_page_works_in_the_frame_of_a_notebook(browser, derived, tmp_path):
    (tmp_path / "cell.html").write_text(
        '<link rel="icon" href="data:,">' + derived("paper-one-loop")._repr_html_(), "utf-8-sig"
    )
    with visiting(browser, tmp_path / "cell.html") as page:
        frame = page.frame_locator("iframe")
        frame.locator("#next").click()
        assert frame.locator("#viewer .matched").count() > 0


def test_many_derivations_share_one_page(browser, derived, tmp_path):
    names = ["paper-one-loop", "paper-vector-loop", "paper-vector-loop"]
    folds = [Derived(name, name, lambda name=name: derived(name)._view.page(folding=True)) for name in names]
    text = written(Page("Two", folds), "html")
    assert text.count('id="pictures"') == 2
    assert text.count("function reveal") == text.count(".step.current") == 1
    (tmp_path / "two.html").write_text(text, "utf-8")
    with visiting(browser, tmp_path / "two.html") as page:
        assert page.locator("iframe").count() == 0
        page.get_by_text(names[1]).last.click()
        frame = page.frame_locator("iframe")
        frame.locator("#next").click()
        assert names[1] in frame.locator("h1").inner_text()
        assert frame.locator("#viewer .matched").count() > 0


_TOUCHING = """() => [...document.querySelectorAll("main svg")].flatMap((svg) => {
  const boxes = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBBox()]);
  const { x, width } = svg.viewBox.baseVal;
  const clipped = boxes.filter(([, a]) => a.x < x || a.x + a.width > x + width);
  const meet = (a, b) => a.x < b.x + b.width + 1 && b.x < a.x + a.width + 1 && Math.abs(a.y - b.y) < 6;
  return [...clipped, ...boxes.filter(([, a], k) => boxes.slice(0, k).some(([, b]) => meet(a, b)))].map(([t]) => t);
})"""


def test_labels_stay_apart_in_the_fonts_of_this_machine(browser, derived, tmp_path):
    (tmp_path / "gaugino.html").write_text(derived("paper-gaugino").format("html"), "utf-8")
    with visiting(browser, tmp_path / "gaugino.html") as page:
        assert page.locator("main svg text:visible").count() > 50
        assert page.evaluate(_TOUCHING) == []
