import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def plant(sizes=(3000,), seed=0, **options):
    return gs.simulate.under_load(sizes, 6, 4, seed, **options).values


def table(x):
    return pd.DataFrame(x, pd.date_range("2024", periods=len(x), freq="min"), [*"abcdef", "load"])


def topics(result):
    return {note.topic: note for note in result.notes}


def responses(regimes):
    return regimes.changes().query("kind in ['response', 'scale_response'] and q_value < 0.01")


def test_a_load_is_no_change_and_hides_none():
    assert gs.detect(plant()).n_segments > 5
    assert sum(gs.detect(plant(seed=seed), given=[6]).n_segments > 1 for seed in range(20)) <= 3
    found = [gs.detect(plant([1500, 1500], seed), given=[6]).change_points for seed in range(10)]
    assert np.mean([gs.metrics.matched_f1(cuts, [1500], 50) for cuts in found]) > 0.9


def through(habit, seed):
    rng, load = np.random.default_rng([seed, 1]), plant(seed=seed)[:, [6]]
    x, change = gs.simulate.rewired([3000], 6, 0, seed).values, gs.simulate.HABITS[habit]
    if habit in ("counts", "mostly_zero", "skewed", "held", "interpolated"):
        return np.c_[change(x * (1 + 0.5 * load) + load, rng), load]
    return np.c_[change(x, rng) + 3 * load, load]


@pytest.mark.parametrize(
    "habit",
    [
        "volatile",
        "drifting",
        "wandering",
        "heavy_tailed",
        "counts",
        "mostly_zero",
        "skewed",
        "held",
        "interpolated",
        "gappy",
    ],
)
def test_a_habit_is_no_change_of_the_response(habit):
    assert sum(gs.detect(through(habit, seed), given=6).n_segments > 1 for seed in range(8)) <= 2


@pytest.mark.xfail(
    strict=True, reason="no level and scale describe a cluster of ties that moves with the load"
)
def test_rain_on_top_of_a_load_is_no_change():
    load = plant()[:, [6]]
    rain = gs.simulate.with_habit("mostly_zero", [3000], 6, 0, 0).values
    assert gs.detect(np.c_[rain + 3 * load, load], given=6).n_segments == 1


@pytest.mark.parametrize("digits", [1, 8])
def test_a_flow_that_stops_between_shifts_is_no_change_and_a_stuck_one_is(digits):
    x = plant()
    x[:, 0] = np.where(x[:, 6] > 0.5, 20 + x[:, 0], 0).round(digits)
    regimes = gs.detect(x, given=6)
    assert (regimes.n_segments, topics(regimes)["resting_columns"].columns) == (1, [0])
    x[2000:, 1] = x[1999, 1]
    assert gs.detect(x, given=6).change_points == pytest.approx([2000], abs=5)


def test_an_index_that_is_the_mean_of_the_variables_is_no_change():
    draws = (gs.simulate.market([1000], [0.4], 12, seed)[0] for seed in range(10))
    assert sum(gs.detect(np.c_[x, x.mean(axis=1)], given=12).n_segments > 1 for x in draws) <= 2


def test_the_result_has_only_the_variables_without_their_conditions():
    x = table(plant([1500, 1500]))
    regimes = gs.detect(x, given="load")
    assert (regimes.columns, regimes.settings["given"]) == (list("abcdef"), ["load"])
    assert np.array_equal(regimes.data, x.to_numpy()[:, :6])
    assert "What these explain was taken out: load." in regimes.summary()
    on = x["load"].to_numpy() > 0.5
    np.testing.assert_allclose(
        regimes.adjusted[on].mean(axis=0), regimes.adjusted[~on].mean(axis=0), atol=0.1
    )
    np.testing.assert_allclose(regimes.adjusted[on].std(axis=0), regimes.adjusted[~on].std(axis=0), rtol=0.1)
    assert gs.clean(x, given="load").level_steps.size == 0


