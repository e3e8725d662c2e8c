"""States with learnt transitions, subjects with graphs of their own, and the state now."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.metrics import adjusted_rand_score

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def chain(rng, rows, states, stay):
    return np.cumsum((rng.random(rows) > stay) * rng.integers(1, states, rows)) % states


def topics(fit):
    return {note.topic for note in fit.notes_}


def twenty_row_visits(rng):
    z = chain(rng, 3000, 2, 0.95)
    return rng.standard_normal((3000, 3)) + np.outer(z, [3, 0, 0]), z


def quick_switches(rng):
    z = chain(rng, 1500, 3, 0.5)
    return np.array([[0, 0, 0], [6, 6, 0], [0, 6, 6]])[z] + rng.standard_normal((1500, 3)), z


def short_recordings(rng):
    zs = [(chain(rng, n, 2, 0.95) + rng.integers(2)) % 2 for n in rng.integers(5, 15, 200)]
    return [rng.standard_normal((len(z), 3)) + np.outer(z, [3, 0, 0]) for z in zs], np.concatenate(zs)


def five_levels(rng):
    z = chain(rng, 4000, 5, 0.98)
    return (3 * z + rng.standard_normal(4000) * (0.6 + 0.1 * z))[:, None], z


def flipping_links(rng, rows=2400):
    z, x = chain(rng, rows, 2, 0.98), rng.standard_normal((rows, 4))
    x[:, 1::2] = np.where(z, 0.7, -0.7)[:, None] * x[:, ::2] + 0.714 * x[:, 1::2]
    return x, z


def subjects_visiting(seed, count=16, weight=0.5, share=lambda k: 0.5):
    """Each has a dense graph of its own, and two links that flip together."""
    rng, scans, states = np.random.default_rng(seed), {}, []
    for k in range(count):
        x = stats.zscore(rng.standard_normal((300, 8)) @ (np.eye(8) + 0.25 * rng.standard_normal((8, 8))))
        states.append(z := (np.arange(300) + rng.integers(100)) % 100 < 100 * share(k))
        x[:, [1, 3]] += np.where(z, weight, -weight)[:, None] * x[:, [0, 2]]
        scans[f"s{k}"] = x * rng.uniform(1, 9, 8) + rng.normal(0, 9, 8)
    return scans, np.concatenate(states)


@pytest.mark.parametrize("make", [twenty_row_visits, quick_switches, short_recordings, five_levels])
@pytest.mark.parametrize("seed", range(3))
def test_visits_of_any_length_are_found(make, seed):
    x, truth = make(np.random.default_rng(seed))
    fit = gs.GraphStates().fit(x)
    assert (fit.n_states_, fit.p_value_ < 0.05) == (len(set(truth)), True)
    assert adjusted_rand_score(truth, np.hstack(fit.labels_)) > 0.92


def test_transitions_are_learnt_unless_a_cost_is_given():
    x = quick_switches(np.random.default_rng(0))[0]
    np.testing.assert_allclose(gs.GraphStates(3).fit(x).transitions_.diagonal(), 0.5, atol=0.07)
    dear = gs.GraphStates(3, switch_cost=100).fit(x)
    assert (dear.switch_cost_, len(dear.visits()) < 50) == (100, True)


def test_the_phases_of_a_cycle_are_no_states():
    rng, t = np.random.default_rng(0), np.arange(3000)
    phase = np.cumsum(np.where(t // 500 % 2, 0.3, 0.15) + 0.01 * rng.standard_normal(3000))[:, None]
    x = (
        np.sin(phase + np.arange(3))
        + 0.4 * np.sin(2 * phase + np.array([1, 0, 2]))
        + 0.03 * rng.standard_normal((3000, 3))
    )
    fit = gs.GraphStates().fit(x)
    assert adjusted_rand_score(t // 500 % 2, fit.labels_) > 0.9


@pytest.mark.parametrize("habit", ["plain", "band_passed", "long_memory", "skewed"])
def test_a_steady_series_passes_the_test_against_one_state(habit):
    series = (gs.simulate.with_habit(habit, [800], 5, 0, seed).values for seed in range(20))
    assert sum(gs.GraphStates().fit(x).p_value_ <= 0.05 for x in series) <= 3


@pytest.mark.parametrize(
    ("habit", "topic"), [("volatile", "volatile_states"), ("drifting", "drifting_states")]
)
def test_states_of_volatility_or_drift_are_called_so(habit, topic):
    for seed in range(5):
        fit = gs.GraphStates().fit(gs.simulate.with_habit(habit, [1500], 10, 0, seed).values)
        assert fit.n_states_ == 1 or topic in topics(fit)
    assert not topics(gs.GraphStates().fit(flipping_links(np.random.default_rng(0))[0]))


def test_states_of_memory_are_not_called_volatility():
    x = np.random.default_rng(0).standard_normal((4, 400, 4))
    x[::2] = signal.lfilter([0.7], [1, -0.7], x[::2], axis=1)
    fit = gs.GraphStates().fit(x.reshape(-1, 4))
    assert (fit.n_states_, topics(fit)) == (2, set())


@pytest.mark.parametrize("kinds", ["all", "graph"])
def test_subjects_keep_their_graphs_and_share_their_states(kinds):
    scans, truth = subjects_visiting(0)
    fit = gs.GraphStates(kinds=kinds).fit(dict(list(scans.items())[:12]))
    assert (fit.n_states_, fit.own_graphs_) == (2, True)
    assert adjusted_rand_score(truth, np.concatenate(fit.predict(scans))) > 0.85
    assert adjusted_rand_score(truth, np.concatenate(fit.filter(scans)).argmax(axis=1)) > 0.6
    weights = [fit.edges(k).query("source == 0 and target == 1 and lag == 0")["weight"].sum() for k in (0, 1)]
    assert abs(weights[0] - weights[1]) > 0.6
    steady = gs.GraphStates(kinds=kinds).fit(subjects_visiting(0, weight=0)[0])
    assert (steady.n_states_, "steady_recordings" in topics(steady)) == (1, True)


def test_no_order_of_subjects_or_columns_and_no_seed_changes_the_labels():
    scans = list(subjects_visiting(1, 8, 0.25)[0].values())
    labels = gs.GraphStates(3).fit(scans).labels_
    turned = gs.GraphStates(3, random_state=5).fit([x[:, ::-1] for x in scans[::-1]])
    assert adjusted_rand_score(np.concatenate(labels), np.concatenate(turned.labels_[::-1])) == 1


@pytest.mark.parametrize("options", [{}, {"kinds": "graph"}, {"switch_cost": 4}])
def test_the_state_now_comes_from_the_past_alone(options):
    x, truth = flipping_links(np.random.default_rng(1), 4000)
    x[2100:2120, 0] = np.nan
    fit = gs.GraphStates(2, **options).fit(x[:2000])
    chances = fit.filter(x[2000:])
    assert abs(np.mean(chances.argmax(axis=1) == truth[2000:]) - 0.5) > 0.45
    np.testing.assert_array_equal(fit.filter(x[2000:2150]), chances[:150])
    np.testing.assert_allclose(chances.sum(axis=1), 1)


def test_the_last_row_is_filtered_as_it_is_smoothed():
    x = signal.lfilter([1], [1, -0.5], flipping_links(np.random.default_rng(0))[0], axis=0)
    fit = gs.GraphStates().fit(x[:2000])
    for end in 2001, 2002, 2100, 2400:
        np.testing.assert_allclose(
            fit.filter(x[2000:])[end - 2001], fit.predict_proba(x[2000:end])[-1], atol=1e-9
        )


def test_a_stream_has_its_conditions_taken_out():
    (x, truth), load = (
        flipping_links(np.random.default_rng(0)),
        np.random.default_rng(1).standard_normal((2400, 1)),
    )
    fit = gs.GraphStates(2, given=[4]).fit((rows := np.c_[x + 2 * load, load])[:2000])
    assert adjusted_rand_score(truth[2000:], fit.filter(rows[2000:]).argmax(axis=1)) > 0.75
    with pytest.raises(ValueError, match="use predict_proba"):
        gs.GraphStates(2, given=[4]).fit([rows[:1200], rows[1200:]]).filter(rows)


@pytest.fixture(scope="module")
def study():
    scans = subjects_visiting(2, share=lambda k: 0.35 if k < 8 else 0.6)[0]
    return gs.GraphStates(2, kinds="graph").fit(scans), scans


def test_visits_come_by_name_and_can_be_compared(study, tmp_path):
    fit, scans = study
    table, names = fit.subjects(), list(scans)
    assert table.index.tolist() == fit.visits()["subject"].unique().tolist() == names
    np.testing.assert_array_equal(table[["occupancy 0", "occupancy 1"]], fit.occupancy_)
    result = fit.compare_groups(names[:8], names[8:])
    assert result.p_values[0] < 0.01
    assert set(result.changes()["kind"]) == {"mean"}
    assert "mean of occupancy 0" in result.subjects()
    assert fit.compare_groups(names[::2], names[1::2]).p_values[0] > 0.05
    with pytest.raises(ValueError, match="no subject 'x'"):
        fit.compare_groups(["x"], names)
    fit.save(tmp_path / "states")
    loaded = gs.load(tmp_path / "states")
    pd.testing.assert_frame_equal(loaded.subjects(), table)
    assert (loaded.p_value_, loaded.own_graphs_) == (fit.p_value_, True)
    np.testing.assert_array_equal(loaded.filter(scans["s0"]), fit.filter(scans["s0"]))
    assert (
        main(
            [
                "states",
                *(save_csv(tmp_path, name, x) for name, x in scans.items()),
                "--values",
                str(tmp_path / "v"),
            ]
        )
        == 0
    )
    assert pd.read_csv(tmp_path / "v")["subject"].tolist() == names


def save_csv(folder, name, x):
    pd.DataFrame(x, columns=list("abcdefgh")).to_csv(folder / f"{name}.csv", index=False)
    return str(folder / f"{name}.csv")


def test_two_states_are_compared_within_subjects(study):
    fit, scans = study
    result = fit.compare(0, 1)
    assert result.subjects().index.tolist() == [*scans, *scans]
    assert {"0 -- 1", "2 -- 3"} == set(result.subjects().filter(like="--").columns[:2])
    assert "From state 0 to state 1" in fit.to_html()


def test_a_state_is_drawn(study):
    assert [draw(study[0], 1).get_title() for draw in (gs.plot.graph, gs.plot.matrix)] == ["State 1"] * 2
