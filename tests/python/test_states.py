import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
FIXTURES = Path(__file__).parent / "fixtures"


def visiting(states=3, visits=12, length=200, p=10, seed=0):
    x, cuts, path = gs.simulate.recurring(states, visits, length, p, seed)
    return x, np.repeat(path, np.diff([0, *cuts, len(x)]))


@pytest.fixture(scope="module")
def fitted():
    x, truth = visiting()
    frame = pd.DataFrame(x, pd.date_range("2020", periods=len(x)), list("abcdefghij"))
    return gs.GraphStates().fit(frame), frame, truth


@pytest.mark.parametrize("design", [(3, 12, 200, 10), (4, 40, 60, 10), (3, 60, 30, 20)])
def test_the_states_and_their_number_are_found(design):
    fits = [(gs.GraphStates().fit(x), truth) for x, truth in (visiting(*design, seed) for seed in range(4))]
    assert [fit.n_states_ for fit, _ in fits] == [design[0]] * 4
    assert np.mean([adjusted_rand_score(truth, fit.labels_) for fit, truth in fits]) > 0.94


@pytest.mark.parametrize(
    "habit", ["plain", "band_passed", "heavy_tailed", "coupled", "gappy", "mostly_zero", "wandering"]
)
def test_one_state_is_a_valid_answer(habit):
    for seed in range(3):
        fit = gs.GraphStates().fit(gs.simulate.with_habit(habit, [1500], 10, 6, seed).values)
        assert (fit.n_states_, fit.transitions_.tolist(), fit.regimes_.n_segments) == (1, [[1]], 1)


@pytest.mark.parametrize(
    "habit", ["volatile", "drifting", "seasonal", "level_step", "scale_step", "gappy", "smoothed"]
)
def test_states_of_the_graph_ignore_all_else(habit):
    x, truth = visiting()
    fit = gs.GraphStates(kinds="graph").fit(x := gs.simulate.HABITS[habit](x, np.random.default_rng(0)))
    assert adjusted_rand_score(truth, fit.labels_) > 0.9
    assert np.array_equal(fit.predict(x), fit.labels_)


@pytest.mark.parametrize("kind", ["mean", "variance", "memory"])
def test_each_kind_makes_states_only_if_it_counts(kind):
    x, truth = np.random.default_rng(0).standard_normal((1600, 4)), np.arange(1600) // 200 % 2
    for t in np.flatnonzero(truth):
        x[t] = {"mean": x[t] + 2, "variance": 2 * x[t], "memory": 0.7 * (x[t] + x[t - 1])}[kind]
    for kinds in ("all", kind):
        assert adjusted_rand_score(truth, gs.GraphStates(kinds=kinds).fit(x).labels_) > 0.9
    assert gs.GraphStates(kinds="graph").fit(x).n_states_ == 1


def test_the_models_are_in_the_units_of_the_data():
    x, _, precisions = gs.simulate.rewired([4000, 4000], 6, 4, 0)
    lags, units = np.zeros((6, 6)), np.array([1, 10, 100, 0.1, 1, 5])
    lags[1, 0] = 0.5
    x[1:] += x[:-1] @ lags.T
    fit = gs.GraphStates().fit(x * units + 7)
    np.testing.assert_allclose(fit.precisions_ * np.outer(units, units), precisions, atol=0.08)
    assert np.array_equal(fit.precisions_ != 0, precisions != 0)
    np.testing.assert_allclose(fit.lag_coefs_[:, 0] * units / units[:, None], [lags, lags], atol=0.05)
    np.testing.assert_allclose((fit.means_ - 7) / units, 0, atol=0.1)


def test_the_score_of_one_state_is_students_density():
    x = 3 * gs.simulate.with_habit("heavy_tailed", [800], 4, 2, 0).values
    fit = gs.GraphStates(1, order=0).fit(x)
    shape, new = np.linalg.inv(fit.precisions_[0]) * (1 - 2 / fit.degrees_), x[:50].copy()
    assert fit.degrees_ <= 6
    assert fit.score(new) == pytest.approx(
        stats.multivariate_t(fit.means_[0], shape, fit.degrees_).logpdf(new).mean(), abs=0.03
    )
    new[:, 0] = np.nan
    marginal = stats.multivariate_t(fit.means_[0, 1:], shape[1:, 1:], fit.degrees_)
    assert fit.score(new) == pytest.approx(marginal.logpdf(new[:, 1:]).mean(), abs=0.03)


