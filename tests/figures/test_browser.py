"""index.html in a real browser. Run these with `make browser`."""

import io
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from PIL import Image

from helpers import PUBLISHED, SMALL, run, sweep

pytestmark = pytest.mark.browser

BROWSERS = "chromium", "chromium-browser", "google-chrome"
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
ON_BOTH = pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
MARKUP = "<b id=bold>'a' & \"b\"<!--"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, f"Put one of these on PATH: {', '.join(BROWSERS)}."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Of its four cells only p = 0, r_hat = 12 has recoveries, 7 of 8, and so is green."""
    root = tmp_path_factory.mktemp("report") / MARKUP
    root.mkdir()
    config = root / "small.yaml"
    text = SMALL.replace("[4, 12]", "[2, 12]").replace("0, 0.05, 0.9", "0, 0.9")
    config.write_text(f"{text}title: |-\n  </script>{MARKUP}\n")
    sweep(config, root, "--set=alpha=0.8", "--trials=8")
    run("plot", root / "small", "--format", "png")
    return root / "small"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    out = tmp_path_factory.mktemp("published")
    run("plot", PUBLISHED, "--out", out, "--format", "pdf")
    return out / "index.html"


@pytest.fixture
def visit(browser, folder):
    """Opens the page. It may raise no error and fetch nothing."""
    context, faults = [], []

    def opened(path=folder / "plots" / "index.html", **device):
        permissions = ["clipboard-read", "clipboard-write"]
        context.append(browser.new_context(permissions=permissions, **device))
        page, address = context[0].new_page(), path.as_uri()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request", lambda request: request.is_navigation_request() or faults.append(request)
        )
        page.set_default_timeout(5000)
        page.goto(address)
        return page

    yield opened
    context[0].close()
    assert not faults


def green_cell(picture):
    """Its centre, found from what the browser drew and not from the page's own boxes."""
    pixels = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("RGB"), int)
    is_green = np.abs(pixels - colormaps["viridis"](7 / 8, bytes=True)[:3]).max(axis=2) < 16
    y, x = np.median(np.nonzero(is_green), axis=1)
    return {"x": x, "y": y}


@pytest.mark.parametrize(("device", "gesture"), [(DESKTOP, "hover"), (PHONE, "tap")])
def test_pointing_at_a_cell_finds_its_trial(visit, folder, device, gesture, monkeypatch):
    monkeypatch.chdir(folder.parent)
    page = visit(**device)
    card, picture = page.locator("#card"), page.locator("img").first
    assert card.is_hidden()
    getattr(picture, gesture)(position=green_cell(picture))

    assert card.locator("h3").inner_text() == "p = 0, r_hat = 12"
    assert card.locator("h4").inner_text() == "fast: 7 of 8 recovered"
    command = shlex.split(card.locator("pre").inner_text())
    assert command[:3] == ["sdpclust", "replay", folder.name]
    trial = pd.read_csv(folder / "trials.csv", index_col="id").loc[command[3]]
    assert (trial["p"], trial["r_hat"]) == (0, 12)
    assert f"({trial['evidence']}), by fast" in run(*command[1:], "--no-solve").output

    box, screen = card.bounding_box(), device["viewport"]
    assert 0 <= box["x"] <= screen["width"] - box["width"]
    assert 0 <= box["y"] <= screen["height"] - box["height"] + 1
    assert page.evaluate("document.documentElement.scrollWidth") == screen["width"]
    assert page.locator("h1").inner_text() == f"</script>{MARKUP}"
    assert page.locator("#bold").count() == 0


def test_a_click_keeps_the_card_open_so_that_its_command_can_be_copied(visit):
    page = visit(**DESKTOP)
    card, picture = page.locator("#card"), page.locator("img").first
    cell = green_cell(picture)
    picture.hover(position=cell)
    page.locator("h1").hover()
    assert card.is_hidden()

    picture.click(position=cell)
    card.locator("pre").click()
    assert page.evaluate("getSelection().toString()").strip() == card.locator("pre").inner_text()
    assert card.locator("td button").count() > 1
    for button in card.locator("td button").all():
        button.click()
        assert card.locator("pre").inner_text().endswith(button.inner_text())
    page.keyboard.press("Escape")
    assert card.is_hidden()


