"""Two groups of subjects: error rates, power, and agreement with independent tests."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("error::graphshift.DataWarning", "ignore:one group has more gaps")


def subject(rng, rows=120, p=6, link=0.35, spread=0.12, memory=0.5):
    """A chain whose links, levels and units are the subject's own."""
    x = rng.standard_normal((rows + 30, p))
    for j in range(1, p):
        x[:, j] += (link + spread * rng.standard_normal()) * x[:, j - 1]
    x = signal.lfilter([1], [1, -memory], x, axis=0)[30:]
    return x * np.exp(0.1 * rng.standard_normal(p)) + 0.2 * rng.standard_normal(p)


def study(seed, sizes=(15, 15), first=None, second=None):
    rng = np.random.default_rng(seed)
    return [
        [subject(rng, **own or {}) for _ in range(n)] for n, own in zip(sizes, (first, second), strict=True)
    ]


def people(rng, rows):
    return (
        rng.standard_normal((rows, 9))
        @ np.linalg.cholesky(0.4 ** np.abs(np.subtract.outer(range(9), range(9)))).T
    )


def linked(x, i, j, weight):
    x = x.copy()
    x[:, j] += weight * x[:, i]
    return x


def with_gaps(groups, seed):
    rng = np.random.default_rng(seed)
    return [np.where(rng.random(x.shape) < 0.2, np.nan, x) for x in groups[0]], groups[1]


def edges_of(result):
    table = result.changes().query("kind in ('appeared', 'vanished', 'moved') and lag == 0")
    return set(zip(table["source"], table["target"], strict=True))


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(study, id="balanced"),
        pytest.param(lambda seed: study(seed, (6, 30)), id="unbalanced"),
        pytest.param(lambda seed: study(seed, (8, 30), {"rows": 50}, {"rows": 400}), id="few and short"),
        pytest.param(lambda seed: study(seed, (30, 8), {"rows": 50}, {"rows": 400}), id="many and short"),
        pytest.param(lambda seed: with_gaps(study(seed), seed), id="gaps in one group"),
    ],
)
def test_groups_from_one_population_differ_as_often_as_chance_says(make):
    results = [gs.compare(*make(seed), permutations=199) for seed in range(200)]
    p_values = np.array([[result.p_values[0], *result.kind_p_values[0]] for result in results])
    assert ((p_values <= 0.05).mean(axis=0) < 0.1).all()
    assert (np.abs((p_values <= 0.5).mean(axis=0) - 0.5) < 0.15).all()
    assert np.mean([(result.item_tests[:, -1] <= 0.1).any() for result in results]) < 0.16


@pytest.mark.xfail(strict=True, reason="a variance is biased where a recording spans few times its memory")
def test_slow_recordings_of_very_different_lengths():
    groups = (
        study(seed, (25, 25), {"rows": 60, "memory": 0.93}, {"rows": 600, "memory": 0.93})
        for seed in range(40)
    )
    assert np.mean([gs.compare(*two, permutations=199).kind_p_values[0, 1] <= 0.05 for two in groups]) < 0.15


@pytest.mark.parametrize(
    ("kind", "alter", "item"),
    [
        ("mean", lambda x: x + 0.7 * np.eye(6)[2], "mean of 2"),
        ("variance", lambda x: x * (1 + 0.5 * np.eye(6)[2]), "variance of 2"),
        ("graph", lambda x: linked(x, 0, 4, 0.35), "0 -- 4"),
    ],
)
def test_each_kind_is_found_and_named(kind, alter, item):
    first, second = study(0, (20, 20))
    result = gs.compare(first, [alter(x) for x in second])
    assert kind in result.kinds[0]
    assert result.p_values[0] < 0.001
    assert result.subjects().columns[1] == item


def test_memory_is_no_change_of_the_graph():
    results = [gs.compare(*study(seed, first={"memory": 0.2}, second={"memory": 0.7})) for seed in range(10)]
    assert all("memory" in result.kinds[0] for result in results)
    assert sum("graph" in result.kinds[0] for result in results) <= 1
    np.testing.assert_allclose(np.einsum("kii->k", results[0].lag_coefs[:, 0]) / 6, [0.2, 0.7], atol=0.03)