def test_new_rows_are_labelled():
    x, truth = visiting(visits=18)
    fit = gs.GraphStates().fit(x[:2000])
    chances = fit.predict_proba(x[2000:])
    assert np.mean(fit.predict(x[2000:]) == truth[2000:]) > 0.97
    assert np.array_equal(chances.argmax(axis=1), fit.predict(x[2000:]))
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    np.testing.assert_allclose(fit.predict_proba(np.full((1, 10), np.nan)), 1 / 3)
    assert fit.score(x[2000:]) > gs.GraphStates(1).fit(x[:2000]).score(x[2000:]) + 0.2


@pytest.mark.parametrize(("rows", "states"), [(600, 5), (40, 8), (7, 7)])
def test_no_state_is_empty_and_they_come_in_order(rows, states):
    x = np.random.default_rng(0).standard_normal((rows, 3))
    labels = gs.GraphStates(states).fit(x).labels_
    assert pd.unique(labels).tolist() == list(range(states))
    assert np.array_equal(labels, gs.GraphStates(states, n_jobs=2).fit(x).labels_)


@pytest.mark.parametrize("states", [12, 20])
def test_the_given_number_is_reached_when_states_get_small(data, states):
    for name in ("mocap_03", "mocap_07"):
        labels = gs.GraphStates(states).fit_predict(np.load(data / "labelled" / f"{name}.npz")["X"])
        assert len(set(labels)) == states


def test_a_higher_cost_gives_fewer_visits():
    x = visiting(4, 40, 60)[0]
    visits = [len(gs.GraphStates(4, switch_cost=cost).fit(x).visits()) for cost in (1, 8, 60)]
    assert visits[0] > visits[1] > visits[2]


def test_recordings_share_states_and_no_switch_is_counted_between_them():
    x, truth = visiting()
    ends = np.flatnonzero(np.diff(truth))[[2, 7]] + 1
    fit = gs.GraphStates().fit(parts := np.split(x, ends))
    assert [len(labels) for labels in fit.labels_] == [len(part) for part in parts]
    assert adjusted_rand_score(truth, np.concatenate(fit.labels_)) > 0.95
    assert fit.transition_counts_.sum(axis=(1, 2)).tolist() == [len(part) - 1 for part in parts]
    assert fit.transition_counts_.sum() - np.trace(fit.transition_counts_.sum(axis=0)) == 11 - 2
    for labels, occupancy, dwell, regimes in zip(
        fit.labels_, fit.occupancy_, fit.dwell_times_, fit.regimes_, strict=True
    ):
        np.testing.assert_allclose(occupancy, np.bincount(labels, minlength=3) / len(labels))
        first = labels[regimes.bounds[:-1]] == labels[0]
        assert dwell[labels[0]] == np.diff(regimes.bounds)[first].mean()


def test_subjects_get_their_own_units_and_trials_keep_their_means():
    (x, truth), rng = visiting(visits=24), np.random.default_rng(0)
    subjects = [part * rng.uniform(0.5, 2, 10) + rng.normal(0, 3, 10) for part in np.array_split(x, 6)]
    with pytest.warns(gs.DataWarning, match="each was centred and scaled"):
        fit = gs.GraphStates().fit(subjects)
    assert adjusted_rand_score(truth, np.concatenate(fit.predict(subjects))) > 0.95
    trials = gs.GraphStates().fit([rng.standard_normal((200, 4)) + 3 * (k % 2) for k in range(4)])
    assert (trials.own_units_, trials.occupancy_[:, 0].tolist()) == (False, [1, 0, 1, 0])


def test_a_long_series_is_searched_in_pieces():
    x, truth = visiting(3, 80, 600, 6)
    assert adjusted_rand_score(truth, gs.GraphStates().fit(x).labels_) > 0.97


