"""What detect analyses, and its notes as data."""

import pickle

import numpy as np
import pandas as pd
import pytest

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


def facts(notes):
    return [(str(note), note.topic, note.rows, note.columns, note.recording) for note in notes]


def test_shocks_are_what_the_series_was_made_from():
    made_from = noise(2000, 3)
    x = gs.simulate.autocorrelate(made_from * np.repeat([[1], [4]], [1200, 800], axis=0), 0.8)
    x[500:] += 30
    cleaned = gs.clean(x)
    assert cleaned.level_steps.tolist() == [500]
    assert cleaned.scale_steps == pytest.approx([1200], abs=5)
    assert cleaned.decisions["order"].min() >= 1
    assert pd.DataFrame(cleaned.shocks).corrwith(pd.DataFrame(made_from)).min() > 0.95
    assert np.nanmean(cleaned.sizes[1200:]) > np.nanmean(cleaned.sizes[:1200]) + 1
    assert np.nanmean(cleaned.levels[500:]) > np.nanmean(cleaned.levels[:500]) + 3
    assert gs.clean(x, order=0).decisions["order"].max() == 0


def test_each_decision_is_shown_under_its_column():
    x = pd.DataFrame(noise(1200, 7), columns=["plain", "flat", "skewed", "held", "spiked", "stuck", "daily"])
    x["flat"], x["skewed"], x["held"] = (
        1.0,
        np.exp(1.5 * x["skewed"]),
        np.repeat(x["held"][:300], 4).to_numpy(),
    )
    x.loc[100, "spiked"], x.loc[300:399, "stuck"] = 1e4, 0
    x["daily"] += 3 * np.sin(np.arange(1200) * np.pi / 12)
    cleaned = gs.clean(x)
    flagged = {name: values.index[values > 0].tolist() for name, values in cleaned.decisions.items()}
    assert flagged["used"] == [name for name in x if name != "flat"]
    assert [flagged[name] for name in ("ranked", "repeated", "stuck", "seasonal")] == [
        ["skewed"],
        ["held"],
        ["stuck"],
        ["daily"],
    ]
    assert cleaned.decisions.loc["spiked", "outliers"] == 1
    assert cleaned.shocks.shape == x.shape
    assert np.isnan(cleaned.shocks[:, 1]).all()
    assert cleaned.notes == [
        note for note in gs.detect(x).notes if not note.topic.endswith(("changes", "binds"))
    ]


@pytest.mark.parametrize(
    ("x", "options"), [(np.ones((1, 3)), {}), (noise(50, 2), {"order": -1}), (np.full((9, 2), np.inf), {})]
)
def test_bad_input_is_refused(x, options):
    with pytest.raises(ValueError, match=r"row|order|infinit"):
        gs.clean(x, **options)


def dead_sensor():
    x = pd.DataFrame(noise(2000, 4), columns=list("abcd"))
    x.loc[1500:, "c"] = np.nan
    return x


def watched(x):
    monitor = gs.Monitor().fit(x[:1000])
    with pytest.warns(gs.DataWarning, match="'c' has no value from row 500 "):
        monitor.update(x[1000:])
    return monitor


@pytest.mark.parametrize(
    "notes_of",
    [
        lambda x: gs.detect(x).notes,
        lambda x: gs.compare(x, at=[1000]).notes,
        lambda x: gs.Monitor().fit(x).notes_,
    ],
)
def test_a_sensor_that_dies_is_named(notes_of):
    (note,) = notes_of(dead_sensor())
    assert (note.topic, note.rows, note.columns) == ("absent", [1500, 1999], ["c"])
    assert isinstance(note, str)
    assert note.startswith("column 'c' has no value from row 1500")


def test_one_that_dies_in_a_stream_is_named_once_and_until_it_returns():
    monitor = watched(dead_sensor())
    monitor.update(dead_sensor()[1500:])
    (note,) = monitor.notes_
    assert (note.topic, note.rows[0], note.columns) == ("absent", 500, ["c"])
    monitor.update(dead_sensor()[:100])
    assert monitor.notes_ == []


def test_one_that_died_in_the_reference_is_not_named_again():
    monitor = gs.Monitor().fit(dead_sensor())
    monitor.update(dead_sensor()[1500:])
    assert [note.rows for note in monitor.notes_] == [[1500, 1999]]


def test_one_that_begins_late_is_named_and_one_that_reports_seldom_is_not():
    x = noise(2000, 3)
    x[:300, 0] = x[np.arange(2000) % 50 != 40, 1] = np.nan
    assert [(note.rows, note.columns) for note in gs.detect(x).notes if note.topic == "absent"] == [
        ([0, 299], [0])
    ]
    assert [note.recording for note in gs.detect([noise(2000, 3, 1), x]).notes if note.topic == "absent"] == [
        1
    ]


@pytest.mark.parametrize(("turn", "lowest"), [(360, 0), (360, -180), (2 * np.pi, 0), (2 * np.pi, -np.pi)])
def test_angles_that_wrap_are_named(turn, lowest):
    x = noise(2000, 4)
    x[:, 0] = (np.cumsum(x[:, 0]) / 30 % 1) * turn + lowest
    x[:, 1] = np.random.default_rng(0).uniform(lowest, lowest + turn, 2000)
    x[:, 2] += 300 * (np.arange(2000) // 200 % 2) + 400
    assert [note.columns for note in gs.detect(x).notes if note.topic == "wrapping"] == [[0]]


def test_notes_keep_their_facts_in_files_and_pickles(tmp_path):
    x = dead_sensor().assign(e=1.0, f="text")
    for fit, name in (
        (gs.detect(x), "notes"),
        (watched(dead_sensor()), "notes_"),
        (gs.GraphStates(2).fit(x), "notes_"),
    ):
        fit.save(tmp_path / "saved")
        for again in gs.load(tmp_path / "saved"), pickle.loads(pickle.dumps(fit)):
            assert facts(getattr(again, name)) == facts(getattr(fit, name)) != []
    assert [note.topic for note in gs.detect(x).notes] == ["other", "constant_columns", "absent"]