def test_a_given_order_recovers_each_lag():
    rng = np.random.default_rng(0)
    groups = [
        [signal.lfilter([1], [1, -0.5, a], rng.standard_normal((200, 3)), axis=0) for _ in range(12)]
        for a in (0, 0.3)
    ]
    result = gs.compare(*groups, order=2)
    np.testing.assert_allclose(
        np.einsum("klii->kl", result.lag_coefs) / 3, [[0.5, 0], [0.5, -0.3]], atol=0.03
    )


def test_listed_edges_and_typical_graphs_are_the_true_ones():
    found, false = [], []
    for seed in range(10):
        truth, rng = gs.simulate.rewired([10, 10], 15, 4, seed)[2], np.random.default_rng(seed)
        groups = [
            [rng.multivariate_normal(np.zeros(15), np.linalg.inv(k), 150) for _ in range(20)] for k in truth
        ]
        result, changed = gs.compare(*groups, permutations=999), gs.metrics.changed_pairs(*truth)
        found.append(len(edges_of(result) & changed) / len(changed))
        false.append(len(edges_of(result) - changed) / len(edges_of(result)))
        for k, precision in enumerate(truth):
            scale = np.sqrt(precision.diagonal())
            partial = np.eye(15) - precision / np.outer(scale, scale)
            np.testing.assert_allclose(result.partial_correlations[k], partial, atol=0.1)
            np.testing.assert_allclose(result.covariances[k], np.linalg.inv(precision), rtol=0.15, atol=0.15)
            assert len(result.edges(k).query("lag == 0")) <= np.count_nonzero(np.triu(partial, 1)) + 4
    assert np.mean(found) == 1
    assert np.mean(false) < 0.2


def test_edges_that_all_weaken_a_little_show_as_strength():
    result = gs.compare(*study(1, (20, 20), {"p": 30, "link": 0.4}, {"p": 30, "link": 0.33}))
    overall = result.changes().query("kind == 'strength' and target == 'all'").iloc[0]
    assert overall["after"] < overall["before"]
    assert "edges grew weaker" in result.summary()


def test_a_variable_that_leaves_the_common_factor_is_named():
    rng = np.random.default_rng(0)

    def scan(loadings):
        return rng.standard_normal((150, 1)) * loadings + rng.standard_normal((150, 30))

    result = gs.compare(
        [scan(np.ones(30)) for _ in range(15)],
        [scan(1 - 0.5 * np.eye(30)[7]) for _ in range(15)],
        kinds="graph",
    )
    assert result.subjects().columns[1:3].isin(["correlation of 7"]).any()
    assert "correlations of 7 fell" in result.summary()
    assert result.variables()["variable"][0] == 7
    np.testing.assert_allclose(result.correlations[0][np.triu_indices(30, 1)].mean(), 0.5, atol=0.03)


@pytest.mark.parametrize("sizes", [(5, 5), (4, 8)])
def test_the_p_value_is_that_of_all_divisions(sizes):
    rng = np.random.default_rng(3)
    values = np.r_[rng.standard_normal(sizes[0]) + 1, 2 * rng.standard_normal(sizes[1])]

    def welch(chosen):
        a, b = values[list(chosen)], np.delete(values, chosen)
        return abs(a.mean() - b.mean()) / np.sqrt(a.var() / len(a) + b.var() / len(b))

    scores = np.array([welch(chosen) for chosen in itertools.combinations(range(len(values)), sizes[0])])
    scans = [np.array([[value - 0.1], [value + 0.1]] * 5) for value in values]
    result = gs.compare(scans[: sizes[0]], scans[sizes[0] :], kinds="mean", order=0, permutations=50000)
    assert result.p_values[0] == pytest.approx(np.mean(scores >= scores[0] - 1e-9), abs=0.008)