def test_names_positions_order_units_and_threads_agree():
    x = table(plant([1500, 1500]))
    expected = gs.detect(x, given=["load"], n_jobs=2)
    assert np.array_equal(gs.detect(x.to_numpy(), given=-1, n_jobs=1).precisions, expected.precisions)
    moved = x[["load", *"abcdef"]].assign(load=1e6 + 40 * x["load"])[::-1]
    np.testing.assert_allclose(gs.detect(moved, given=0).adjusted, expected.adjusted, atol=1e-4)


def test_curved_and_late_effects_are_no_change():
    rng = np.random.default_rng(0)
    heat = 2 * np.sin(np.arange(3000) / 130) + 0.1 * rng.standard_normal(3000)
    x = plant()
    x[:, :3] += 3 * np.cos(heat)[:, None]
    x[:, 3:6] += 4 * lfilter([0.05], [1, -0.95], x[:, 6])[:, None]
    assert gs.detect(np.c_[x, heat], given=[6, 7]).n_segments == 1


@pytest.mark.parametrize("encode", [np.array(list("wxyz")).take, pd.Categorical, lambda modes: modes > 1])
def test_text_and_booleans_are_categories(encode):
    rng = np.random.default_rng(0)
    modes = encode(np.repeat(rng.integers(0, 4, 30), 100))
    codes = pd.factorize(modes)[0]
    x = (
        gs.simulate.rewired([1500, 1500], 6, 4, 0).values * (1 + codes[:, None] / 2)
        + rng.normal(0, 3, (4, 6))[codes]
    )
    regimes = gs.detect(pd.DataFrame(x, columns=list("abcdef")).assign(mode=modes), given="mode")
    assert regimes.change_points == pytest.approx([1500], abs=30)


def test_cycles_follow_the_dates_across_missing_rows():
    times = pd.date_range("2024-03", periods=4000, freq="h", tz="Europe/Paris")
    busy = np.asarray((times.hour >= 8) & (times.hour < 17) & (times.weekday < 5))[:, None]
    x = pd.DataFrame(gs.simulate.rewired([2000, 2000], 6, 4, 0).values * (1 + busy / 2) + 4 * busy, times)
    regimes = gs.detect(x.drop(times[700:731]), cycles=["1D", pd.Timedelta(days=7)])
    assert regimes.change_points == pytest.approx([2000 - 31], abs=40)
    assert regimes.conditions.names[0] == "cycle of 1D"


def test_shifts_that_start_sharply_are_a_cycle():
    assert gs.detect(plant([4000])[:, :6], cycles=720).n_segments == 1


@pytest.mark.parametrize("kinds", ["all", "graph"])
def test_a_new_slope_is_one_change_and_is_named(kinds):
    x = table(plant())
    x.loc[x.index[1300:], "c"] += 2 * x["load"]
    regimes = gs.detect(x, given="load", kinds=kinds)
    ((first, last),), (item,) = regimes.intervals, responses(regimes).itertuples()
    assert first <= 1300 <= last
    assert (item.kind, item.source, item.target) == ("response", "load", "c")
    assert item.after - item.before == pytest.approx(2, abs=0.3)
    assert "c follows load differently" in regimes.summary()
    assert "c follows load differently" in regimes.to_html()
    assert responses(regimes.strongest(1))["target"].tolist() == ["c"]


def test_a_new_beta_is_found_although_no_mean_moves():
    rng = np.random.default_rng(0)
    index = rng.standard_t(5, (1500, 1))
    x = index + rng.standard_normal((1500, 12))
    x[800:, 3] += 0.6 * index[800:, 0]
    for regimes in gs.detect(np.c_[x, index], given=12), gs.compare(np.c_[x, index], at=800, given=12):
        assert regimes.change_points == pytest.approx([800], abs=30)
        assert regimes.p_values[0] < 1e-4
        assert responses(regimes)[["before", "after"]].to_numpy()[0] == pytest.approx([1, 1.6], abs=0.1)
    assert gs.detect(np.c_[x, index], given=12, n_changes=0).n_segments == 1
    assert gs.detect(np.c_[x, index], given=12, kinds="memory").n_segments == 1