def test_compare_lists_the_edges_that_differ(fitted):
    fit, _, _ = fitted
    listed = fit.compare(0, 2).changes().query("source != target and lag == 0")
    differing = np.abs(fit.precisions_[0] - fit.precisions_[2]) > 0.2
    true = [
        differing[ord(a) - 97, ord(b) - 97] for a, b in zip(listed["source"], listed["target"], strict=True)
    ]
    assert sum(true) >= 0.9 * np.triu(differing, 1).sum()
    assert np.mean(true) > 0.8


def test_labels_follow_the_callers_rows(fitted):
    fit, frame, _ = fitted
    assert np.array_equal(gs.GraphStates().fit(frame[::-1]).labels_, fit.labels_[::-1])


def test_drift_and_the_limit_on_states_are_noted():
    notes = " ".join(
        gs.GraphStates(max_states=3).fit(gs.simulate.with_habit("drifting", [1500], 6, 2, 0).values).notes_
    )
    assert "reached max_states (3)" in notes
    assert "stages of that" in notes


def test_unusable_columns_come_back_isolated():
    x, truth = visiting()
    fit = gs.GraphStates().fit(np.column_stack([np.ones(len(x)), x, 2 * x[:, 0]]))
    assert adjusted_rand_score(truth, fit.labels_) > 0.95
    assert np.count_nonzero(fit.precisions_[:, [0, -1]]) == 2 * fit.n_states_


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_states": 0}, "n_states"),
        ({"n_states": 51}, "only 50 rows"),
        ({"switch_cost": -1}, "switch_cost"),
        ({"kinds": "edges"}, "kinds"),
        ({"order": 50}, "order"),
        ({"own_units": "yes"}, "own_units"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gs.GraphStates(**options).fit(np.random.default_rng(0).standard_normal((50, 3)))


def test_saving_keeps_everything(fitted, tmp_path):
    fit, frame, _ = fitted
    fit.save(tmp_path / "states")
    back = gs.load(tmp_path / "states")
    assert back.summary() == fit.summary()
    assert np.array_equal(back.predict_proba(frame), fit.predict_proba(frame))
    pd.testing.assert_frame_equal(back.visits(), fit.visits())
    fit.save(tmp_path / "bare", data=False)
    assert gs.load(tmp_path / "bare").regimes_.n_segments == fit.regimes_.n_segments
    with pytest.raises(ValueError, match="saved without"):
        gs.load(tmp_path / "bare").compare(0, 1)
    with zipfile.ZipFile(tmp_path / "states") as whole, zipfile.ZipFile(tmp_path / "broken", "w") as broken:
        for name in whole.namelist():
            broken.writestr(name, whole.read("means.npy" if name == "labels.npy" else name))
    with pytest.raises(ValueError, match="damaged"):
        gs.load(tmp_path / "broken")


def test_a_file_of_version_1_opens():
    fit = gs.load(FIXTURES / "states-1.graphshift")
    assert np.array_equal(fit.predict(fit.regimes_.data), fit.labels_)
    assert fit.n_states_ == 2


def test_the_timeline_has_a_bar_for_each_visit(fitted):
    fit, _, _ = fitted
    assert sum(len(bars.get_paths()) for bars in fit.plot().collections) == len(fit.visits())


def test_the_command(fitted, tmp_path, monkeypatch, capsys):
    _, frame, _ = fitted
    monkeypatch.chdir(tmp_path)
    frame[:1000].to_csv("a.csv"), frame[1000:].to_csv("b.csv")
    assert (
        main(["states", "a.csv", "b.csv", "--json", "--save", "s", "--csv", "v.csv", "--report", "r.html"])
        == 0
    )
    out = capsys.readouterr().out
    document = json.loads(out)
    assert (document["n_states"], document["visits"][0]["first"]) == (3, "2020-01-01")
    assert pd.read_csv("v.csv").groupby("recording")["rows"].sum().tolist() == [1000, len(frame) - 1000]
    assert (main(["show", "s", "--json"]), capsys.readouterr().out) == (0, out)
