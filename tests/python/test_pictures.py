import dataclasses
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


def test_the_matrix_has_before_below_and_after_above(regimes):
    ax = drawn(gs.plot.matrix, regimes)
    values = ax.images[0].get_array()
    assert (values[1, 0], values[0, 1]) == tuple(regimes.partial_correlations[:, 0, 1])
    assert len(ax.patches) == 2
    wide = gs.compare(gs.simulate.rewired([300, 300], 60, 4, 0).values, at=300)
    assert drawn(gs.plot.matrix, wide).images[0].get_array().shape == (24, 24)


@pytest.mark.parametrize("habit", ["plain", "coupled", "gappy"])
def test_a_pair_over_time_shows_what_the_model_was_not_told(habit):
    x, _, precisions = gs.simulate.with_habit(habit, [3000, 3000], 6, 2, 0)
    unsplit = gs.detect(x, n_changes=0)
    for i, j in gs.metrics.changed_pairs(*precisions):
        rows, values = drawn(gs.plot.pair, unsplit, i, j).collections[-1].get_offsets().T
        shown = values[rows < 3000].mean(), values[rows > 3000].mean()
        assert shown == pytest.approx(-precisions[:, i, j], abs=0.1)


def test_a_pair_needs_two_known_variables_and_the_series(regimes):
    with pytest.raises(ValueError, match="no variable 'z'"):
        gs.plot.pair(regimes, 0, "z")
    with pytest.raises(ValueError, match="two different"):
        gs.plot.pair(regimes, "Température", 3)
    with pytest.raises(ValueError, match="needs the series"):
        gs.plot.pair(dataclasses.replace(regimes, data=None), 0, 1)


def test_the_notebook_display_keeps_names_as_text(regimes):
    assert "&lt;script&gt;" in regimes._repr_html_()
    assert not re.search("<script|<b>", regimes._repr_html_())


@pytest.mark.parametrize("table", ["changes", "edges"])
def test_exported_names_are_not_formulas(regimes, tmp_path, table):
    regimes.to_csv(tmp_path / "out.csv", table)
    assert pd.read_csv(tmp_path / "out.csv")["target"][0] == "'=SUM(A1)"


def test_networkx_has_every_variable_and_edge(regimes, frame):
    graph = regimes.to_networkx(1)
    assert list(graph) == list(frame)
    assert graph.edges[tuple(frame.columns[:2])]["weight"] == regimes.edges(1)["weight"][0]
