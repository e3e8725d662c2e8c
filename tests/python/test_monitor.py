import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import graphshift as gs

FIXTURES = Path(__file__).parent / "fixtures"
RARE = 1e6


def stream(seed=0, after=1000, habit="plain", p=10):
    x = gs.simulate.with_habit(habit, [2300, after], p, 6, seed).values
    return x[:2000], x[2000:]


def steady(seed):
    x = gs.simulate.rewired([3500], 10, 6, seed).values
    return x[:2000], x[2000:]


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
@pytest.mark.parametrize("habit", ["plain", "heavy_tailed", "coupled", "gappy", "band_passed"])
def test_false_alarms_keep_to_the_run_length(habit):
    series = [gs.simulate.with_habit(habit, [10_000], 6, 2, seed).values for seed in range(4)]
    alarms = sum(len(gs.Monitor(2000).fit(x[:2000]).update(x[2000:])) for x in series)
    assert (2 if habit == "plain" else 0) <= alarms <= 26  # 16 are expected.


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
@pytest.mark.xfail(strict=True, reason="their alarms come about half as often again as asked")
@pytest.mark.parametrize("habit", ["mostly_zero", "interpolated"])
def test_the_graph_keeps_to_the_run_length_in_sparse_series(habit):
    series = (gs.simulate.with_habit(habit, [17_000], 10, 6, seed).values for seed in range(40))
    alarms = sum(len(gs.Monitor(5000, kinds="graph").fit(x[:2000]).update(x[2000:])) for x in series)
    assert 98 <= alarms <= 142  # 120 are expected, and these are two standard errors.


def test_a_change_of_the_graph_gives_one_early_alarm():
    delays, errors = [], []
    for seed in range(8):
        reference, rows = stream(seed)
        (alarm,) = gs.Monitor(RARE, kinds="graph").fit(reference).update(rows)
        delays.append(alarm.row - 300), errors.append(abs(alarm.change_point - 300))
        assert alarm.kinds == ("graph",)
    assert min(delays) >= 0
    assert np.mean(delays) < 80
    assert np.median(errors) < 12


def test_it_learns_each_new_regime_and_goes_on():
    x, truth, _ = gs.simulate.rewired([1500, 600, 600, 600], 10, 8, 0)
    monitor = gs.Monitor(RARE)
    assert [alarm.change_point for alarm in monitor.update(x)] == pytest.approx(truth, abs=40)
    assert (monitor.rows_seen, monitor.watching) == (len(x), True)


def disturb(rows, event):
    late = rows[500:]
    if event == "gaps":
        late[:600, 2], late[700:800] = np.nan, np.nan
    elif event == "dead":
        late[:600, 2] = 0
    elif event == "spikes":
        late[0, 3], late[300], late[600, 1] = 1e300, 50, 8
    elif event == "mean":
        late += np.resize([1.5, -2, 30], 10)
    elif event == "variance":
        late *= np.resize([100, 1, 0.01], 10)
    return rows


@pytest.mark.parametrize(
    ("event", "kinds"),
    [
        ("gaps", []),
        ("spikes", []),
        ("dead", ["variance", "variance"]),
        ("mean", ["mean"]),
        ("variance", ["variance"]),
    ],
)
def test_other_events_raise_no_alarm_about_the_graph(event, kinds):
    for seed in range(3):
        reference, rows = steady(seed)
        assert gs.Monitor(RARE, kinds="graph").fit(reference).update(disturb(rows, event)) == []
        alarms = gs.Monitor(RARE).fit(reference).update(rows)
        assert len(alarms) == len(kinds)
        assert all(
            kind in alarm.kinds and "graph" not in alarm.kinds
            for kind, alarm in zip(kinds, alarms, strict=True)
        )


def test_new_memory_and_new_twins_are_learnt():
    reference, rows = steady(0)
    twins = rows.copy()
    twins[300:, 1] = twins[300:, 0] + 0.02 * twins[300:, 1]
    rows[300:] = signal.lfilter([0.6], [1, -0.8], rows[300:], axis=0)
    assert len(gs.Monitor(RARE).fit(reference).update(twins)) == 1
    assert len(gs.Monitor(RARE).fit(reference).update(rows)) == 1
    assert gs.Monitor(RARE, kinds="memory").fit(reference).update(rows)[0].kinds == ("memory",)


def test_a_tall_step_starts_at_its_first_row():
    reference, rows = steady(0)
    rows[500:, 4] += 100
    assert gs.Monitor(RARE).fit(reference).update(rows)[0].change_point == 500


