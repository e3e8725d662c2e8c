"""The fields of a result, and what is made of them."""

import dataclasses
import pickle

import numpy as np
import pytest

import graphshift as gs


@pytest.fixture(scope="module")
def steps():
    """Steps at 100, 200 and 300. The effects rank them last to first, and the evidence first to last."""
    x = np.random.default_rng(0).standard_normal((400, 3)) + 3 * (np.arange(400) // 100)[:, None]
    fit = gs.GraphSegmentation(n_changes=3, search="full").fit(x).regimes_
    assert fit.change_points.tolist() == [100, 200, 300]
    return dataclasses.replace(
        fit,
        p_values=np.array([0.001, 0.002, 0.003]),
        evidence=np.array([9.0, 8.0, 7.0]),
        intervals=np.array([[99, 101], [198, 202], [297, 303]]),
        kinds=[("mean",), ("graph",), ("mean", "memory")],
        effects=np.array([1.0, 2.0, 3.0]),
        curve=np.arange(400.0),
        notes=["a note"],
        settings={"order": 0},
    )


def bare(regimes):
    """With only the fields that have no default, and the data."""
    return gs.Regimes(*list(vars(regimes).values())[:13])


def test_what_is_not_given_is_unknown(steps):
    regimes = bare(steps)
    assert (regimes.kinds, regimes.curve, regimes.notes, regimes.settings) == ([(), (), ()], None, [], {})
    np.testing.assert_equal(regimes.effects, [np.nan] * 3)
    assert dataclasses.replace(steps, change_points=np.array([100])).kinds == [()]
    np.testing.assert_equal(vars(pickle.loads(pickle.dumps(steps))), vars(steps))


def test_labels_give_each_rows_segment(steps):
    assert np.array_equal(steps.labels, np.arange(400) // 100)


def test_the_strongest_keep_their_facts_and_are_refitted(steps):
    two = steps.strongest(2)
    assert isinstance(two, gs.Regimes)
    for name in ("change_points", "p_values", "evidence", "intervals", "kinds", "effects"):
        np.testing.assert_equal(getattr(two, name), getattr(steps, name)[1:])
    for name in ("curve", "notes", "settings", "data"):
        np.testing.assert_equal(getattr(two, name), getattr(steps, name))
    np.testing.assert_allclose(two.means, [part.mean(axis=0) for part in np.split(steps.data, [200, 300])])
    assert two.precisions.shape == (3, 3, 3)
    assert [steps.strongest(k).n_segments for k in (0, 3, 10**30)] == [1, 4, 4]


def test_the_refit_follows_the_order_that_was_asked_for(steps):
    orders = [
        dataclasses.replace(steps, settings={"order": order}).strongest(0).order for order in (0, 2, "auto")
    ]
    assert orders[:2] == [0, 2]
    assert orders[2] > 0  # The merged steps look like memory.


def test_keeping_every_change_gives_the_same_models(regimes):
    np.testing.assert_allclose(regimes.strongest(5).precisions, regimes.precisions)
    np.testing.assert_equal(regimes.strongest(5).item_tests, regimes.item_tests)


def test_evidence_ranks_where_effects_are_unknown(steps):
    assert bare(steps).strongest(2).change_points.tolist() == [100, 200]


def test_strongest_says_why_it_cannot(steps):
    with pytest.raises(ValueError, match="needs the series"):
        dataclasses.replace(steps, data=None).strongest(1)
    with pytest.raises(ValueError, match="nothing to rank"):
        dataclasses.replace(bare(steps), evidence=np.full(3, np.nan)).strongest(1)
    for k in (-1, 1.5, True, "2", None):
        with pytest.raises(ValueError, match="k must be an integer"):
            steps.strongest(k)


def test_kinds_effects_and_notes_are_shown(described):
    table = described.segments().iloc[:, -2:]
    np.testing.assert_equal(
        table.to_dict("list"), {"kinds": ["", "variance, graph"], "effect": [np.nan, 0.625]}
    )
    assert "kinds: variance, graph; effect 0.625)" in described.summary()
    assert described.summary().endswith("\nNote: column '<b>' is odd")
    for html in (described.to_html(), described._repr_html_()):
        assert "kinds: variance, graph; effect 0.625" in html
        assert "&lt;b&gt;&#x27; is odd" in html.replace("&#39;", "&#x27;")
    assert not any(word in bare(described).summary() for word in ("kinds", "effect", "Note"))