def test_scores_and_differences_are_those_of_a_robust_regression():
    rng = np.random.default_rng(0)
    known, group = rng.standard_normal((60, 2)) + np.outer(np.arange(60) >= 25, [1, 0]), np.arange(60) >= 25
    y = known @ [1, -0.5] + 0.8 * group + rng.standard_normal(60) * (1 + group)
    design = np.c_[group, np.ones(60), known]
    weights = np.linalg.pinv(design)
    variance = (weights[0] * (y - design @ weights @ y)) @ (weights[0] * (y - design @ weights @ y)) * 60 / 56
    item = (
        gs.compare(y[:25], y[25:], covariates=known)
        .changes(false_discovery_rate=1)
        .query("kind == 'mean'")
        .iloc[0]
    )
    assert item["after"] - item["before"] == pytest.approx(weights[0] @ y)
    assert item["score"] == pytest.approx(abs(weights[0] @ y) / np.sqrt(variance))


def test_no_order_and_no_number_of_threads_changes_the_answer():
    first, second = with_gaps(study(2, (9, 14), {"link": 0.5}), 0)
    plain = gs.compare(first, second, n_jobs=1)
    np.testing.assert_equal(
        vars(gs.compare(first, second, n_jobs=3)) | {"index": 0}, vars(plain) | {"index": 0}
    )
    turned = gs.compare(second[::-1], first[::-1])
    np.testing.assert_array_equal(turned.kind_p_values, plain.kind_p_values)
    np.testing.assert_allclose(
        turned.changes()[["after", "before", "q_value"]], plain.changes()[["before", "after", "q_value"]]
    )
    assert not np.array_equal(gs.compare(first, second, random_state=1).kind_p_values, plain.kind_p_values)


def test_recordings_are_read_in_any_layout():
    first, second = ([x.astype(np.float32) for x in group] for group in study(0))
    layouts = (
        np.asfortranarray,
        lambda x: x[::-1].copy()[::-1],
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2, 1)[:, ::2],
    )
    for layout in layouts:
        np.testing.assert_array_equal(
            gs.compare(list(map(layout, first)), second).item_tests, gs.compare(first, second).item_tests
        )
    second[3][7, 2] = np.inf
    with pytest.raises(ValueError, match=r"subject 3 of B.* row 7"):
        gs.compare(first, second)


def test_a_covariate_takes_away_what_it_explains_and_no_more():
    def aged(seed, effect=0):
        rng = np.random.default_rng(seed)
        age = rng.standard_normal(40) + 1.2 * (np.arange(40) >= 20)
        scans = [subject(rng, link=0.35 + 0.12 * years) + 0.2 * years for years in age]
        return scans[:20], [linked(x, 0, 4, effect) for x in scans[20:]], age

    rates = np.mean(
        [
            [
                gs.compare(a, b, covariates=known, permutations=199).p_values[0] <= 0.05
                for known in (None, age)
            ]
            for a, b, age in map(aged, range(100))
        ],
        axis=0,
    )
    assert rates[0] > 0.6
    assert rates[1] < 0.11
    a, b, age = aged(0, 0.35)
    assert (0, 4) in edges_of(gs.compare(a, b, covariates=age))


@pytest.mark.parametrize(("sizes", "number", "apart"), [((8, 40), 2, 3), ((10, 10), 3, 1.5)])
def test_covariates_that_go_with_the_groups_raise_no_alarm_among_many_edges(sizes, number, apart):
    def p_value(seed):
        known = np.random.default_rng([seed, 1]).standard_normal((sum(sizes), number))
        known[: sizes[0], 0] += apart
        return gs.compare(
            *study(seed, sizes, {"p": 40}, {"p": 40}), covariates=known, permutations=99
        ).p_values[0]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        assert np.mean([p_value(seed) <= 0.05 for seed in range(100)]) < 0.12


def test_uneven_gaps_are_told():
    with pytest.warns(gs.DataWarning, match="one group has more gaps"):
        gs.compare(*with_gaps(study(0), 0))


