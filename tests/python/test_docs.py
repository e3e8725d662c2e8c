"""The examples in the docs run, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main

ROOT = Path(__file__).parents[2]
pages = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)


@pages
@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prices = np.exp(gs.simulate.fused_series(600, 5, 2, 0)[0].cumsum(axis=0) / 100)
    pd.DataFrame(prices, columns=list("abcde"), index=pd.date_range("2020", periods=600, name="date")).to_csv(
        "prices.csv"
    )
    text, names = page.read_text(encoding="utf-8"), {}
    for code in re.findall(r"(?s)```python\n(.*?)```", text):
        exec(code, names)
    for command in re.findall(r"(?m)^graphshift ((?:detect|compare|show|regress|autoregress) .*)", text):
        assert main(shlex.split(command, comments=True)) == 0


@pages
def test_links_exist(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_demo_finds_the_great_moderation(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    out = capsys.readouterr().out
    assert re.search(r"Change at 198[1-5]Q\d", out)
    assert "variance of realgdp fell" in out
    assert re.search(r"When did the dependence change\?\s+Most likely at \d{4}Q\d, with p = ", out)
