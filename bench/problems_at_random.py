"""Small, awkward problems for every estimator, and what must hold of any fit to them."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs

Rng = np.random.Generator
SHAPES = ["plain", "factor", "graded", "collinear", "discrete", "stuck", "outlier", "walk", "units", "sparse"]


def awkward_series(rng: Rng) -> np.ndarray:
    rows, p = int(rng.choice([2, 3, 5, 8, 15, 30, 60])), int(rng.choice([1, 2, 3, 5, 8]))
    x = rng.standard_normal((rows, p))
    x[rng.integers(rows) :] *= rng.choice([0.01, 1, 3])
    shape = rng.choice(SHAPES)
    if shape == "factor":
        x = x[:, :1] + 10.0 ** rng.integers(-4, 0) * x
    elif shape == "graded":
        x = x * np.logspace(0, -6, p) @ np.linalg.qr(rng.standard_normal((p, p)))[0]
    elif shape == "collinear":
        x[:, -1] = x[:, :2].sum(axis=1)
    elif shape == "discrete":
        x = np.round(x)
    elif shape == "stuck":
        x[rng.integers(rows) :, rng.integers(p) :] = 0
    elif shape == "outlier":
        x[rng.integers(rows), rng.integers(p)] = 1e6
    elif shape == "walk":
        x = x.cumsum(axis=0)
    elif shape == "units":
        x *= 10.0 ** rng.integers(-6, 7, p)
    elif shape == "sparse":
        x *= rng.random((rows, p)) < 0.2
    return x


def pick(rng: Rng, **choices: list[Any]) -> dict[str, Any]:
    return {name: values[rng.integers(len(values))] for name, values in choices.items()}


def with_gaps(x: np.ndarray, rng: Rng) -> np.ndarray:
    return (gs.simulate.random_gaps, gs.simulate.block_gaps)[rng.integers(2)](
        x, rng.choice([0, 0.1, 0.6]), rng
    )


def cut_weights(rows: int, rng: Rng) -> list[Any]:
    return [None, None, rng.choice([0, 0.1, 1, 1, 1, 10], rows - 1)]


def glasso(x: np.ndarray, rng: Rng) -> tuple[Any, tuple[Any, ...]]:
    return gs.GraphicalLasso(**pick(rng, alpha=[0, 1e-4, 0.05, 1, "auto"], standardize=[True, False])), (x,)


def fused(x: np.ndarray, rng: Rng) -> tuple[Any, tuple[Any, ...]]:
    options = pick(
        rng,
        lambda1=[0, 0.01, 0.2, 2, "auto"],
        lambda2=[0, 0.3, 3, 30, 1e9, "auto"],
        fuse_diagonal=[True, True, False],
        standardize=[True, True, False],
        bandwidth=[None, None, 2],
        weights=cut_weights(len(x), rng),
    )
    estimator = (gs.GroupFusedGraphicalLasso, gs.IndependentFusedGraphicalLasso)[rng.integers(2)]
    return estimator(**options, max_iter=2000), (x,)


def regression(x: np.ndarray, rng: Rng, many: bool = False) -> tuple[Any, tuple[Any, ...]]:
    d = int(rng.integers(1, 4)) * (13 if many else 1)
    y = with_gaps(
        x[:, :1] * rng.standard_normal(d) + rng.choice([0, 0.3]) * rng.standard_normal((len(x), d)), rng
    )
    options = pick(
        rng,
        lambda1=[0, 1e-3, 0.2, 50, "auto"],
        lambda2=[0, 0.3, 3, 1e9, "auto"],
        l1_ratio=[1, 1, 0.5],
        fit_intercept=[True, False],
        refit=[False, False, True],
        two_step=[False, False, False, True],
        weights=cut_weights(len(x), rng),
    )
    design = x if rng.random() < 0.5 else x[:, None] * rng.standard_normal((len(x), d, 1))
    return gs.SparseGroupFusedLasso(**options, max_iter=2000), (design, y)


def autoregressive(x: np.ndarray, rng: Rng) -> tuple[Any, tuple[Any, ...]]:
    options = pick(
        rng,
        order=[0, 1, 3, "auto"],
        gamma=[0, 1e-3, 0.2, 50, "auto"],
        windowed=[True, False],
        standardize=[True, False],
    )
    return gs.AutoregressiveGraph(**options, max_iter=2000), (x,)


def segmentation(x: np.ndarray, rng: Rng) -> tuple[Any, tuple[Any, ...]]:
    options = pick(
        rng,
        covariance=["loh_wainwright", "pairwise", "average"],
        search=["optimistic", "full", "advanced", "combined"],
        segmentation=["binary", "binary", "seeded", "wild", "exact"],
        likelihood=["marginal", "submatrix"],
        min_size=[0.1, 0.3, 8],
    )
    return gs.GraphSegmentation(**options, n_intervals=5), (with_gaps(x, rng),)


class Detect:
    """``detect`` in the shape of an estimator."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    def fit(self, x: np.ndarray) -> None:
        regimes = gs.detect(x, **self.options)
        self.precisions_, self.change_points_ = regimes.precisions, regimes.change_points
        self.parts_ = np.concatenate(
            [part.ravel() for part in (regimes.p_values, regimes.means, regimes.lag_coefs)]
        )
        self.scores_ = regimes.changes()["score"].to_numpy(dtype=np.float64)


