"""Many changes, tall ones, brief ones, their places, and what the result says of them."""

import numpy as np
import pandas as pd
import pytest

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


def square_wave(rows, half_period):
    return (np.arange(rows) // half_period % 2)[:, None]


def mean_f1(draw, truth, margin, seeds=8, **options):
    found = (gs.detect(draw(seed), **options).change_points for seed in range(seeds))
    return np.mean([gs.metrics.matched_f1(points, list(truth), margin) for points in found])


@pytest.mark.parametrize(("step", "ratio", "margin"), [(5, 1, 1), (1.5, 1, 5), (0, 3, 10)])
def test_many_steps_do_not_hide_each_other(step, ratio, margin):
    on = square_wave(6000, 120)
    draw = lambda seed: noise(6000, 3, seed) * ratio**on + step * on  # noqa: E731
    assert mean_f1(draw, range(120, 6000, 120), margin, seeds=2) > 0.97


@pytest.mark.parametrize(("spacing", "p"), [(30, 1), (30, 3), (45, 1), (60, 3)])
@pytest.mark.parametrize("jitter", [0, 3])
def test_steps_that_crowd_even_narrow_windows_are_found(spacing, p, jitter):
    cuts = np.arange(spacing, 1500 - spacing // 2, spacing)
    cuts += np.random.default_rng(p).integers(-jitter, jitter + 1, len(cuts))
    on = np.searchsorted(cuts, np.arange(1500), "right")[:, None] % 2
    assert mean_f1(lambda seed: noise(1500, p, seed) + 5 * on, cuts, 2, seeds=2) > 0.97


@pytest.mark.parametrize("height", [10, 50, 1e6])
def test_steps_are_found_once_whatever_their_height(height):
    on = square_wave(2000, 200)
    assert mean_f1(lambda seed: noise(2000, 1, seed) + height * on, range(200, 2000, 200), 0) > 0.98


def test_steps_without_noise():
    regimes = gs.detect(square_wave(2000, 200))
    assert regimes.change_points.tolist() == list(range(200, 2000, 200))


@pytest.mark.parametrize(("start", "stop"), [(980, 1000), (0, 10), (500, 510), (500, 520)])
def test_the_default_min_size_yields_to_an_unmistakable_change(start, stop):
    during = ((np.arange(1000) >= start) & (np.arange(1000) < stop))[:, None]
    truth = [row for row in (start, stop) if 0 < row < 1000]
    assert mean_f1(lambda seed: noise(1000, 6, seed) + 30 * during, truth, 0) > 0.9


def test_a_given_min_size_is_obeyed_and_says_where_it_binds():
    x = noise(1000, 6)
    x[980:] += 30
    with pytest.warns(gs.DataWarning, match=r"near row\(s\) 980 .*min_size"):
        regimes = gs.detect(x, min_size=100)
    assert np.diff(regimes.bounds).min() >= 100


@pytest.mark.parametrize("min_size", [10, 35, 80])
def test_no_segment_is_shorter_than_a_given_min_size(min_size):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = noise(600, 3, seed) + np.repeat(
            rng.normal(0, 5, (20, 3)), rng.multinomial(600, rng.dirichlet([1] * 20)), 0
        )
        regimes = gs.detect(x, min_size=min_size)
        assert regimes.n_segments > 2
        assert np.diff(regimes.bounds).min() >= min_size


def test_a_min_size_that_leaves_nothing_to_test_says_so():
    with pytest.warns(gs.DataWarning, match="nothing could be tested"):
        regimes = gs.detect(noise(200, 3) + 10 * square_wave(200, 100), min_size=150)
    assert regimes.n_segments == 1
    assert "nothing could be tested" in regimes.summary()


def test_a_short_series_is_tested():
    assert mean_f1(lambda seed: noise(24, 2, seed) + 10 * square_wave(24, 12), [12], 0) > 0.8


def test_graphs_that_recur_every_few_dozen_rows():
    scores, notes = [], []
    for seed in range(4):
        x, truth, _ = gs.simulate.recurring(4, 40, 60, 10, seed)
        regimes = gs.detect(x, min_size=30)
        scores.append(gs.metrics.matched_f1(regimes.change_points, truth, 10))
        faint = [row for note in regimes.notes if note.topic == "faint_changes" for row in note.rows]
        assert regimes.change_points[regimes.p_values > 0.05].tolist() == faint
        notes += regimes.notes
    assert np.mean(scores) > 0.8
    assert any("too faint to pass one by one" in note for note in notes)


def test_twin_sensors_do_not_pull_a_change_to_the_edge():
    errors = []
    for seed in range(10):
        x = noise(960, 20, seed)
        x[160:, :2] *= 3
        x[:, 17:] = x[:, 2:5] + 0.05 * x[:, 17:]
        errors.append(gs.detect(x, min_size=50).strongest(1).change_points[0] - 160)
    assert np.abs(errors).max() <= 10
    assert abs(np.mean(errors)) < 3


def test_intervals_cover_a_marginal_change():
    covered, rho = [], np.where(np.arange(300) < 150, 0.25, -0.25)
    for seed in range(100):
        x = noise(300, 6, seed)
        x[:, [1, 3]] = rho[:, None] * x[:, [0, 2]] + np.sqrt(1 - 0.25**2) * x[:, [1, 3]]
        covered += [(last - first, first <= 150 <= last) for first, last in gs.detect(x).intervals]
    widths, holds = np.transpose(covered)
    assert len(holds) > 40
    assert holds.mean() >= 0.9
    assert np.median(widths) < 100


def test_random_state_changes_nothing():
    x = gs.simulate.rewired([150, 150], 6, 4, 0)[0]
    first, second = gs.detect(x, n_changes=1), gs.detect(x, n_changes=1, random_state=15)
    assert np.array_equal(first.intervals, second.intervals)
    assert np.array_equal(first.curve, second.curve)


def test_a_closed_market_is_one_segment_and_is_named():
    x = pd.DataFrame(noise(400, 6), columns=list("abcdef"))
    x[150:200] = 0
    regimes = gs.detect(x)
    assert regimes.change_points.tolist() == [150, 200]
    assert regimes.edges(1).empty
    assert "column 'a' does not move from row 150 to row 199" in regimes.notes[0]


def test_rainfall_has_no_change_and_its_true_means():
    rng = np.random.default_rng(0)
    x = (rng.random((1000, 4)) < 0.11) * rng.exponential(5, (1000, 4))
    regimes = gs.detect(x)
    assert regimes.notes == []
    np.testing.assert_allclose(regimes.means, [x.mean(axis=0)])


@pytest.mark.parametrize(
    ("habit", "phrase"),
    [("drifting", "drift smoothly"), ("held", "fresh values"), ("interpolated", "fresh values")],
)
def test_a_habit_of_one_column_is_a_note_that_names_it(habit, phrase):
    x = pd.DataFrame(noise(1500, 3), columns=["a", "b", "c"])
    x["b"] = gs.simulate.HABITS[habit](x[["b"]].to_numpy(), np.random.default_rng(1))
    with pytest.warns(gs.DataWarning, match=phrase) as caught:
        regimes = gs.detect(x)
    assert regimes.notes == [str(warning.message) for warning in caught]
    assert [note.startswith("column(s) 'b' ") for note in regimes.notes] == [True]


def three_steps():
    """Of 1, 4 and 2 standard deviations, at rows 300, 600 and 900."""
    return noise(1200, 2) + np.repeat([[0, 0], [1, 0], [1, 4], [-1, 4]], 300, axis=0)


def test_effects_are_in_standard_deviations_and_rank_the_changes():
    regimes = gs.detect(three_steps() * [1e3, 1e-3])
    assert regimes.effects == pytest.approx([1, 4, 2], rel=0.2)
    assert regimes.strongest(2).change_points.tolist() == regimes.change_points[1:].tolist()


def test_the_effect_of_an_edge_is_about_its_change_in_correlation():
    x = noise(8000, 4)
    x[4000:, 1] = 0.4 * x[4000:, 0] + np.sqrt(0.84) * x[4000:, 1]
    assert gs.detect(x, kinds="graph").effects == pytest.approx([0.4], rel=0.2)


@pytest.mark.parametrize(("wanted", "rows"), [(0, []), (1, [600]), (2, [600, 900]), (3, [300, 600, 900])])
def test_n_changes_gives_the_best(wanted, rows):
    assert gs.detect(three_steps(), n_changes=wanted).change_points.tolist() == pytest.approx(rows, abs=8)


@pytest.mark.parametrize("wanted", [1, 5, 40])
def test_n_changes_is_met_in_noise_with_honest_p_values(wanted):
    regimes = gs.detect(noise(400, 3), n_changes=wanted)
    assert len(regimes.change_points) == wanted
    assert np.median(regimes.p_values) > 0.05
    assert np.isfinite(regimes.effects).all()


@pytest.mark.parametrize(
    "options", [{"n_changes": -1}, {"n_changes": 1.5}, {"n_changes": 4, "min_size": 100}]
)
def test_an_impossible_n_changes_is_refused(options):
    with pytest.raises(ValueError, match="n_changes"):
        gs.detect(noise(400, 3), **options)


def test_the_curve_peaks_at_the_changes_and_labels_follow_them():
    regimes = gs.detect(three_steps())
    assert regimes.curve[regimes.change_points] == pytest.approx(regimes.evidence)
    midpoints = (regimes.change_points[1:] + regimes.change_points[:-1]) // 2
    for row, nearest in zip(regimes.change_points, np.split(np.arange(1200), midpoints), strict=True):
        assert abs(nearest[regimes.curve[nearest].argmax()] - row) <= 20
    assert gs.detect(noise(1200, 2)).curve.max() < regimes.evidence.min()
    assert np.flatnonzero(np.diff(regimes.labels)).tolist() == (regimes.change_points - 1).tolist()


def test_settings_repeat_the_call():
    regimes = gs.detect(three_steps(), kinds=("mean",), min_size=50)
    assert (
        gs.detect(three_steps(), **regimes.settings).change_points.tolist() == regimes.change_points.tolist()
    )
    assert regimes.settings["kinds"] == ["mean"]