def test_the_page_reads_without_scripts(visit):
    page = visit(**PHONE, java_script_enabled=False)
    assert "most trials are recovered up to" in page.locator("nav").inner_text()
    assert page.locator("#hint").is_hidden()
    assert page.locator("#card").is_hidden()
    assert page.locator("img").first.bounding_box()["width"] > 300
    page.get_by_text("Summary table").click()
    assert page.get_by_role("columnheader", name="certificate").is_visible()


def choose(picture, device, position):
    (picture.tap if device is PHONE else picture.click)(position=position)


@ON_BOTH
def test_the_contents_begin_with_the_papers_figures(visit, published, device):
    page = visit(published, **device)
    links = page.locator("nav a")
    assert [text[:9] for text in links.all_inner_texts()[:3]] == [f"Figure {n}:" for n in "123"]
    first = page.locator("nav li").first.inner_text()
    assert ("larger clusters survive more noise" in first, "proved" in first) == (True, False)
    links.nth(2).click()
    assert page.locator(":target").inner_text() == "Figure 3: bicliques"
    assert abs(page.locator(":target").bounding_box()["y"]) < 1
    links.last.click()
    terms = " ".join(page.locator(":target + dl dt").all_inner_texts())
    assert all(word in terms for word in ("Mixed verdicts", "certificate", "Numerical", "r_hat"))
    assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]


@ON_BOTH
def test_each_figure_and_table_links_to_its_file(visit, published, device):
    page = visit(published, **device)
    assert page.locator("figure a").all_inner_texts() == ["PDF"] * page.locator("img").count()
    addresses = page.locator(".files a").evaluate_all("links => links.map(link => link.href)")
    files = {path for path in published.parent.rglob("[!.]*.*") if path != published}
    assert {Path(unquote(urlparse(address).path)) for address in addresses} == files
    with page.expect_download() as download:
        page.locator(".table a").first.click()
    assert download.value.suggested_filename == "kdc_bern-summary.csv"


@ON_BOTH
def test_the_page_works_when_sent_alone(visit, folder, tmp_path, device):
    page = visit(Path(shutil.copy(folder / "plots" / "index.html", tmp_path)), **device)
    assert page.locator("img").evaluate_all("all => all.every(image => image.naturalWidth)")
    picture = page.locator("img").first
    choose(picture, device, green_cell(picture))
    assert page.locator("#card").is_visible()
    assert "need the files that were written beside" in page.locator("footer").inner_text()


@ON_BOTH
def test_the_keyboard_reaches_every_cell_and_its_command(visit, device):
    page = visit(**device)
    card, frame, press = page.locator("#card"), page.locator(".frame").first, page.keyboard.press

    def has_focus(element):
        return element.evaluate("element => element.matches(':focus-visible')")

    for _ in range(page.locator("nav a").count() + 2):  # the figure's link comes before it
        press("Tab")
    assert has_focus(frame)
    assert frame.evaluate("frame => getComputedStyle(frame).outlineStyle") == "solid"
    seen = [card.locator("h3").inner_text()]
    for arrow in ("Left", "Right", "Up", "Left"):
        press(f"Arrow{arrow}")
        seen.append(card.locator("h3").inner_text())
    cells = (0, 2), (0, 2), (0.9, 2), (0.9, 12), (0, 12)
    assert seen == [f"p = {p}, r_hat = {r_hat}" for p, r_hat in cells]
    assert page.locator("#outline").is_visible()

    press("Enter")
    assert has_focus(card.get_by_role("button", name="Copy"))
    press("Enter")
    card.get_by_role("button", name="Copied").wait_for()
    press("Escape")
    assert card.is_hidden()
    assert has_focus(frame)
    press("Tab")
    assert has_focus(page.locator("figure a").nth(1))


