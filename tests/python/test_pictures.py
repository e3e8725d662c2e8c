import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import graphshift as gs


def drawn(draw, *arguments, **options):
    """The axes after rendering, which fails on a name that is taken for mathematics."""
    figure = Figure()
    ax = figure.subplots()
    assert draw(*arguments, ax=ax, **options) is ax
    figure.draw_without_rendering()
    return ax


def test_the_series_shows_its_change_and_its_dates(regimes):
    ax = drawn(regimes.plot)
    assert ax.lines[-1].get_xdata()[0] == regimes.change_points[0] - 0.5
    assert "2024-01-25" in [label.get_text() for label in ax.get_xticklabels()]


def test_graphs_share_one_layout(regimes):
    pictures = [
        drawn(gs.plot.graph, regimes, 0),
        drawn(gs.plot.graph, regimes, 1),
        drawn(gs.plot.difference, regimes),
    ]
    for ax in pictures[1:]:
        assert np.array_equal(ax.collections[-1].get_offsets(), pictures[0].collections[-1].get_offsets())
        assert len(ax.collections[0].get_segments()) == 1


def test_a_wide_result_keeps_its_labels_few():
    regimes = gs.detect(gs.simulate.fused_series(120, 150, 1, 0)[0], min_size=120)
    assert len(drawn(gs.plot.series, regimes).get_yticks()) <= 40
    assert len(drawn(gs.plot.graph, regimes).texts) <= 49


def test_pictures_of_estimators(frame):
    complete = frame.dropna()
    x, y = complete.iloc[:, [0, 2, 3]], complete.iloc[:, 1]
    assert drawn(gs.plot.gains, gs.GraphSegmentation().fit(frame)).get_ylabel() == "gain"
    for fits in (
        gs.GroupFusedGraphicalLasso(0.1).path(complete, steps=3),
        gs.SparseGroupFusedLasso(0.05).path(x, y, steps=3),
    ):
        assert len(drawn(gs.plot.path, fits).lines[0].get_xdata()) == 3
        assert len(drawn(gs.plot.change_point_density, fits).collections) == 3
    assert len(drawn(gs.plot.coefficients, fits[1]).get_legend().texts) >= 2
    model = gs.AutoregressiveGraph(1, 0.01).fit(complete)
    assert drawn(gs.plot.partial_coherence, model).images[0].get_array().shape == (4, 4)
    assert len(drawn(gs.plot.partial_coherence, model, by_frequency=True, top=2).lines) == 2


def test_html_needs_nothing_else_and_keeps_names_as_text(regimes, tmp_path):
    page = regimes.to_html(tmp_path / "report.html", title="<b>")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', page))
    assert page.count("<img") == 4
    for html in (page, regimes._repr_html_()):
        assert "&lt;script&gt;" in html
        assert not re.search("<script|<b>", html)


@pytest.mark.parametrize("table", ["changes", "edges"])
def test_exported_names_are_not_formulas(regimes, tmp_path, table):
    regimes.to_csv(tmp_path / "out.csv", table)
    assert pd.read_csv(tmp_path / "out.csv")["target"][0] == "'=SUM(A1)"


def test_networkx_has_every_variable_and_edge(regimes, frame):
    graph = regimes.to_networkx(1)
    assert list(graph) == list(frame)
    assert graph.edges[tuple(frame.columns[:2])]["weight"] == regimes.edges(1)["weight"][0]
