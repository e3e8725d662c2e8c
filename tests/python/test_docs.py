"""The examples in the docs run, and their links lead somewhere."""

import doctest
import inspect
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import graphshift as gs
from graphshift.cli import main

ROOT = Path(__file__).parents[2]
pages = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda path: path.name
)


@pages
@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    prices = np.exp(gs.simulate.fused_series(600, 5, 2, 0)[0].cumsum(axis=0) / 100)
    pd.DataFrame(prices, columns=list("abcde"), index=pd.date_range("2020", periods=600, name="date")).to_csv(
        "prices.csv"
    )
    Path("build").mkdir()
    runpy.run_path(str(ROOT / "examples" / "demo.py"))["quarterly_changes"]().to_csv(
        "build/economy.csv", index_label="quarter"
    )
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code, shown in re.findall(r"(?s)```(python|sh)\n(.*?)```(?:\s*```text\n(.*?)```)?", text):
        if language == "python":
            exec(code, names)
        for command in re.findall(r"(?m)^graphshift (\w+ .*)", code):
            assert main(shlex.split(command, comments=True)) == 0
        printed = capsys.readouterr().out
        assert not shown or printed.split() == shown.split()


@pages
def test_links_exist(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def public_callables():
    for module in (gs, gs.plot, gs.simulate, gs.metrics, gs.prox, gs.covariance):
        for name in getattr(module, "__all__", vars(module)):
            item = getattr(module, name)
            home = getattr(item, "__module__", None) or ""
            if callable(item) and name[0] != "_" and home.startswith(module.__name__):
                yield pytest.param(item, id=f"{module.__name__}.{name}")


@pytest.mark.parametrize("item", list(public_callables()))
@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_every_public_callable_has_an_example_that_holds(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(item.__doc__, {}, item.__name__, None, 0)
    code = "".join(example.source for example in test.examples)
    assert code
    assert doctest.DocTestRunner().run(test).failed == 0
    pyplot.close("all")
    for name, method in inspect.getmembers(item, inspect.isroutine) if inspect.isclass(item) else ():
        own = name[0] != "_" and (getattr(method, "__module__", None) or "").startswith("graphshift")
        assert not own or f".{name}(" in code, name


def test_the_demo_finds_the_great_moderation(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    out = capsys.readouterr().out
    assert re.search(r"Change at 198[1-5]Q\d", out)
    assert "variance of realgdp fell" in out
    assert re.search(r"When did the dependence change\?\s+Most likely at \d{4}Q\d, with p = ", out)
