import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.regimes import labels

INDEXES = [
    None,
    pd.RangeIndex(5, 485, 2),
    pd.date_range("2024-03-25", periods=240, freq="60min", tz="Europe/Berlin", name="when"),
    pd.date_range("2024-03-25 00:00+05:30", periods=240),
    pd.period_range("1959Q1", periods=240, freq="Q"),
    pd.to_timedelta(np.arange(240), "s"),
    pd.Index(np.linspace(0, 1, 240)),
    pd.Index([f"r{i}" for i in range(240)]),
    pd.Index(pd.date_range("2020", periods=240).date),
    pd.MultiIndex.from_product([["a", "b"], range(120)], names=["run", None]),
]


@pytest.mark.parametrize("index", INDEXES)
def test_everything_survives_a_round_trip(regimes, tmp_path, index):
    original = dataclasses.replace(
        regimes, index=index, columns=["é", 7, ("a", 1.5), pd.Timestamp("2020-01-01")]
    )
    original.save(tmp_path / "out")
    loaded = gs.load(tmp_path / "out")
    for name, value in vars(original).items():
        if name != "index":
            np.testing.assert_equal(getattr(loaded, name), value)
    assert list(map(str, loaded.times)) == list(map(str, original.times))
    assert (loaded.times.dtype, loaded.times.names) == (original.times.dtype, original.times.names)
    assert loaded.summary() == original.summary()


@pytest.mark.parametrize(
    ("written", "first", "second"),
    [
        *((name, "2001", "2002") for name in ("A-DEC", "Y-DEC")),
        *((name, "1970-01-02 07:00", "1970-01-02 08:00") for name in ("H", "h")),
        *((name, "1970-01-01 00:31", "1970-01-01 00:32") for name in ("T", "min", "5T", "5min")),
        *((name, "1970-01-01 00:00:31", "1970-01-01 00:00:32") for name in ("S", "s")),
        ("M", "1972-08", "1972-09"),
    ],
)
def test_periods_open_whichever_pandas_named_their_unit(written, first, second):
    index = labels.decode_index({"kind": "period", "freq": written, "names": [None]}, np.array([31, 32]))
    assert list(map(str, index)) == [first, second]
    assert str(labels.decode_label({"period": [31, written]})) == first


def test_a_version_1_file_opens():
    loaded = gs.load(Path(__file__).parent / "fixtures" / "version_1.graphshift")
    assert loaded.change_times.tolist() == [pd.Timestamp("2020-03-01")]
    assert loaded.columns == ["a", "b", "é"]
    assert loaded.data.shape == (120, 3)
    assert loaded.order == 1
    assert (loaded.kinds, loaded.curve, loaded.notes, loaded.settings) == ([()], None, [], {})
    assert np.isnan(loaded.effects).tolist() == [True]
    assert loaded.strongest(1).change_points == loaded.change_points
    tested, ranked = loaded.changes(), dataclasses.replace(loaded, data=None).changes()
    for table in (tested, ranked):
        assert table.iloc[0][["kind", "source", "target"]].tolist() == ["appeared", "a", "b"]
    assert tested["q_value"].max() <= 0.1
    assert ranked[["p_value", "q_value"]].isna().all(axis=None)
    assert "no tests" in ranked.attrs["notes"][0]
    assert "no tests" in dataclasses.replace(loaded, data=None).summary()
    assert "no tests" not in loaded.summary()


def test_a_version_2_file_opens():
    loaded = gs.load(Path(__file__).parent / "fixtures" / "version_2.graphshift")
    assert (loaded.change_times.tolist(), loaded.kinds) == ([pd.Timestamp("2020-03-01")], [("mean",)])
    assert loaded.effects == pytest.approx([3.14365865])
    assert loaded.changes()["q_value"].tolist() == pytest.approx([3.11637e-23], rel=1e-5, abs=0)
    assert [(note, note.topic) for note in loaded.notes] == [
        ("column 'd' is constant: left out of the fit", "other")
    ]
    assert (loaded.data.shape, loaded.curve.shape, loaded.settings["min_size"]) == ((120, 4), (120,), "auto")


def test_the_tests_are_saved_without_the_series(regimes, tmp_path):
    regimes.save(tmp_path / "out", data=False)
    loaded = gs.load(tmp_path / "out")
    pd.testing.assert_frame_equal(
        loaded.changes(false_discovery_rate=1), regimes.changes(false_discovery_rate=1)
    )
    pd.testing.assert_frame_equal(loaded.variables(), regimes.variables())


def test_every_truncation_is_a_clear_error(regimes, tmp_path):
    regimes.save(tmp_path / "out")
    content = (tmp_path / "out").read_bytes()
    for broken in [
        *(content[:size] for size in range(0, len(content), 97)),
        content[:900] + bytes(50) + content[950:],
    ]:
        (tmp_path / "out").write_bytes(broken)
        with pytest.raises(ValueError, match="truncated, damaged"):
            gs.load(tmp_path / "out")


def test_a_newer_version_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "out", "w") as archive:
        archive.writestr("header.json", json.dumps({"format": "graphshift-regimes", "version": 3}))
    with pytest.raises(ValueError, match=r"version 3.*Upgrade"):
        gs.load(tmp_path / "out")


def test_a_failed_save_leaves_the_old_file(regimes, tmp_path):
    regimes.save(tmp_path / "out", data=False)
    with pytest.raises(ValueError, match="pickle"):
        dataclasses.replace(regimes, data=np.array([None])).save(tmp_path / "out")
    assert gs.load(tmp_path / "out").data is None
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def altered(regimes, path, header=None, **arrays):
    """Loads a saved result after changing header keys and members. None deletes a member."""
    regimes.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["header.json"] = json.dumps(json.loads(members["header.json"]) | (header or {}))
    for name, array in arrays.items():
        members.pop(f"{name}.npy", None)
        if array is not None:
            np.save(content := io.BytesIO(), array)
            members[f"{name}.npy"] = content.getvalue()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return gs.load(path)


def test_optional_fields_survive_and_unknown_ones_are_skipped(described, tmp_path):
    header = {"optional": ["effects", "curve", "later"], "a later key": {"a": 1}}
    loaded = altered(described, tmp_path / "out", header, later=np.ones(3))
    for name in ("kinds", "effects", "curve", "notes", "settings"):
        np.testing.assert_equal(getattr(loaded, name), getattr(described, name))
    assert loaded.kinds == [("variance", "graph")]


@pytest.mark.parametrize(
    "damage",
    [
        *({name: bad} for name in ("effects", "curve") for bad in (None, np.ones(7), np.array(1.0))),
        {"effects": np.array(["a"])},
        *(
            {name: bad}
            for name in ("item_tests", "variable_tests", "kind_p_values")
            for bad in (None, np.ones(7))
        ),
        {"item_tests": np.full((1, 10), 99.0)},
        *({"header": {"kinds": bad}} for bad in (None, [], ["mean"], [["colour"]], [[1]], "m")),
        *({"header": {key: bad}} for key in ("notes", "settings", "optional") for bad in (None, "text", [1])),
    ],
)
def test_damage_to_an_optional_field_is_a_clear_error(described, tmp_path, damage):
    with pytest.raises(ValueError, match="truncated, damaged"):
        altered(described, tmp_path / "out", **damage)