def detect(x: np.ndarray, rng: Rng) -> tuple[Any, tuple[Any, ...]]:
    options = pick(
        rng,
        min_size=["auto", 2, 5, 0.3],
        order=["auto", "auto", 0, 1],
        method=["auto", "auto", "auto", "segmentation", "group_fused", "independent_fused"],
        false_alarm_rate=[0.05, 0.5],
    )
    return Detect(**options), (with_gaps(x, rng),)


METHODS: list[Callable[[np.ndarray, Rng], tuple[Any, tuple[Any, ...]]]] = [
    glasso,
    fused,
    regression,
    autoregressive,
    segmentation,
    detect,
]


def problem(seed: int) -> tuple[str, Any, tuple[Any, ...]]:
    rng, method = np.random.default_rng(seed), METHODS[seed % len(METHODS)]
    if method is regression and seed // len(METHODS) % 4 == 2:  # Many responses take other paths.
        return method.__name__, *regression(awkward_series(rng), rng, many=True)
    return method.__name__, *method(awkward_series(rng), rng)


def outcome(model: Any, data: tuple[Any, ...]) -> str:
    """One of "fitted", "warned" and "refused", or else what is wrong."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model.fit(*data)
        except ValueError as error:
            known = (
                "unbounded",
                "constant or empty",
                "at least",
                "singular",
                "too few",
                "every response",
                "zero variance",
            )
            return "refused" if any(word in str(error) for word in known) else f"error: {error}"
    for name, value in vars(model).items():
        if (
            name.endswith("_")
            and isinstance(value, np.ndarray)
            and value.dtype.kind == "f"
            and not np.isfinite(value).all()
        ):
            return f"{name} is not finite"
    for name in ("precision_", "precisions_", "noise_covariance_"):
        matrices = getattr(model, name, np.eye(1))
        scale = np.sqrt(np.einsum("...ii->...i", matrices))
        if not np.linalg.eigvalsh(matrices / (scale[..., None] * scale[..., None, :])).min() > 0:
            return f"{name} is not positive definite"
    warned = any(w.category is ConvergenceWarning for w in caught)
    if any(w.category is RuntimeWarning for w in caught):
        return "floating-point warning"
    if not hasattr(model, "converged_"):
        return "fitted"
    if not (np.isfinite(model.objective_) and model.duality_gap_ >= 0) or warned == model.converged_:
        return "inconsistent status"
    return "warned" if warned else "fitted"


def has_copies(x: np.ndarray) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gs.GraphicalLasso(alpha=1.0).fit(x)
    return any("duplicates column" in str(warning.message) for warning in caught)


def contradiction(model: Any, data: tuple[Any, ...]) -> bool:
    """Whether the same problem, with its columns reversed and solved tighter, falls below the fit's lower bound."""
    if not hasattr(model, "objective_") or getattr(model, "two_step", False):
        return False
    if any(getattr(model, name, 0) == "auto" for name in ("alpha", "gamma", "order", "lambda1", "lambda2")):
        return False
    other = type(model)(**{**model.get_params(), "tol": 1e-9})
    # Of two proportional columns the first is kept, so reversing them would change the problem.
    x = data[0]
    copies = x.ndim == 2 and np.ptp(x, axis=0).any() and has_copies(x)
    if outcome(other, (x if copies else x[..., ::-1], *data[1:])) not in ("fitted", "warned"):
        return False
    return bool(
        other.objective_ < model.objective_ - model.duality_gap_ - 1e-7 * max(abs(model.objective_), 1)
    )


def check(seed: int) -> tuple[str, str]:
    name, model, data = problem(seed)
    result = outcome(model, data)
    return name, "the gap is no bound" if result == "fitted" and contradiction(model, data) else result
