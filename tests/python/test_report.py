"""The report, in a real browser."""

import dataclasses
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
MARKUP = ["</script><img src=x onerror=alert(1)>", "温度", "{{ 7 * 7 }}", '"><b>&amp;']


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None and not os.environ.get("CI"):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    page, problems = browser.new_page(viewport={"width": 1200, "height": 900}), []
    address = (tmp_path / "report.html").as_uri()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or problems.append(request.url))

    def open_report(result, **options):
        assert result.to_html(tmp_path / "report.html", **options) == (tmp_path / "report.html").read_text(
            "utf-8"
        )
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1200
        assert not re.search(r"\b(NaN|nan|undefined|null|false,)\b", page.inner_text("body"))
        return page

    yield open_report
    page.close()
    assert problems == []


@pytest.fixture(scope="module")
def three_changes():
    names = MARKUP + [f"7Networks_LH_SalVentAttn_ParOper_{j}" for j in range(26)]
    return gs.detect(pd.DataFrame(gs.simulate.rewired([400] * 4, 30, 8, 1).values, columns=names))


def test_it_opens_with_the_answer_and_says_how_it_was_made(show, frame, tmp_path):
    frame.assign(still=1.0).to_csv(tmp_path / "in.csv")
    page = show(gs.detect(tmp_path / "in.csv", min_size=30), title="<b>")
    assert page.inner_text("h1") == "<b>"
    assert "1 change was found in 240 rows" in page.inner_text("#answer")
    assert (
        "The partial correlation of <script>alert(1)</script> and =SUM(A1) went from 0 to 0.9"
        in page.inner_text("#answer")
    )
    for fact in ("read 240 rows", "'still' is constant", "min_size: 30", gs.__version__):
        assert fact in page.inner_text("#method")


def test_names_are_whole_and_stay_text(show, three_changes):
    page = show(three_changes)
    assert page.locator(".view:visible .matrix bdi").all_inner_texts() == three_changes.columns
    assert page.locator("img, .name b").count() == 0


def test_the_controls_choose_a_change(show, three_changes):
    page, ranked = show(three_changes), three_changes.change_points[np.argsort(-three_changes.effects)]
    for act, rank in (
        (lambda: None, 0),
        (lambda: page.click("#next"), 1),
        (lambda: page.select_option("#choice", "2"), 2),
        (lambda: page.click("#previous"), 1),
        (lambda: page.locator("#timeline [data-view='0']").first.click(), 0),
        (lambda: page.press("tr[data-view='2']", "Enter"), 2),
    ):
        act()
        assert page.locator(".view:visible h2").all_inner_texts() == [f"Change at row {ranked[rank]}"]


def test_an_item_is_chosen_and_the_table_sorts(show, three_changes):
    view = show(three_changes).locator(".view:visible")
    second = view.locator(".items tbody tr").nth(1)
    second.click()
    assert (
        second.locator("td").first.inner_text().replace("\u2013", "and")
        in view.locator(".trace").inner_text()
    )
    assert view.locator(".trace circle").count() > 20
    view.locator(".matrix td.changed").first.click()
    assert view.locator(".items tr.chosen").count() == 1
    for descending in (False, True):
        view.locator(".items th", has_text="After").click()
        values = [float(cell) for cell in view.locator(".items td:nth-child(4)").all_inner_texts()]
        assert values == sorted(values, reverse=descending)


def test_it_prints_the_largest_changes_without_controls(show, three_changes):
    page = show(three_changes)
    page.emulate_media(media="print")
    assert (page.locator(".view:visible .trace svg").count(), page.is_visible("#chooser")) == (3, False)
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("make", "answer"),
    [
        (lambda x: gs.compare(x, at=300), "The parts, of 300 and 300 rows, differ"),
        (lambda x: gs.compare(x[:300], at=150), "No difference can be shown"),
        (lambda x: gs.detect(x[:300]), "No change was found"),
        (lambda x: gs.detect(x[:300, 0], n_changes=1), "1 of them could be chance"),
        (lambda x: gs.detect([x, x[:, ::-1] * 3]), "2 recordings"),
        (lambda x: dataclasses.replace(gs.detect(x), data=None, curve=None), "1 change"),
        (lambda x: gs.GroupFusedGraphicalLasso().fit(x).regimes_, "does not test them"),
        (lambda x: gs.GraphStates().fit([x, x[::-1]]), "2 states"),
        (lambda x: gs.GraphStates().fit(x[:300]), "One state"),
    ],
)
def test_every_result_has_a_report(show, make, answer):
    page = show(make(gs.simulate.rewired([300, 300], 6, 6, 0).values))
    assert answer in page.inner_text("#answer")
    assert page.locator("#timeline svg").count() == 1


def test_a_wide_result_with_many_changes_stays_small(show):
    x = np.random.default_rng(0).standard_normal((2100, 40)) + np.arange(2100)[:, None] // 30 % 2
    regimes = gs.compare(x, at=range(30, 2100, 30), order=0)
    page = show(regimes)
    assert (
        page.locator("#overview tbody tr").count(),
        page.locator(".view:visible .matrix bdi").count(),
    ) == (69, 24)
    assert len(page.content()) < 3e6