def test_pairs_of_recordings_show_what_the_subjects_own_differences_hide():
    def halves(seed, weight):
        rng = np.random.default_rng(seed)
        scans = [linked(subject(rng, 600), 0, 4, 0.5 * rng.standard_normal()) for _ in range(14)]
        return [x[:300] for x in scans], [linked(x[300:], 0, 4, weight) for x in scans]

    assert (0, 4) in edges_of(gs.compare(*halves(0, 0.2), paired=True))
    assert (0, 4) not in edges_of(gs.compare(*halves(0, 0.2)))
    p_values = [
        gs.compare(*halves(seed, 0), paired=True, permutations=199).p_values[0] for seed in range(100)
    ]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def before_and_after(seed, step):
    before = people(rng := np.random.default_rng(seed), 150)
    return before, 0.9 * before + 0.436 * people(rng, 150) + step * np.eye(9)[0]


def test_the_same_people_twice():
    results = [gs.compare(*before_and_after(seed, 0.15), paired=True, permutations=999) for seed in range(60)]
    assert np.mean(["mean of 0" in result.subjects() for result in results]) > 0.7
    before, after = before_and_after(0, 0.15)
    item = results[0].changes(false_discovery_rate=1).query("kind == 'mean' and target == 0").iloc[0]
    assert item["score"] == pytest.approx(abs(stats.ttest_rel(before[:, 0], after[:, 0]).statistic))
    assert (item["before"], item["after"]) == pytest.approx((before[:, 0].mean(), after[:, 0].mean()))


@pytest.mark.parametrize("step", [0, 2])
def test_a_step_of_peoples_means_is_no_other_kind(step):
    results = [
        gs.compare(*before_and_after(seed, step), paired=True, permutations=199) for seed in range(100)
    ]
    rates = np.mean([result.kind_p_values[0] <= 0.05 for result in results], axis=0)
    assert (rates[[1, 3]] < 0.12).all()
    assert rates[0] == 1 if step else rates[0] < 0.12


@pytest.mark.parametrize(("step", "scale"), [(0, 1), (3, 1), (0, 3)])
def test_a_wide_table_of_few_people_keeps_the_graphs_rate(step, scale):
    def p_value(seed):
        before, fresh = np.random.default_rng(seed).standard_normal((2, 20, 60))
        after = step + scale * (0.7 * before + 0.714 * fresh)
        return gs.compare(before, after, paired=True, kinds="graph", permutations=99).p_values[0]

    assert np.mean([p_value(seed) <= 0.05 for seed in range(100)]) < 0.13


def test_recordings_that_were_standardised_have_no_means_or_variances_to_compare():
    first, second = study(0, first={"rows": 60}, second={"rows": 300})
    result = gs.compare(*([stats.zscore(x).astype(np.float32) for x in group] for group in (first, second)))
    assert np.isnan(result.kind_p_values[0]).tolist() == [True, True, False, False]
    np.testing.assert_allclose(result.variances, 1, rtol=1e-5)


def test_pairs_that_are_equal_or_only_shifted_show_nothing_else():
    scans = study(0)[0]
    with pytest.warns(gs.DataWarning, match="nothing could be tested"):
        assert gs.compare(scans, scans, paired=True).p_values[0] == 1
    for seed in range(10):
        table, scans = people(np.random.default_rng(seed), 60), study(seed)[0]
        for before, after in (table, table + np.eye(9)[0]), (scans, [x + np.eye(6)[0] for x in scans]):
            assert gs.compare(before, after, paired=True, permutations=999).subjects().columns[
                1:
            ].tolist() == ["mean of 0"]


def test_conditions_are_taken_out_of_each_subject():
    rng = np.random.default_rng(0)

    def scan(size):
        motion = size * rng.standard_normal((150, 1))
        return np.c_[subject(rng, 150, 4) + motion * [1, 0, 0, 1], motion]

    groups = [scan(0.2) for _ in range(10)], [scan(1) for _ in range(10)]
    assert (0, 3) in edges_of(gs.compare(*([x[:, :4] for x in group] for group in groups)))
    assert gs.compare(*groups, given=[4]).p_values[0] > 0.05


