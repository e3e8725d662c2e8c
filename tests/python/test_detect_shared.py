import json

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def test_subjects_show_a_change_that_none_shows_alone():
    for seed in range(4):
        x, truth, precisions = gs.simulate.subjects(20, [60, 60], 10, 2, seed)
        regimes = gs.detect(x)
        edges = regimes.changes().query("source != target").head(2)
        assert gs.metrics.matched_f1(regimes.change_points, truth, 5) == 1
        assert set(zip(edges["source"], edges["target"], strict=True)) == set(
            gs.metrics.changed_pairs(*precisions)
        )


def test_recordings_may_change_at_one_time_in_their_own_ways():
    x = np.random.default_rng(0).standard_normal((10, 200, 4))
    x[:, 100:, 1] = 0.7 * (x[:, 100:, 1] + np.resize([1, -1], 10)[:, None] * x[:, 100:, 0])
    assert gs.detect(x, kinds="graph").change_points == pytest.approx([100], abs=5)


@pytest.mark.parametrize("habit", ["plain", "band_passed", "heavy_tailed", "gappy"])
def test_false_alarms_are_rare(habit):
    def recordings(seed):
        x, rng = gs.simulate.subjects(10, [120], 6, 2, seed).values, np.random.default_rng(seed)
        return [gs.simulate.HABITS[habit](one - one.mean(axis=0), rng) for one in x]

    assert sum(gs.detect(recordings(seed)).n_segments > 1 for seed in range(12)) <= 2


def test_units_order_of_columns_and_threads_do_not_matter():
    x = gs.simulate.subjects(6, [100, 100], 5, 4, 0).values
    frames = [pd.DataFrame(one * 10.0**k - k, columns=list("abcde")) for k, one in enumerate(x)]
    frames[2] = frames[2][list("edcba")]
    plain, other = gs.detect(x), gs.detect(frames, n_jobs=2)
    assert plain.change_points.tolist() == other.change_points.tolist() != []
    np.testing.assert_allclose(plain.precisions, other.precisions, atol=1e-5)


def test_a_fault_in_one_recording_is_noted_there():
    x, truth, _ = gs.simulate.subjects(12, [80, 80], 6, 4, 0)
    x[3, 17, 2], x[5, :, 1], x[7, 40:], x[8] = 1e9, 4, np.nan, np.nan
    regimes = gs.detect(x)
    assert regimes.change_points == pytest.approx(truth, abs=5)
    assert any(
        note.startswith("in recording 3, 1 gross outlier") and "row 17" in note for note in regimes.notes
    )
    assert any(note.startswith("in recording 5, column 1 is constant") for note in regimes.notes)


@pytest.mark.parametrize("shape", [(99, 4), (100, 5)])
def test_unequal_recordings_point_elsewhere(shape):
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"recording 1 has .*GraphStates.*detect_many"):
        gs.detect([rng.standard_normal((100, 4)), rng.standard_normal(shape)])


def test_the_result_saves_and_refits(tmp_path):
    x = gs.simulate.subjects(10, [80, 80, 80], 6, 4, 0).values
    gs.detect(x).save(tmp_path / "result")
    regimes = gs.load(tmp_path / "result")
    assert "2 change points in 240 rows of 6 variables, shared by 10 recordings" in regimes.summary()
    assert regimes.strongest(1).observed.sum() == x.size


def test_the_command_takes_several_files(tmp_path, capsys):
    for k, one in enumerate(gs.simulate.subjects(6, [100, 100], 5, 4, 0).values):
        np.savetxt(tmp_path / f"{k}.csv", one, delimiter=",")
    assert main(["detect", *map(str, tmp_path.iterdir()), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["change_points"] == pytest.approx([100], abs=5)
