"""``report`` on what ``moabb.benchmark`` leaves, which overwrites its own table."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from in_moabb import Lab, under_moabb

import moabb_dsfilters as ds
from moabb_dsfilters.exceptions import ResultsWarning

BOTH = ["WithinSession", "CrossSession"]


@pytest.fixture(scope="module")
def benchmarked(tmp_path_factory):
    """The folder and the tables of one call for each of two data sets."""
    folder = tmp_path_factory.mktemp("moabb")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        datasets = [Lab("Slow", 100, n_sessions=2), Lab("Fast", 128, n_sessions=2)]
        return folder, [under_moabb(ds.pipelines_dir(["SPEC-CSP"], d), [d], BOTH) for d in datasets]


@pytest.fixture
def tables(benchmarked, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(benchmarked[0], tmp_path / "copy"))
    return benchmarked[1]


def published(results):
    page = ds.report(results, "site", verbose=False)
    return sorted(pd.read_csv(page.with_suffix(".csv")).iloc[0, 1:])


def means(*tables):
    found = pd.concat(tables).groupby(["dataset", "evaluation"])["score"].mean()
    return pytest.approx(sorted(100 * found), abs=0.01)  # the file has two decimals


@pytest.mark.filterwarnings("error::moabb_dsfilters.exceptions.ResultsWarning")
def test_the_tables_that_moabb_returns_and_its_cache_have_every_score(tables):
    assert published(tables[0]) == means(tables[0])
    assert published(tables) == means(*tables)
    assert published("results") == means(*tables)


def test_overwritten_scores_are_taken_from_the_cache(tables):
    with pytest.warns(ResultsWarning, match=r"written over .*Slow \(CrossSession\).*its cache"):
        assert published("benchmark") == means(*tables)


def test_without_the_cache_the_page_says_what_is_missing(tables):
    shutil.rmtree("results")
    with pytest.warns(ResultsWarning, match="written over 3 earlier.*table that moabb.benchmark"):
        assert published("benchmark") == means(tables[1].query("evaluation == 'CrossSession'"))
    assert "written over 3 earlier" in Path("site/leaderboard.md").read_text("utf-8")


def test_scores_of_another_definition_are_not_mixed_in(tables):
    dataset = Lab("Fast", 128, n_sessions=2)
    pipelines = ds.pipelines_dir(["SPEC-CSP"], dataset, band=(4, 40))
    latest = under_moabb(pipelines, [dataset], context={"fmin": 4, "fmax": 40})
    with pytest.warns(ResultsWarning) as caught:
        assert published("benchmark") == means(tables[0], latest)
    assert "SPEC-CSP on Fast (CrossSession)" in str(caught[-1].message)
