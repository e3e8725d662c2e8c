"""The ways of giving subjects, and what a comparison of groups shows of them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("error::graphshift.DataWarning")
REGIONS = ["v1", "m1", "pcc", "mpfc"]


def scans_of(prefix, link, seed):
    rng = np.random.default_rng(seed)
    scans = {f"{prefix}-{k}": rng.standard_normal((80, 4)).round(4) for k in range(1, 12)}
    return {
        name: pd.DataFrame(x + link * np.outer(x[:, 2], [0, 0, 0, 1]), columns=REGIONS).round(4)
        for name, x in scans.items()
    }


PATIENTS, CONTROLS = scans_of("pat", 0, 0), scans_of("con", 0.6, 1)
NAMES = [*PATIENTS, *CONTROLS]
KNOWN = pd.DataFrame({"age": np.random.default_rng(2).integers(20, 60, 22), "site": list("xy" * 11)}, NAMES)


@pytest.fixture(scope="module")
def result():
    return gs.compare(PATIENTS, CONTROLS)


def long(scans, column="subject"):
    return pd.concat(scans, names=[column, "time"]).reset_index()


def folder(scans, path):
    path.mkdir()
    for name, scan in scans.items():
        scan.to_csv(path / f"{name}.csv", index=False)
    return path


def files(scans, path):
    folder(scans, path)
    return [path / f"{name}.csv" for name in scans]


def long_file(scans, path):
    long(scans).to_csv(path := path.with_suffix(".csv"), index=False)
    return path


FORMS = {
    "dict of dicts": lambda scans, _: {name: scan.to_dict("list") for name, scan in scans.items()},
    "folder": folder,
    "pattern": lambda scans, path: f"{folder(scans, path)}/*.csv",
    "files": files,
    "long": lambda scans, _: long(scans, "Participant_ID").drop(columns="time"),
    "long by time": lambda scans, _: long(scans).sort_values("time", kind="stable").set_index("time"),
    "index": lambda scans, _: pd.concat(scans, names=["subject", None]),
    "groupby": lambda scans, _: long(scans, "who").drop(columns="time").groupby("who", sort=False),
    "long file": long_file,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_answer(form, result, tmp_path):
    first, second = (
        FORMS[form](scans, tmp_path / name) for name, scans in (("a", PATIENTS), ("b", CONTROLS))
    )
    pd.testing.assert_frame_equal(gs.compare(first, second).subjects(), result.subjects())
    shared = gs.detect(second, n_changes=1)
    np.testing.assert_allclose(shared.recordings, [scan.to_numpy() for scan in CONTROLS.values()])


@pytest.mark.parametrize("form", FORMS)
def test_states_take_every_form(form, tmp_path):
    scans = FORMS[form](CONTROLS, tmp_path / "a")
    fit = gs.GraphStates(2).fit(scans)
    np.testing.assert_array_equal(fit.labels_, gs.GraphStates(2).fit(list(CONTROLS.values())).labels_)
    assert len(fit.predict(scans)) == 11


def test_subjects_have_their_names_and_their_own_values(result):
    table = result.subjects()
    assert (table.index.tolist(), table["group"].tolist()) == (NAMES, ["A"] * 11 + ["B"] * 11)
    assert table.shape[1] == 1 + len(result.changes())
    own = [scan["pcc"].corr(scan["mpfc"]) for scan in (PATIENTS | CONTROLS).values()]
    np.testing.assert_allclose(table["pcc -- mpfc"], own, atol=0.12)
    everything = result.subjects(false_discovery_rate=1)
    np.testing.assert_allclose(
        everything["mean of v1"], [scan["v1"].mean() for scan in (PATIENTS | CONTROLS).values()]
    )
    edge = result.changes().query("source == 'pcc' and target == 'mpfc'").iloc[0]
    assert (edge["kind"], edge["after"]) == ("appeared", pytest.approx(table["pcc -- mpfc"][11:].mean()))


def test_columns_are_matched_by_name(result):
    turned = {name: scan[REGIONS[::-1]] for name, scan in CONTROLS.items()}
    pd.testing.assert_frame_equal(gs.compare(PATIENTS, turned).subjects(), result.subjects())
    with pytest.warns(gs.DataWarning, match=r"subject 12 \(con-2\), column 'pcc'"):
        lacking = gs.compare(PATIENTS, turned | {"con-2": turned["con-2"].drop(columns="pcc")})
    assert lacking.subjects()["pcc -- mpfc"].isna().tolist() == [name == "con-2" for name in NAMES]
    with pytest.warns(gs.DataWarning, match="'v1' have no values, or too few, on one side"):
        gs.compare(PATIENTS, [scan.drop(columns="v1") for scan in CONTROLS.values()])
    with pytest.raises(ValueError, match="share no column name"):
        gs.compare(PATIENTS, [scan.add_prefix("x") for scan in CONTROLS.values()])


def test_a_column_with_any_name_can_name_the_subjects(result):
    first, second = (long(scans, "rat").drop(columns="time") for scans in (PATIENTS, CONTROLS))
    assert gs.compare(first, second, subject="rat").summary() == result.summary()
    with pytest.raises(ValueError, match="no column 'mouse' to name the subjects"):
        gs.compare(first, second, subject="mouse")
    with pytest.raises(ValueError, match="row 3 names no subject"):
        gs.compare(first.assign(rat=first["rat"].mask(first.index == 3)), second, subject="rat")


def test_a_table_that_may_be_one_series_still_is():
    counts = PATIENTS["pat-1"].assign(person=np.random.default_rng(0).integers(3, size=80))
    assert gs.detect(counts).columns == [*REGIONS, "person"]
    with pytest.warns(gs.DataWarning, match="pivoted|the time"):
        assert gs.detect(long(PATIENTS)[["subject", "time", "v1"]]).columns == list(PATIENTS)
    with pytest.warns(gs.DataWarning) as caught:
        assert gs.detect(long(PATIENTS).drop(columns="time")[:-5]).n_rows == 875
    assert "differ in length" in str(caught[0].message)


def test_covariates_are_matched_however_they_come(tmp_path):
    expected = gs.compare(PATIENTS, CONTROLS, covariates=KNOWN.reset_index(drop=True)).changes()
    shuffled = KNOWN.sample(frac=1, random_state=0).rename_axis("participant_id")
    shuffled.to_csv(tmp_path / "participants.tsv", sep="\t")
    for known in (
        shuffled,
        shuffled.reset_index(),
        (KNOWN[10::-1], KNOWN[11:]),
        tmp_path / "participants.tsv",
    ):
        pd.testing.assert_frame_equal(gs.compare(PATIENTS, CONTROLS, covariates=known).changes(), expected)
    longer = ({f"{name}_bold": scan for name, scan in scans.items()} for scans in (PATIENTS, CONTROLS))
    np.testing.assert_array_equal(
        gs.compare(*longer, covariates=shuffled).changes()["score"], expected["score"]
    )
    inside = (long(scans).join(KNOWN, on="subject").set_index("time") for scans in (PATIENTS, CONTROLS))
    pd.testing.assert_frame_equal(gs.compare(*inside, covariates=["age", "site"]).changes(), expected)
    with pytest.raises(ValueError, match=r"no row for subject\(s\) 'pat-1'"):
        gs.compare(PATIENTS, CONTROLS, covariates=KNOWN.rename({"pat-1": "pat-01"}))


def test_pairs_are_matched_by_name():
    later = dict(zip(PATIENTS, CONTROLS.values(), strict=True))
    expected = gs.compare(list(PATIENTS.values())[1:], list(later.values())[1:], paired=True)
    with pytest.warns(gs.DataWarning, match="'pat-1' are in one group only"):
        named = gs.compare(PATIENTS, dict(list(later.items())[:0:-1]), paired=True)
    np.testing.assert_array_equal(named.item_tests, expected.item_tests)
    assert "10 subjects twice" in named.summary()
    with pytest.warns(gs.DataWarning, match="give paired=True"):
        gs.compare(PATIENTS, later)


def test_people_are_matched_by_their_labels():
    before = PATIENTS["pat-1"]
    after = 0.98 * before + 0.2 * PATIENTS["pat-2"] + [0.2, 0, 0, 0]
    expected = gs.compare(before.to_numpy(), after.to_numpy(), paired=True)
    assert "mean" in expected.kinds[0]
    shuffled = after.sample(frac=1, random_state=0)
    for pair in (
        (before, shuffled),
        [table.rename_axis("subject").reset_index() for table in (before, shuffled)],
    ):
        np.testing.assert_array_equal(gs.compare(*pair, paired=True).item_tests, expected.item_tests)
    age, chosen = PATIENTS["pat-3"][["v1"]], before.index % 3 == 0
    with pytest.warns(gs.DataWarning, match="by their index"):
        by_label = gs.compare(before[chosen], before[~chosen], covariates=age)
    by_position = gs.compare(before[chosen], before[~chosen], covariates=np.r_[age[chosen], age[~chosen]])
    np.testing.assert_array_equal(by_label.item_tests, by_position.item_tests)


def test_a_saved_comparison_is_whole(result, tmp_path):
    result.save(tmp_path / "study")
    loaded = gs.load(tmp_path / "study")
    pd.testing.assert_frame_equal(loaded.subjects(), result.subjects())
    pd.testing.assert_frame_equal(loaded.edges(1), result.edges(1))
    assert loaded.to_html() == result.to_html()
    result.save(tmp_path / "bare", data=False)
    bare = gs.load(tmp_path / "bare")
    assert bare.summary() == result.summary()
    assert "pcc" in bare.to_html()
    assert bare.plot().has_data()
    with pytest.raises(ValueError, match="saved without its data"):
        bare.subjects()


def test_the_report_and_the_pictures_show_each_subject(result):
    data = json.loads(re.search(r'id="data">(.*?)</script>', result.to_html())[1])
    assert data["subjects"]["names"] == NAMES
    np.testing.assert_allclose(data["traces"]["0,2,3"]["points"], result.subjects()["pcc -- mpfc"], rtol=1e-5)
    ax = gs.plot.subjects(result, 1)
    assert [len(points.get_offsets()) for points in ax.collections[::2]] == [11, 11]
    titles = [
        draw(result).get_title()
        for draw in (gs.plot.graph, gs.plot.matrix, gs.plot.difference, gs.Regimes.plot)
    ]
    assert all("group" in title.lower() for title in titles)
    assert "Subjects" in result._repr_html_()
    assert repr(result) == "Regimes(11 and 11 subjects, 4 variables, p = 0.0001)"


def test_the_command_takes_two_groups(result, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = folder(PATIENTS, tmp_path / "a"), folder(CONTROLS, tmp_path / "b")
    listed = [*(f"a/{name}.csv" for name in PATIENTS), "--against", *(f"b/{name}.csv" for name in CONTROLS)]
    for groups in (
        ["a", "b/*.csv"],
        listed,
        [str(long_file(PATIENTS, first)), str(long_file(CONTROLS, second))],
    ):
        assert main(["compare", *groups, "--values", "values.csv"]) == 0
        assert capsys.readouterr().out.strip() == result.summary()
        assert pd.read_csv("values.csv")["subject"].tolist() == NAMES
    KNOWN.to_csv("known.csv")
    assert main(["compare", "a", "b", "--covariates", "known.csv", "--json", "--seed", "3"]) == 0
    printed, expected = (
        json.loads(capsys.readouterr().out),
        gs.compare(PATIENTS, CONTROLS, covariates=KNOWN, random_state=3),
    )
    assert printed["subjects"] == [list(PATIENTS), list(CONTROLS)]
    assert printed["kind_p_values"][0]["mean"] == expected.kind_p_values[0, 0]
    assert main(["compare", "a/pat-1.csv", "a/pat-2.csv", "--paired"]) == 0
    assert "80 subjects twice" in capsys.readouterr().out
    assert main(["detect", "b.csv"]) == main(["states", "b", "--n-states", "2"]) == 0
    assert "shared by 11 recordings" in capsys.readouterr().out
    for bad, message in (
        (listed[:3], "--against"),
        (["a", "b", "--csv", "a/pat-1.csv"], "overwrite"),
        (["a", "c*"], "no file"),
    ):
        assert main(["compare", *bad]) == 1
        assert message in capsys.readouterr().err
