import io
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main
from graphshift.cli.arguments import parser


@pytest.fixture
def run(frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame.to_csv("in.csv")
    return lambda *arguments: (main(arguments), *capsys.readouterr())


def test_detect_prints_dates_and_names(run, regimes):
    code, out, err = run("detect", "in.csv", "--min-size", "30")
    assert (code, out) == (0, regimes.summary() + "\n")
    assert "Segment 0: 2024-01-25 to" in out
    assert "using 4 columns" in err


def test_json_report_and_saved_result(run, regimes):
    code, out, _ = run(
        "detect", "in.csv", "--min-size=30", "--json", "--save", "s", "--report", "r.html", "--csv", "c"
    )
    assert code == 0
    assert (
        json.loads(out)["change_points"]
        == gs.load("s").change_points.tolist()
        == regimes.change_points.tolist()
    )
    assert run("show", "s", "--json")[1] == out
    assert pd.read_csv("c")["kind"][0] == "appeared"


@pytest.mark.parametrize("option", ["--diff", "--log-returns"])
def test_transformed_rows_keep_the_numbers_of_the_file(run, option):
    steps = np.random.default_rng(0).standard_normal((200, 2)) / 1000
    steps[53:] *= 20
    np.savetxt("levels.csv", np.exp(steps.cumsum(axis=0)).T, delimiter=",")
    assert json.loads(run("detect", "levels.csv", "--transpose", option, "--json")[1])["change_points"] == [
        53
    ]


def test_the_other_commands(run, frame):
    fit = json.loads(
        run("regress", "in.csv", "--response", frame.columns[1], "--min-size", "40", "--json")[1]
    )
    assert fit["change_points"] == pytest.approx([120], abs=8)
    graph = json.loads(run("autoregress", "in.csv", "--exclude", frame.columns[2], "--json")[1])
    assert [(edge["source"], edge["target"]) for edge in graph["edges"]] == [tuple(frame.columns[:2])]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["detect", "absent.csv"], "absent.csv: No such file"),
        (["detect", "in.csv", "--columns", "nope"], "no column 'nope'"),
        (["detect", "in.csv", "--log-returns"], "positive values"),
        (["detect", "in.csv", "--min-size", "-3"], "min_size"),
        (["detect", "in.csv", "--save", "in.csv"], "overwrite the input"),
        (["detect", "in.csv", "--report", "no/folder.html"], "folder"),
        (["show", "in.csv"], "not a saved graphshift result"),
        (["autoregress", "in.csv"], "missing value"),
    ],
)
def test_an_error_is_one_line(run, arguments, message):
    code, out, err = run(*arguments, *["--quiet"] * (arguments[0] != "show"))
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_a_missing_extra_gives_the_install_command(run, frame, monkeypatch):
    frame.to_excel("in.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in run("detect", "in.xlsx")[2]


def test_a_report_needs_no_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run("detect", "in.csv", "--report", "r.html")[0] == 0


def test_every_flag_has_help_and_its_default():
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        formatter = command._get_formatter()
        for action in command._actions[1:]:
            assert action.help, (name, action.dest)
            assert not action.option_strings or re.search(
                r"\((default|required)", formatter._expand_help(action)
            )


def test_long_work_shows_progress_on_standard_error(run, monkeypatch):
    monkeypatch.setattr("graphshift.cli.terminal._QUIET_SECONDS", 0)
    _, out, err = run("detect", "in.csv", "--json")
    assert "testing segments" in err
    assert json.loads(out)["rows"] == 240


def test_a_usage_error_from_a_real_process():
    result = subprocess.run([sys.executable, "-m", "graphshift", "detect"], capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)


def test_show_gives_kinds_effects_and_notes(run, described):
    described.save("s")
    assert run("show", "s")[1] == described.summary() + "\n"
    document = json.loads(run("show", "s", "--json")[1])
    assert (document["kinds"], document["effects"]) == ([["variance", "graph"]], [0.625])
    assert document["notes"] == described.notes
    assert [segment["effect"] for segment in document["segments"]] == [None, 0.625]


def test_a_note_reaches_the_terminal_once(run, frame):
    frame.assign(flat=1.5).to_csv("flat.csv")
    _, out, err = run("detect", "flat.csv", "--save", "s")
    assert (out.count("'flat' is constant"), err.count("'flat' is constant")) == (0, 1)
    _, out, err = run("show", "s")
    assert (out.count("'flat' is constant"), err) == (1, "")


@pytest.mark.parametrize("option", ["--kinds=mean,colour", "--n-changes=-1"])
def test_a_wrong_kind_or_count_is_a_usage_error(run, option):
    with pytest.raises(SystemExit, match="2"):
        run("detect", "in.csv", option)


def test_kinds_and_n_changes_reach_the_detector(run):
    graph = json.loads(run("detect", "in.csv", "--json", "--kinds", "graph,memory")[1])
    assert (graph["change_points"], graph["kinds"]) == (pytest.approx([120], abs=8), [["graph"]])
    assert json.loads(run("detect", "in.csv", "--json", "--kinds", "mean")[1])["change_points"] == []
    assert len(json.loads(run("detect", "in.csv", "--json", "--n-changes", "3")[1])["change_points"]) == 3


def test_compare_takes_two_files_or_a_date(run, frame):
    frame[:120].to_csv("a.csv")
    frame.iloc[120:, ::-1].to_csv("b.csv")
    ways = ("a.csv", "b.csv"), ("in.csv", "--at", str(frame.index[120].date())), ("in.csv", "--at", "120")
    documents = [json.loads(run("compare", *way, "--json", "--save", "s")[1]) for way in ways]
    assert documents[0] == documents[1] == documents[2] == json.loads(run("show", "s", "--json")[1])
    assert documents[0]["kind_p_values"][0]["graph"] < 1e-6
    assert {entry["variable"] for entry in documents[0]["variables"][:2]} == set(frame.columns[:2])
    assert run("compare", "a.csv", "b.csv")[1] == gs.compare(frame, at=120).summary() + "\n"


def test_the_false_discovery_rate_reaches_every_output(run):
    options = "--false-discovery-rate", "1", "--top", "99", "--csv", "c"
    _, out, _ = run("compare", "in.csv", "--at", "120", *options)
    assert len(pd.read_csv("c")) == out.count("(q ") > 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "either a second file"),
        (("in.csv", "--at", "5"), "either a second file"),
        (("--at", "1999-01-01"), "each side needs"),
        (("--at", "soon"), "not a label"),
        (("b.csv", "--csv", "b.csv"), "would overwrite"),
    ],
)
def test_compare_names_what_is_wrong(run, arguments, message):
    code, _, err = run("compare", "in.csv", *arguments)
    assert code == 1
    assert message in err


def test_standard_input_ranges_codes_and_durations(run, frame, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(frame.fillna(-9).to_csv().encode())))
    options = "--na", "*frac*=-9", "--since", "2024-02-04", "--rows", ":200", "--min-size", "30D", "--json"
    _, out, err = run("detect", "-", *options)
    assert json.loads(out)["change_times"] == [
        str(gs.detect(frame[10:200], min_size=30).change_times[0].date())
    ]
    assert (err.count("\n"), "read 190 rows, 1% missing" in err) == (1, True)


def test_a_column_that_differencing_empties_is_named(run, frame):
    frame.assign(weekly=np.where(np.arange(240) % 5, np.nan, frame.iloc[:, 0])).to_csv("in.csv")
    _, out, err = run("detect", "in.csv", "--diff", "--json")
    assert "differencing emptied column(s) 'weekly'" in err
    assert "no observed value" not in err
    assert "emptied" in json.loads(out)["notes"][0]