def test_too_few_subjects_are_told():
    with pytest.warns(gs.DataWarning, match="too few subjects.*no p-value below 1/10"):
        assert gs.compare(*study(0, (3, 3), {"link": 2})).p_values[0] == pytest.approx(0.1, abs=0.01)
    with pytest.warns(gs.DataWarning, match="too few subjects.*1/16"):
        gs.compare(*study(0, (5, 5)), paired=True)
    assert gs.compare(*study(0, (4, 4), {"link": 2})).p_values[0] < 0.05
    with pytest.raises(ValueError, match="too few subjects: each group needs at least 2, got 1 and 15"):
        gs.compare(*study(0, (1, 15)))


def test_covariates_that_cannot_serve_are_told():
    groups, rng = study(0), np.random.default_rng(0)
    known = pd.DataFrame({"age": rng.random(30), "site": list("ab" * 8)[:15] + ["c"] * 15})
    with pytest.raises(ValueError, match="the covariate 'site' separates the groups"):
        gs.compare(*groups, covariates=known)
    with pytest.warns(gs.DataWarning, match="'age' nearly separate the groups"):
        gs.compare(*groups, covariates={"age": known["age"] + (np.arange(30) >= 15)})
    with pytest.warns(gs.DataWarning, match="'age' are the same for all subjects, or within each pair"):
        gs.compare(*groups, paired=True, covariates=known[["age"]][:15])
    with pytest.raises(ValueError, match=r"'age' has no value for subject\(s\) 'B2'"):
        gs.compare(*groups, covariates=known[["age"]].mask(known[["age"]] == known["age"][17]))
    with pytest.raises(ValueError, match="15 and then 15; got 29 rows"):
        gs.compare(*groups, covariates=known["age"][1:].to_numpy())
    with pytest.raises(ValueError, match="too few subjects for so many covariates"):
        gs.compare(*groups, covariates=rng.random((30, 28)))


def test_faulty_subjects_and_columns_are_told_and_spoil_nothing():
    first, second = study(0, (20, 20))
    first, second = (
        [np.c_[x, 2 * x[:, 1], np.ones(len(x)), x[::-1, 0]] for x in group] for group in (first, second)
    )
    second = [linked(x, 0, 4, 0.4) for x in second]
    first[3][:, 2], first[5][50, 0], second[1] = np.nan, 1e6, second[1][:3]
    for x in second:
        x[:, 8] = np.nan
    with pytest.warns(gs.DataWarning):
        result = gs.compare(first, second)
    notes = {note.topic: note for note in result.notes}
    assert notes["duplicate_columns"].columns == [6, 1]
    assert (notes["constant_columns"].columns, notes["one_sided"].columns) == ([7], [8])
    assert set(notes["lacking_subjects"].rows) == {3, 21}
    assert notes["outlying_subjects"].rows == [5]
    assert result.subjects().columns[1] == "0 -- 4"
    assert not {6, 7, 8} & {*result.changes()["target"], *result.edges(0)["target"]}
    assert (np.linalg.eigvalsh(result.precisions) > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": 2}, "groups have no factors"),
        ({"permutations": 0}, "permutations must be at least 1"),
        ({"order": 0, "kinds": "memory"}, "none of these kinds"),
        ({"paired": True}, "A has 15 and B has 12"),
        ({"covariates": ["age"]}, "has no named columns"),
    ],
)
def test_bad_options_get_a_clear_error(options, message):
    with pytest.raises(ValueError, match=message):
        gs.compare(*study(0, (15, 12)), **options)


def test_bad_groups_get_a_clear_error():
    first, second = study(0)
    with pytest.raises(ValueError, match="A is a group of subjects, and B is one recording"):
        gs.compare(first, second[0])
    with pytest.raises(ValueError, match="subject 2 of B has 120 columns, and others have 6"):
        gs.compare(first, [*second[:2], second[2].T])
    with pytest.raises(ValueError, match="at= parts one series"):
        gs.compare(first, at=60)
    with pytest.raises(ValueError, match="no comparison of two groups"):
        gs.compare(first[0], second[0]).subjects()