def test_noise_that_follows_the_load_otherwise_is_named():
    x = plant()
    x[1600:, 0] += 4 * np.random.default_rng(1).standard_normal(1400) * x[1600:, 6]
    assert responses(gs.compare(x, at=1600, given=6))[["kind", "target"]].to_numpy().tolist() == [
        ["scale_response", 0]
    ]


def test_samples_under_other_loads_do_not_differ():
    draws = [plant([2000], seed, shift=600) for seed in range(20)]
    assert gs.compare(draws[0][:750, :6], draws[0][750:1300, :6], order=0).p_values[0] < 1e-6
    assert (
        sum(gs.compare(table(x[:750]), table(x[750:1300]), given="load").p_values[0] < 0.05 for x in draws)
        <= 3
    )


def test_a_step_at_one_of_many_shifts_is_found():
    x = plant()
    x[1440:, :2] += 2
    regimes = gs.detect(x, given=6)
    assert regimes.change_points == pytest.approx([1440], abs=3)
    assert "confounded" not in topics(regimes)


def test_a_condition_that_steps_once_cannot_be_told_from_a_change():
    with pytest.warns(gs.DataWarning, match=r"'load' steps at row\(s\) 1500 .* cannot be told apart"):
        gs.detect(table(plant(shift=1500)), given="load")
    modes = np.where(
        np.arange(3000) // 200 == 4, "repair", np.where(np.arange(3000) // 100 % 2, "day", "night")
    )
    note = topics(gs.detect(table(plant()).assign(mode=modes), given=["load", "mode"]))["confounded"]
    assert (note.rows, note.columns) == ([800, 1000], ["mode"])


def test_gaps_constants_and_copies_get_notes():
    x = table(plant()).assign(still=1.0)
    x["a"] = (1.8 * x["load"] + 32).astype(np.float32)
    x.loc[x.index[100:150], "load"] = np.nan
    regimes = gs.detect(x, given=["still", "load"])
    notes = topics(regimes)
    assert [notes[topic].columns for topic in ("idle_conditions", "condition_gaps", "explained_columns")] == [
        ["still"],
        ["load"],
        ["a"],
    ]
    assert "empty_columns" not in notes
    assert np.isnan(regimes.adjusted[100:150]).all()
    assert regimes.n_segments == 1


