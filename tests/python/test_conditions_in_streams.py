import io
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
RARELY = 1e6


def plant(rows=9000, seed=0):
    """The load is the first column."""
    x = gs.simulate.under_load([rows], 4, 0, seed).values[:, ::-1]
    return pd.DataFrame(x, pd.date_range("2024", periods=rows, freq="min", name="time"), ["load", *"abcd"])


def with_modes(x):
    return x.assign(load=np.where(x["load"] > 0.5, "on", "off"))


def rows_of(alarms):
    return [alarm.row for alarm in alarms]


@pytest.mark.parametrize("options", [{"given": "load"}, {"cycles": 720}, {"cycles": "12h"}])
def test_shifts_raise_no_alarm_and_a_fault_does(options):
    x = plant() if "given" in options else plant().drop(columns="load")
    x.loc[x.index[8000:], "b"] += 3
    (alarm,) = gs.Monitor(RARELY, **options).fit(x[:5000]).update(x[5000:])
    assert 3000 <= alarm.row < 3030
    assert alarm.changes()["target"][0] == "b"


def test_a_new_slope_gives_one_alarm():
    x = plant()
    x.loc[x.index[4400:], "b"] += 3 * x["load"]
    (alarm,) = gs.Monitor(RARELY, given="load").fit(x[:3000]).update(x[3000:])
    assert 1680 <= alarm.row < 1720


def test_a_new_beta_is_named():
    rng = np.random.default_rng(0)
    index = rng.standard_normal((3000, 1))
    x = index + rng.standard_normal((3000, 4))
    x[2000:, 2] += 2 * index[2000:, 0]
    (alarm,) = gs.Monitor(RARELY, given=4).fit(np.c_[x, index][:1500]).update(np.c_[x, index][1500:])
    assert ["response", 4, 2] in alarm.changes()[["kind", "source", "target"]].to_numpy().tolist()


@pytest.mark.parametrize("make", [plant, lambda rows: with_modes(plant(rows))])
def test_every_form_of_row_and_a_restart_give_the_same_alarms(make, tmp_path):
    x = make(4000)
    x.loc[x.index[2300:], "b"] += 3
    x.loc[x.index[3700:], "c"] += 4
    monitor = gs.Monitor(RARELY, given="load", cycles="1h").fit(x[:2200])
    expected = rows_of(pickle.loads(pickle.dumps(monitor)).update(x[2200:]))
    found = rows_of(monitor.update(x[2200:2290][list(x.columns[::-1])]))
    for time, row in x[2290:2340].iterrows():
        found += rows_of(monitor.update(row if time.minute % 2 else {**row, "time": time}))
    monitor.save(tmp_path / "state")
    found += rows_of(gs.Monitor.load(tmp_path / "state").update(x[2340:].to_numpy()))
    assert found == expected
    assert len(found) == 2


def test_bytes_keep_the_place_of_a_condition():
    x = plant(4000).to_numpy().copy()
    x[3500:, 2] += 3
    monitor = gs.Monitor(RARELY, given=0, cycles=60).fit(x[:3000])
    restored = gs.Monitor.from_bytes(monitor.to_bytes())
    assert (restored.columns_, restored.given) == ([1, 2, 3, 4], [0])
    assert restored.update(x[3000:]) == monitor.update(x[3000:]) != []
    with pytest.raises(ValueError, match="must have 5 values"):
        restored.update(x[0, 1:])


def test_the_warm_up_learns_the_conditions():
    x = with_modes(plant(4000))
    x.loc[x.index[3500:], "b"] += 3
    monitor = gs.Monitor(RARELY, warm_up=1500, given="load")
    (alarm,) = [alarm for start in range(0, 4000, 100) for alarm in monitor.update(x[start : start + 100])]
    assert 3500 <= alarm.row < 3530
    with pytest.raises(ValueError, match="warm_up must hold each cycle twice"):
        gs.Monitor(cycles=720).update(np.zeros(3))
    with pytest.warns(gs.DataWarning, match="must hold each cycle twice"):
        gs.Monitor(cycles="1D").update(plant(1000))


@pytest.mark.parametrize(
    ("make", "value", "words"),
    [
        (plant, 4.0, "far beyond"),
        (lambda: with_modes(plant()), "boost", "new category"),
        (plant, np.nan, "is missing"),
    ],
)
def test_unknown_conditions_are_noted_and_not_watched(make, value, words):
    x = make()
    monitor, strange = gs.Monitor(RARELY, given="load").fit(x[:3000]), x[3000:3200].assign(load=value, a=50.0)
    with pytest.warns(gs.DataWarning, match=f"at row 0, the condition 'load' .*{words}"):
        assert monitor.update(strange) == []
    assert not monitor.watching
    assert monitor.update(x[3200:4000]) == []
    assert monitor.watching


def test_rows_without_a_time_are_noted():
    x = plant(4000).drop(columns="load")
    monitor = gs.Monitor(RARELY, cycles="12h").fit(x[:3000])
    with pytest.warns(gs.DataWarning, match="row 0 has no time"):
        assert monitor.update(x[3000:].to_numpy()) == []


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, text=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        assert main(arguments) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("make", [plant, lambda rows: with_modes(plant(rows))])
def test_the_commands_take_conditions(make, command):
    x = make(4000)
    x.loc[x.index[3500:], "b"] += 3
    x.to_csv("in.csv")
    x[:3000].to_csv("normal.csv")
    known = "--given", "load", "--cycles", "1h"
    found = json.loads(command("detect", "in.csv", *known, "--columns", "a,b", "--json"))
    assert found["change_points"] == pytest.approx([3500], abs=3)
    assert (found["columns"], found["conditions"]) == (["a", "b"], ["load", "cycle of 1h"])
    assert gs.detect("in.csv", given="load").change_points == pytest.approx([3500], abs=3)
    assert (
        json.loads(command("compare", "normal.csv", "--at", "1400", *known, "--json"))["p_values"][0] > 0.01
    )
    assert json.loads(command("states", "normal.csv", *known, "--json"))["n_states"] == 1
    assert json.loads(command("detect", "normal.csv", *known, "--diff", "--json"))["columns"] == list("abcd")
    for first, start in (0, ["--warm-up", "2000"]), (3000, ["--reference", "normal.csv"]):
        watch = "watch", *known, *start, "--run-length", "1e6", "--state", f"state{first}"
        assert command(*watch, text=x[first:3400].to_csv()) == ""
        alarm = json.loads(command(*watch, text=x[3400:].to_csv()))
        assert alarm["change_time"] in x.index[3497:3504].astype(str)
        assert alarm["changes"][0]["target"] == "b"
