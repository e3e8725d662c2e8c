"""The parts depend on each other as docs/architecture.md says, and the released names stay where they were."""

import ast
import graphlib
import importlib.util
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import graphshift as gs

ROOT = Path(__file__).parents[2]
LAYERS = [
    "core",
    "kernels",
    "linalg",
    "fused",
    "covariance prox",
    "glasso",
    "stats",
    "series",
    "evidence",
    "static_graph fused_graph regression segmentation autoregressive",
    "compare",
    "detect",
    "states monitor groups",
]


def python_imports():
    """For each module, the package's modules that it imports: anywhere, also in functions and for typing."""
    paths = {
        ".".join(path.relative_to(ROOT / "python").with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "python").rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        package, found = module if path.stem == "__init__" else module.rpartition(".")[0], set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                found |= {f"{base}.{a.name}" if f"{base}.{a.name}" in paths else base for a in node.names}
        graph[module] = found & paths.keys()
    return graph


def test_python_has_no_circle_of_imports():
    graph = python_imports()
    assert "graphshift.plot" in graph["graphshift.regimes.result"]  # An import inside a function counts.
    assert set(graphlib.TopologicalSorter(graph).static_order()) == graph.keys()


def test_cpp_parts_depend_downwards_only():
    level = {part: height for height, layer in enumerate(LAYERS) for part in layer.split()}
    paths = [*ROOT.glob("cpp/src/*/*.?pp"), *ROOT.glob("cpp/include/graphshift/*/*.hpp")]
    upwards = {
        (path.parent.name, path.name)
        for path in paths
        for part in re.findall(r'#include "(?:graphshift/)?(\w+)/', path.read_text(encoding="utf-8"))
        if part != path.parent.name and level[part] >= level[path.parent.name]
    }
    assert upwards == {("glasso", "graphical_lasso.hpp")}  # It only forwards.


@pytest.mark.parametrize(
    "path", ["regimes.Regimes", "storage.load", "storage.save", "report.page", "report.notebook"]
)
def test_released_names_import(path):
    module, name = path.split(".")
    assert callable(getattr(importlib.import_module(f"graphshift.{module}"), name))


def released_pickle(module, name, state):
    """An object with these attributes, as pickled when its class lived in that module."""
    return f"c{module}\n{name}\n)\x81".encode("latin-1") + pickle.dumps(state, 2)[2:-1] + b"b."


def test_pickles_of_the_release_open(regimes):
    names = "change_points p_values evidence intervals means variances observed precisions lag_coefs"
    state = {name: getattr(regimes, name) for name in [*names.split(), "columns", "index", "n_rows", "data"]}
    loaded = pickle.loads(released_pickle("graphshift.regimes", "Regimes", state))
    assert loaded.summary() == gs.Regimes(**state).summary()
    assert np.array_equal(loaded.precisions, regimes.precisions)
    assert pickle.loads(b"cgraphshift._calling\nProgress\n.") is gs.Progress