def test_an_alarm_says_what_changed_in_names():
    reference, rows = steady(0)
    rows[500:, 4] += 3
    names = list("abcdefghij")
    monitor = gs.Monitor(RARE).fit(pd.DataFrame(reference, columns=names))
    (alarm,) = monitor.update(pd.DataFrame(rows, columns=names)[names[::-1]].assign(note="text"))
    first = alarm.changes().iloc[0]
    assert (first["kind"], first["source"], first["change_point"]) == ("mean", "e", alarm.change_point)
    assert first["after"] - first["before"] == pytest.approx(3, abs=1)


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
@pytest.mark.parametrize("habit", ["gappy", "band_passed", "wandering", "skewed", "held"])
def test_batches_and_restarts_make_no_difference(habit, tmp_path):
    x = np.vstack(stream(habit=habit, p=6, after=600))
    x[2600:] *= 8
    whole, pieces, found = gs.Monitor(), gs.Monitor(), []
    expected = whole.update(x)
    for k, part in enumerate(np.split(x, np.sort(np.random.default_rng(0).integers(0, len(x), 12)))):
        pieces.save(tmp_path / "state")
        pieces = gs.load(tmp_path / "state") if k % 2 else pickle.loads(pickle.dumps(pieces))
        found += pieces.update(part) if k % 3 else [alarm for row in part for alarm in pieces.update(row)]
    assert found == expected != []
    assert pieces.to_bytes() == whole.to_bytes()


def test_one_row_may_come_in_any_shape():
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((400, 3)), columns=list("abc"))
    state, row = gs.Monitor().fit(frame), frame.iloc[5]
    states = set()
    for given in (
        row,
        row.to_dict(),
        row[::-1].to_dict(),
        row.tolist(),
        frame[5:6],
        [row.to_dict()],
        row.to_numpy()[None],
    ):
        monitor = pickle.loads(pickle.dumps(state))
        monitor.update(given)
        states.add(monitor.to_bytes())
    assert len(states) == 1
    single = gs.Monitor().fit(frame["a"])
    single.update(0.5), single.update([0.1, 0.2]), single.update(frame["a"]), single.update([])
    assert single.rows_seen == 403


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([1, 2], "3 values"),
        ([[0, 0, 0], [0, np.inf, 0]], "infinite"),
        ({"a": 1, "b": 2}, "lack the column"),
        (["x", 1, 2], "'x'"),
        (np.zeros((2, 2, 3)), "shape"),
    ],
)
def test_a_refused_row_leaves_the_state_as_it_was(rows, message):
    monitor = gs.Monitor().fit(
        pd.DataFrame(np.random.default_rng(0).standard_normal((400, 3)), columns=list("abc"))
    )
    before = monitor.to_bytes()
    with pytest.raises(ValueError, match=message):
        monitor.update(rows)
    assert monitor.to_bytes() == before


def test_a_poor_reference_is_warned_of():
    x = gs.simulate.rewired([800, 2000], 10, 8, 0).values
    with pytest.warns(gs.DataWarning, match=r"reference changes at row\(s\) [78]\d\d, so only"):
        assert gs.Monitor(RARE).fit(x[:1600]).update(x[1600:]) == []
    with pytest.warns(gs.DataWarning, match="reference is short"):
        gs.Monitor().fit(x[:100])
    with pytest.raises(ValueError, match="at least 20 rows"):
        gs.Monitor().fit(x[:10])


def test_a_warm_up_waits_until_something_moves():
    monitor = gs.Monitor(warm_up=400)
    with pytest.warns(gs.DataWarning, match="warm-up goes on"):
        monitor.update(np.full((400, 3), np.nan))
    assert not monitor.fitted
    with pytest.warns(gs.DataWarning, match="reference is short"):
        monitor.update(np.random.default_rng(0).standard_normal((200, 3)))
    assert monitor.watching


@pytest.mark.parametrize(
    "options", [{"run_length": 10}, {"run_length": np.inf}, {"warm_up": 3}, {"kinds": []}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        gs.Monitor(**options)


def test_a_damaged_state_gets_a_clear_error(tmp_path):
    monitor = gs.Monitor().fit(np.random.default_rng(0).standard_normal((400, 3)))
    monitor.save(tmp_path / "whole")
    for state in (monitor.to_bytes(), (tmp_path / "whole").read_bytes()):
        for damaged in (state[:-9], state[:900] + bytes([state[900] ^ 1]) + state[901:], b""):
            (tmp_path / "state").write_bytes(damaged)
            with pytest.raises(ValueError, match="damaged"):
                gs.Monitor.load(tmp_path / "state")


def test_a_file_of_version_1_opens():
    monitor = gs.load(FIXTURES / "monitor-1.graphshift")
    rows = np.random.default_rng(1).standard_normal((200, 2))
    rows[100:, 1] += 5
    (alarm,) = monitor.update(rows)
    assert (alarm.change_point, alarm.changes()["source"][0]) == (pytest.approx(150, abs=2), "b")
