import io
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main
from graphshift.reading import live

OPTIONS = ["--warm-up", "400", "--run-length", "1e6"]


@pytest.fixture
def rows(tmp_path, monkeypatch):
    """The mean of b steps at row 500."""
    monkeypatch.chdir(tmp_path)
    x = np.random.default_rng(0).standard_normal((700, 3)).round(4)
    x[500:, 1] += 4
    x[450:455, 2] = np.nan
    return pd.DataFrame(x, pd.date_range("2024", periods=700, freq="h", name="time"), list("abc"))


@pytest.fixture
def watch(capsys, monkeypatch):
    def run(text, *arguments, code=0):
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO(text if isinstance(text, bytes) else text.encode()))
        )
        assert main(["watch", *OPTIONS, *arguments]) == code
        out, err = capsys.readouterr()
        return [json.loads(line) for line in out.splitlines()], err

    return run


def test_an_alarm_is_a_line_of_json_with_names_and_times(rows, watch):
    (alarm,), _ = watch(rows.to_csv())
    (expected,) = gs.Monitor(1e6, warm_up=400).update(rows)
    assert (alarm["row"], alarm["line"], alarm["kinds"]) == (expected.row, expected.row + 2, ["mean"])
    assert (alarm["change_time"], alarm["changes"][0]["source"]) == (
        str(rows.index[expected.change_point]),
        "b",
    )


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: rows.to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("utf-8-sig"),
        lambda rows: rows.to_csv(sep="\t", na_rep="NA").encode("utf-16"),
        lambda rows: rows.to_csv(header=False, index=False),
        lambda rows: rows.reset_index(drop=True).to_csv(),
        lambda rows: pd.DataFrame(rows.to_numpy()).to_csv(index=False),
        lambda rows: "Plant 7\n# exported\n\n" + rows.assign(site="north").to_csv(quoting=1),
        lambda rows: rows.to_csv(sep=" ", index=False, na_rep="nan"),
    ],
)
def test_the_layout_makes_no_difference(rows, watch, write):
    alarms, err = watch(write(rows))
    assert [alarm["row"] for alarm in alarms] == [alarm["row"] for alarm in watch(rows.to_csv())[0]]
    assert "watching 3 columns" in err
    assert "skipped" not in err


def test_a_bad_line_is_reported_and_skipped(rows, watch):
    lines = rows.to_csv().splitlines()
    lines[420:420] = ["2024-01-01,1,2", "2024-01-01,1,inf,2", "2024-01-01,1,oops,2", lines[0]]
    (alarm,), err = watch("\n".join(lines))
    assert alarm["row"] == watch(rows.to_csv())[0][0]["row"]
    assert [f"line {number} was skipped" in err for number in range(421, 425)] == [True, True, True, False]


def test_a_bad_first_row_loses_no_column(rows, watch):
    lines = rows.to_csv().splitlines()
    alarms, err = watch("\n".join([lines[0], "2023-12-31,1,ERR,2", *lines[1:]]))
    assert (len(alarms), "line 2 was skipped" in err, "watching 3 columns" in err) == (1, True, True)


def test_a_reference_is_matched_by_name(rows, watch):
    rows[:400].to_csv("normal.csv")
    (alarm,), _ = watch(rows[400:][["c", "b", "a"]].to_csv(), "--reference", "normal.csv")
    assert alarm["change_point"] == pytest.approx(100, abs=2)
    assert "lacks the column(s) a" in watch(rows[["b", "c"]].to_csv(), "--reference", "normal.csv", code=1)[1]


def test_a_restart_gives_the_alarms_of_an_unbroken_run(rows, watch):
    whole = watch(rows.to_csv())[0]
    for stop in (200, 502):
        assert watch(rows[:stop].to_csv(), "--state", f"{stop}")[0] == []
        (alarm,), _ = watch(rows[stop:].to_csv(), "--state", f"{stop}")
        assert alarm | {"line": 0} == whole[0] | {"line": 0}
    for stop, expected in ((502, []), (700, whole), (700, [])):  # A file is not read twice.
        rows[:stop].to_csv("log.csv")
        assert watch("", "log.csv", "--state", "state")[0] == expected
    assert "another --kinds" in watch("", "--state", "state", "--kinds", "graph", code=1)[1]


def test_a_stream_that_ends_in_the_warm_up_says_so(rows, watch):
    assert "nothing was watched" in watch(rows[:100].to_csv())[1]


def test_a_followed_file_may_grow_by_half_lines_and_be_replaced(tmp_path):
    path = tmp_path / "log"
    path.write_text("1,2\n3,")
    batches = live.batches(str(path), follow=True, encoding=None)
    assert (next(batches), next(batches)) == (["1,2"], [])
    with path.open("a") as file:
        file.write("4\n")
    assert next(batches) == ["3,4"]
    path.write_text("5,6\n")
    assert [next(batches) for _ in range(3)] == [[], None, ["5,6"]]


def test_an_alarm_comes_at_once_and_a_signal_saves_the_state(rows):
    command = [sys.executable, "-m", "graphshift", "watch", *OPTIONS, "--state", "state", "--quiet"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdin.write(rows[:540].to_csv())
        process.stdin.flush()
        alarm = json.loads(process.stdout.readline())
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    assert gs.Monitor.load(Path("state")).rows_seen > alarm["row"] >= 500