def test_a_file_s_conditions_may_be_misspelt_or_empty(tmp_path):
    x = table(plant([1500])).assign(Shift=np.where(np.arange(1500) // 100 % 2, "day", "night"), unused=np.nan)
    x.loc[x.index[700], "Shift"] = "Day"
    x.to_csv(tmp_path / "plant.csv")
    notes = topics(gs.detect(tmp_path / "plant.csv", given=["load", "shift", "unused"]))
    assert (notes["rare_categories"].rows, notes["rare_categories"].columns) == ([700], ["Shift"])
    assert notes["idle_conditions"].columns == ["unused"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": "lod"}, "no such column"),
        ({"given": 7}, "no such column"),
        ({"given": ["load", 6]}, "given twice"),
        ({"given": list(range(7))}, "none is left"),
        ({"given": np.ones(300)}, "not their values"),
        ({"cycles": 200}, "at least 2 times"),
        ({"cycles": 1}, "at least 2 rows"),
        ({"cycles": -24}, "cycle must be"),
        ({"cycles": "daily"}, "durations such as"),
    ],
)
def test_bad_conditions_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gs.detect(table(plant([300])), **options)


def test_conditions_that_cannot_serve_are_refused():
    x = table(plant([300]))
    with pytest.raises(ValueError, match="no dates"):
        gs.detect(x.to_numpy(), cycles="1h")
    with pytest.raises(ValueError, match="300 categories"):
        gs.detect(x.assign(name=[f"n{row}" for row in range(300)]), given="name")
    with pytest.raises(ValueError, match="determine every variable"):
        gs.detect(x[["a"]].assign(copy=x["a"]), given="copy")


def test_each_recording_follows_its_conditions_by_itself():
    shared = gs.simulate.subjects(4, [500, 500], 6, 4, 0).values
    rng = np.random.default_rng(0)
    motion = (np.arange(1000) + rng.integers(0, 200, (4, 1)))[..., None] // 130 % 2
    regimes = gs.detect(
        np.concatenate([shared + motion * rng.normal(0, 4, (4, 1, 6)), motion], axis=2), given=6
    )
    assert regimes.change_points == pytest.approx([500], abs=15)
    assert regimes.strongest(1).adjusted.shape == (4, 1000, 6)


def test_conditions_are_saved(tmp_path):
    x = table(plant()).assign(mode=np.where(np.arange(3000) // 170 % 2, "day", "night"))
    x.loc[x.index[1300:], "c"] += 2 * x["load"]
    regimes = gs.detect(x, given=["mode", "load"], cycles="1h")
    for data in (True, False):
        regimes.save(tmp_path / "saved", data=data)
        loaded = gs.load(tmp_path / "saved")
        assert (loaded.summary(), loaded.conditions) == (regimes.summary(), regimes.conditions)
        assert (loaded.adjusted is not None) == (loaded.condition_values is not None) == data


def states_under_load(seed):
    rng, rows = np.random.default_rng(seed), np.arange(3000)
    states, load = rows // 110 % 2, rows // 360 % 2 + 0.05 * rng.standard_normal(3000)
    x = rng.standard_normal((3000, 6))
    x[:, [1, 3]] += np.where(states, 1, -1)[:, None] * x[:, [0, 2]]
    return table(np.c_[x * (1 + 0.5 * load[:, None]) + 4 * load[:, None], load]), states


def test_states_are_not_the_shifts(tmp_path):
    (x, truth), (later, _) = states_under_load(0), states_under_load(1)
    states = gs.GraphStates(given="load").fit(x)
    assert (states.n_states_, states.n_features_in_) == (2, 6)
    assert np.array_equal(states.predict(x), states.labels_)
    states.save(tmp_path / "states")
    for fitted in states, gs.load(tmp_path / "states"):
        assert np.mean(fitted.predict(later[500:]) == truth[500:]) > 0.95
        assert fitted.compare(0, 1).changes()["kind"][0] in ("appeared", "moved")
    assert np.array_equal(states.predict(later.to_numpy()), states.predict(later))
    assert states.regimes_.adjusted.shape == (3000, 6)
    assert "load" in states.to_html()
    with pytest.raises(ValueError, match=r"row 0, a condition has .* a value far beyond"):
        states.predict(later.assign(load=5 + later["load"]))
    with pytest.raises(ValueError, match="no such column"):
        states.predict(later.drop(columns="load"))


def test_states_of_several_recordings():
    (first, truth), (second, _) = states_under_load(0), states_under_load(1)
    states = gs.GraphStates(given="load").fit([first, second])
    assert np.mean(states.predict(states_under_load(2)[0]) == truth) > 0.95


def test_air_quality_stays_within_what_was_measured(data):
    x = gs.read_table(data / "AirQualityUCI.csv", na_values=-200, columns=["PT08.S[12]*", "T", "RH"])
    regimes = gs.detect(x, given=["T", "RH"], cycles="1D")
    assert np.all(np.nanmax(regimes.adjusted, axis=0) < 2 * np.nanmax(regimes.data, axis=0))
    by_hour = pd.DataFrame(regimes.adjusted).groupby(x.index.hour).mean()
    assert np.all(by_hour.std() < 0.4 * pd.DataFrame(regimes.data).groupby(x.index.hour).mean().std())