@ON_BOTH
@pytest.mark.parametrize("has_clipboard", [True, False])
def test_a_button_copies_the_command(visit, device, has_clipboard):
    page = visit(**device)
    if not has_clipboard:
        page.evaluate("() => { navigator.clipboard.writeText = () => Promise.reject(); }")
    card, picture = page.locator("#card"), page.locator("img").first
    choose(picture, device, green_cell(picture))
    card.locator("td button").nth(int(has_clipboard)).click()
    card.get_by_role("button", name="Copy").click()
    card.get_by_role("button", name="Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == card.locator("pre").inner_text()


@ON_BOTH
def test_a_zoomed_card_stays_in_view_and_leaves_with_its_cell(visit, device):
    page = visit(**device)
    card, picture = page.locator("#card"), page.locator("img").first
    choose(picture, device, green_cell(picture))
    browser, cell = page.context.new_cdp_session(page), page.locator("#outline").bounding_box()
    at = {"x": cell["x"] + cell["width"] / 2, "y": cell["y"] + cell["height"] / 2}
    browser.send("Input.synthesizePinchGesture", at | {"scaleFactor": 3})
    for distance in (0, 15, 15):
        page.evaluate("distance => scrollBy(0, distance)", distance)
        page.wait_for_function(IS_IN_VIEW)
        assert card.is_visible()
    assert page.evaluate("visualViewport.scale") > 2
    page.evaluate("scrollBy(0, 900)")
    card.wait_for(state="hidden")


IS_IN_VIEW = """() => {
    const box = document.getElementById("card").getBoundingClientRect();
    const { offsetLeft: x, offsetTop: y, width, height } = visualViewport;
    return box.width > width / 4 && box.left > x - 1 && box.right < x + width + 1
        && box.top > y - 1 && box.bottom < y + height + 1;
}"""


def test_the_card_leaves_when_a_wide_figure_is_scrolled_sideways(visit, published):
    page = visit(published, **PHONE)
    page.locator("img").first.tap(position={"x": 80, "y": 120})
    assert page.locator("#card").is_visible()
    page.locator(".picture").first.evaluate("picture => picture.scrollBy(200, 0)")
    page.locator("#card").wait_for(state="hidden")


@ON_BOTH
def test_a_comparison_shows_who_wins(visit, published, device):
    page = visit(published, **device)
    table = page.locator("#methods-solvers ~ div .ranking").first
    rows = [row.split() for row in table.locator("tbody tr").all_inner_texts()]
    assert [row[0] for row in rows] == ["oracle", "rounded", "polished", "spectral", "exact"]
    assert " ".join(rows[1]) == "rounded labels 1,776 −22 (−34 to −10) 7 / 29"
    assert table.bounding_box()["width"] <= device["viewport"]["width"] - 32
    assert page.locator("#partial-solvers ~ p").nth(1).inner_text().startswith("No trial was")
    page.get_by_text("Summary table").first.click()
    assert page.locator(".table th").all_inner_texts()[:4] == ["N", "k", "r_hat", "p"]


@ON_BOTH
def test_the_comparison_of_boundaries_has_a_card(visit, published, device):
    page = visit(published, **device)
    figure = page.locator("#sparse-solvers ~ figure", has_text="Each solver's 50% boundary").first
    box = figure.locator("img").bounding_box()
    choose(figure.locator("img"), device, {"x": box["width"] / 2, "y": box["height"] / 2})
    solvers = [text.split(":")[0] for text in page.locator("#card h4").all_inner_texts()]
    assert solvers == ["exact", "exact row_sums=equal", "rounded", "polished", "spectral"]
    page.wait_for_function(IS_IN_VIEW)


def on_a_comparison(page, section="relaxations-solvers", across=0.5):
    """Its picture of boundaries, and a place in it."""
    figure = page.locator(f"#{section} ~ figure", has_text="Each solver's").nth(
        1 - ("mean" in section)
    )
    box = (picture := figure.locator("img")).bounding_box()
    return picture, {"x": box["width"] * across, "y": box["height"] * 0.4}


@pytest.mark.parametrize("focused", ["body", ".frame", "nav a"])
def test_enter_keeps_the_card_that_is_pointed_at(visit, published, focused):
    page = visit(published, **DESKTOP)
    page.locator(focused).first.focus()
    picture, position = on_a_comparison(page)
    picture.hover(position=position)
    card = page.locator("#card")
    before = card.locator("h3").inner_text(), card.locator("pre").first.inner_text()
    page.keyboard.press("Enter")
    page.mouse.move(2, 2)
    assert card.is_visible()
    assert (card.locator("h3").inner_text(), card.locator("pre").first.inner_text()) == before


def test_the_card_of_a_mean_has_its_interval(visit, published):
    page = visit(published, **DESKTOP)
    picture, position = on_a_comparison(page, "partial-solvers-mean-accuracy")
    picture.hover(position=position)
    assert "(95% interval 0." in page.locator("#card h4").first.inner_text()


def test_only_the_last_command_says_copied_and_a_plugins_runs(visit, published, tmp_path):
    page = visit(published, **DESKTOP)
    picture, position = on_a_comparison(page)
    picture.click(position=position)
    buttons = page.locator("#card .command button")
    for place in (0, 1, 3):
        buttons.nth(place).click()
        buttons.nth(place).get_by_text("Copied").wait_for()
    assert buttons.all_inner_texts() == ["Copy", "Copy", "Copy", "Copied"]
    assert "Run it in the folder that holds results" in page.locator("#card").inner_text()
    command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert command[-1].endswith("median/source-code/bisection.py")
    assert "by median, adjusted" in run(*command[1:], "--no-solve", "--out", tmp_path).output


def test_a_figure_links_to_its_sweeps_and_they_link_back(visit, published):
    page = visit(published, **DESKTOP)
    page.locator("#kdb ~ .behind").first.get_by_text("kdb_gauss").click()
    assert page.locator(":target").get_attribute("id") == "kdb_gauss"
    for words, place in (("Terms", "/terms"), ("Contents", "/contents")):
        page.locator("#kdb_gauss ~ .back").first.get_by_text(words).click()
        assert page.locator(":target").get_attribute("id") == place
    links = page.locator("a[href^='#']").evaluate_all("all => all.map(a => a.hash.slice(1))")
    assert set(map(unquote, links)) <= set(
        page.locator("[id]").evaluate_all("all => all.map(e => e.id)")
    )


def test_the_contents_answer_in_sentences(visit, published):
    text = visit(published, **DESKTOP).locator("body").inner_text()
    assert "with alpha = 0.99 and p = 0.5, the boundary's exponent in N is 0.41" in text
    assert "below the ½ of √N, but these sizes cannot show" in text
    assert "need less signal: at size 10 they are usually found from α = 0.77" in text
    assert "In panel 2, at N = 800 most trials are recovered from ratio = 1.3" in text
    assert "Of the relaxations, bisection recovers most" in text
    assert "median recovers most" not in text
    assert "median is a control and no relaxation" in text
    assert "Its threshold is 1e-09" in text


@pytest.mark.parametrize("size", [(360, 740), (740, 360), (568, 320), (1280, 400)], ids=str)
@pytest.mark.parametrize("across", [0.3, 0.6])
def test_a_long_card_keeps_its_cross_and_does_not_hide_its_cell(visit, published, size, across):
    page = visit(published, **PHONE | {"viewport": {"width": size[0], "height": size[1]}})
    picture, position = on_a_comparison(page, "sparse-solvers", across)
    picture.tap(position=position)
    card = page.locator("#card")
    assert card.evaluate("card => { card.scrollTop = 9999; return card.scrollTop; }") > 0
    box, cell, cross = (
        page.locator(name).bounding_box() for name in ("#card", "#outline", "#close")
    )
    assert box["y"] <= cross["y"] < box["y"] + 30
    overlaps = [
        min(box[at] + box[span], cell[at] + cell[span]) - max(box[at], cell[at])
        for at, span in (("x", "width"), ("y", "height"))
    ]
    assert min(overlaps) <= 0
    page.locator("#close").tap()
    assert card.is_hidden()


@pytest.mark.parametrize("across", [0.3, 0.6])
def test_an_upright_phone_shows_every_value_first_and_the_cross_covers_no_copy(
    visit, published, across
):
    page = visit(published, **PHONE)
    picture, position = on_a_comparison(page, "sparse-solvers", across)
    picture.tap(position=position)
    card, values = page.locator("#card").bounding_box(), page.locator("#card li")
    assert values.all_inner_texts() == page.locator("#card h4").all_inner_texts()
    last = values.nth(4).bounding_box()
    assert last["y"] + last["height"] <= card["y"] + card["height"]
    buttons = [button.bounding_box() for button in page.locator("#card .command button").all()]
    edge = max(box["x"] + box["width"] for box in buttons)
    assert edge <= page.locator("#close").bounding_box()["x"]
