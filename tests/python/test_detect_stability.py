"""What must not move detect's answer, what it leaves out, and what it says when it has none."""

import numpy as np
import pytest
from scipy import signal

import graphshift as gs
from graphshift.metrics import matched_f1

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


def cuts(x, **options):
    return gs.detect(x, **options).change_points.tolist()


def topics(result):
    return [note.topic for note in result.notes]


def restless(seed, rows=1200, p=5):
    """Steps of level and scale in every size from none to plain, on a volatile series."""
    rng = np.random.default_rng(seed)
    segment = np.cumsum(rng.random(rows) < 0.01)
    sizes = rng.random((rows, 1))[segment]
    x = gs.simulate.with_habit("volatile", [rows // 2] * 2, p, 4, seed)[0]
    return (
        x * np.exp(0.4 * sizes * noise(rows, p, seed)[segment])
        + 0.6 * sizes * noise(rows, p, seed + 1)[segment]
    )


@pytest.mark.parametrize("options", [{}, {"kinds": "graph"}, {"min_size": 40}, {"min_effect": 1}])
def test_a_stricter_rate_never_gives_more_changes(options):
    rates = (0.9, 0.5, 0.2, 0.06, 0.05, 0.04, 0.01, 1e-4, 1e-12)
    counts = np.array(
        [[len(cuts(restless(seed), false_alarm_rate=rate, **options)) for rate in rates] for seed in range(5)]
    )
    assert np.all(np.diff(counts) <= 0)
    assert counts[:, 0].sum() > counts[:, -1].sum()


@pytest.mark.parametrize(
    ("rate", "least", "most"),
    [
        pytest.param(
            0.05,
            5,
            30,
            marks=pytest.mark.xfail(strict=True, reason="the margin for real series leaves a tenth"),
        ),
        (0.2, 20, 100),
        (0.5, 80, 225),
    ],
)
def test_the_rate_holds_from_both_sides(rate, least, most):
    assert least <= sum(bool(cuts(noise(300, 3, seed), false_alarm_rate=rate)) for seed in range(400)) <= most


@pytest.mark.parametrize("seed", range(5))
def test_signs_and_the_order_of_columns_move_nothing(seed):
    x, rng = restless(seed), np.random.default_rng(seed)
    assert cuts((x * rng.choice([-1, 1], 5))[:, rng.permutation(5)]) == cuts(x) != []


def test_small_edits_move_few_changes():
    scores = []
    for seed in range(8):
        x = restless(seed)
        found, blanked = cuts(x), x.copy()
        blanked.flat[np.random.default_rng(seed).choice(x.size, 4)] = np.nan
        scores += [matched_f1(np.add(cuts(x[3:]), 3), found, 12), matched_f1(cuts(blanked), found, 12)]
    assert np.mean(scores) > 0.85


@pytest.mark.parametrize("habit", ["plain", "volatile", "level_step"])
def test_giving_the_default_min_size_changes_nothing(habit):
    for seed in range(4):
        x = gs.simulate.with_habit(habit, [700, 700], 6, 4, seed)[0]
        given, default = gs.detect(x, min_size=70), gs.detect(x)
        assert np.array_equal(given.change_points, default.change_points)
        assert np.array_equal(given.p_values, default.p_values)


def test_a_slight_change_is_left_out_and_counted():
    x = noise(1500, 3) + np.repeat([[0], [50], [50.7]], 500, axis=0)
    regimes = gs.detect(x)
    (note,) = regimes.notes
    assert (regimes.change_points.tolist(), note.topic) == ([500], "slight_changes")
    assert note.startswith("1 slight change(s)")
    assert cuts(x, min_effect=0) == [500, *note.rows] == pytest.approx([500, 1000], abs=10)


@pytest.mark.parametrize("seed", range(4))
def test_a_change_of_the_graph_is_not_slight_beside_a_mean(seed):
    x = gs.simulate.rewired([600, 600, 600], 8, 5, seed)[0]
    x[300:] += 50
    assert cuts(x) == pytest.approx([300, 600, 1200], abs=25)


def test_a_number_is_the_least_effect():
    x = noise(1200, 2) + np.repeat([[0, 0], [1, 0], [1, 4], [-1, 4]], 300, axis=0)
    assert [len(cuts(x, min_effect=least)) for least in (0, 1.5, 3, 10)] == [3, 2, 1, 0]
    assert gs.detect(x, min_effect=1.5).effects.min() >= 1.5


@pytest.mark.parametrize("value", [-1, np.nan, "large"])
def test_a_bad_min_effect_is_refused(value):
    with pytest.raises((ValueError, TypeError), match="min_effect"):
        gs.detect(noise(100, 2), min_effect=value)


@pytest.mark.parametrize(("rows", "wanted", "min_size"), [(4001, 3, 1000), (3000, 700, "auto"), (50, 9, 5)])
def test_n_changes_is_met_however_little_room_there_is(rows, wanted, min_size):
    regimes = gs.detect(noise(rows, 1), n_changes=wanted, min_size=min_size)
    assert len(regimes.change_points) == wanted
    assert np.diff(regimes.bounds).min() >= (2 if min_size == "auto" else min_size)


@pytest.mark.parametrize("habit", ["drifting", "volatile"])
def test_cuts_that_were_asked_for_or_let_in_keep_honest_p_values(habit):
    series = [gs.simulate.with_habit(habit, [1500], 6, 4, seed)[0] for seed in range(30)]
    assert sum(gs.detect(x, n_changes=2).p_values.min() < 0.01 for x in series) <= 3
    assert sum(bool(cuts(x, false_alarm_rate=0.1)) for x in series) <= 8


def test_two_sensors_come_loose():
    found = [gs.detect(gs.simulate.decoupled(900, 16, seed)[0]) for seed in range(20)]
    assert np.mean([matched_f1(regimes.change_points, [300], 30) for regimes in found]) >= 0.8
    assert sum(regimes.kinds == [("graph",)] for regimes in found) >= 14


def test_all_correlations_rise():
    series = (gs.simulate.market([400, 400], [0.3, 0.45], 30, seed)[0] for seed in range(20))
    assert np.mean([matched_f1(cuts(x, kinds="graph"), [400], 50) for x in series]) >= 0.5


@pytest.mark.parametrize("alter", [lambda x: x + 20, lambda x: x * 5, lambda x: x * np.linspace(1, 8, 30)])
def test_a_market_s_graph_is_blind_to_levels_and_scale(alter):
    series = (gs.simulate.market([800], [0.4], 30, seed)[0] for seed in range(10))
    assert sum(bool(cuts(np.vstack([x[:400], alter(x[400:])]), kinds="graph")) for x in series) <= 2


@pytest.mark.parametrize(
    ("order", "band", "kind"),
    [
        (5, [0.04, 0.4], "bandpass"),
        (1, [0.04, 0.4], "bandpass"),
        (4, 0.3, "lowpass"),
        (4, 0.08, "highpass"),
        pytest.param(
            2, 0.02, "highpass", marks=pytest.mark.xfail(strict=True, reason="so narrow a gap hardly shows")
        ),
    ],
)
def test_the_ends_of_a_filtered_series_are_no_change(order, band, kind):
    series = (
        signal.filtfilt(*signal.butter(order, band, kind), noise(600, 10, seed), axis=0) for seed in range(20)
    )
    assert sum(bool(cuts(x)) for x in series) <= 4


@pytest.mark.parametrize(("spacing", "height"), [(100, 3), (50, 5), (200, 1.5)])
def test_a_staircase_is_no_drift(spacing, height):
    x = noise(1000, 2) + height * (np.arange(1000) // spacing)[:, None]
    assert matched_f1(cuts(x), range(spacing, 1000, spacing), 5) > 0.9


@pytest.mark.parametrize("levels", [np.arange(1000) // 15 % 2, np.arange(1000) // 15, np.arange(1000) / 300])
def test_an_unsteady_series_without_a_change_says_what_to_try(levels):
    regimes = gs.detect(noise(1000, 2) + 6 * levels[:, None])
    assert regimes.n_segments == 1
    assert any("n_changes" in note for note in regimes.notes)


def test_noise_gets_no_note():
    assert sum(bool(gs.detect(noise(800, 4, seed)).notes) for seed in range(30)) <= 1


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("step", [1, -1])
def test_a_cut_between_loud_and_quiet_is_not_drawn_into_the_quiet(seed, step):
    t = np.arange(1500)[:, None]
    x = np.where(t < 600, np.sin(t / 2) + 0.3 * noise(1500, 1, seed), 0.01 * noise(1500, 1, seed + 1))[::step]
    regimes, row = gs.detect(x).strongest(1), 600 if step > 0 else 900
    assert abs(regimes.change_points[0] - row) <= 3
    assert regimes.intervals[0, 0] <= row <= regimes.intervals[0, 1]


@pytest.mark.parametrize("min_effect", ["auto", 0])
def test_a_crash_outranks_one_price_that_stands_still(min_effect):
    x = noise(1600, 60)
    x[500:532, 0] = 0
    x[1200:] *= 2
    assert gs.detect(x, min_effect=min_effect).strongest(1).change_points.tolist() == [1200]
