"""The page, in a browser."""

import shutil
from contextlib import contextmanager

import pytest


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
        assert page.text_content("#position") == f"2 of {len(rules)}"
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
