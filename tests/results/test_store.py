"""Nothing that was stored is ever lost or changed, and a failure keeps its traceback."""

import traceback
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from methods import Stateless, power_and_lda, recording, run

import moabb_dsfilters as ds
from moabb_dsfilters import exceptions
from moabb_dsfilters._cli import main
from moabb_dsfilters._commands import benchmark
from moabb_dsfilters._results.schema import join_items, split_items

pytestmark = [
    pytest.mark.usefixtures("in_scratch"),
    pytest.mark.filterwarnings("ignore:An earlier run's"),
]
MINE = {"Mine": power_and_lda()}


def stored_files():
    paths = Path("out").glob("[se]*/**/*.*")
    return {path: path.read_bytes() for path in paths if path.is_file()}


def test_no_later_run_changes_or_removes_a_stored_file():
    kept = {}
    for pipelines, options in [
        (MINE, {"save_models": True}),
        (MINE, {"predictions": True}),
        ({"Renamed": MINE["Mine"]}, {}),
        (MINE, {"overwrite": True, "predictions": True}),
        ("CSP+LDA", {}),
    ]:
        run(pipelines, "out", folds=2, **options)
        assert kept.items() <= stored_files().items()
        kept = stored_files()
    assert {path.parts[1] for path in kept} == {"store", "earlier", "earlier-2"}


def test_models_stay_at_hand_after_a_run_that_asks_for_predictions_or_for_others(computed):
    run(MINE, "out", folds=2, save_models=True)
    run(MINE, "out", folds=2, predictions=True)
    assert ds.load_model("out", fold=1).classes_.tolist() == ["left_hand", "right_hand"]
    run(MINE, "out", folds=2, predictions=True, save_models=True)
    assert len(computed) == 2
    run("CSP+LDA", "out")
    assert ds.load_model("out/earlier", "Mine", fold=1).classes_[0] == "left_hand"


def test_a_run_keeps_its_predictions_when_another_finishes_in_between(monkeypatch):
    write = benchmark.write_outputs

    def after_another_run(*arguments, **options):
        monkeypatch.setattr(benchmark, "write_outputs", write)
        run(MINE, "out", overwrite=True)
        return write(*arguments, **options)

    monkeypatch.setattr(benchmark, "write_outputs", after_another_run)
    run(MINE, "out", predictions=True)
    assert len(Path("out/predictions.csv").read_text().splitlines()) == 1 + 30


@settings(max_examples=300)
@given(st.lists(st.text('a /;|"', min_size=1, max_size=5)), st.sampled_from([" / ", "; ", " | "]))
def test_items_that_hold_their_separator_stay_whole(items, separator):
    assert split_items(join_items(items, separator), separator) == tuple(items)


@pytest.mark.writes_pages
def test_a_class_whose_name_has_a_slash_stays_one_class():
    run(MINE, "out", recording(events={"open / close": "left_hand", "feet": "right_hand"}))
    ds.report("out", "again", verbose=False)
    for folder in ("out", "again"):
        assert "eet against open / close" in Path(folder, "leaderboard.md").read_text("utf-8")


def innermost(X):
    return X[:, 99]


class Faulty(Stateless):
    def transform(self, X):
        return innermost(X)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failed_fit_keeps_its_traceback(jobs):
    with pytest.raises(ds.BenchmarkError, match=r"IndexError.*in innermost\)") as raised:
        run({"Mine": power_and_lda(Faulty())}, "out", jobs=jobs)
    [log] = Path("out/store/failures").iterdir()
    for text in ("".join(traceback.format_exception(raised.value)), log.read_text()):
        assert "in transform\n" in text


def test_the_command_says_where_the_details_are(capsys):
    Path("mine.yml").write_text("name: A\npipeline: [{name: SVC, from: sklearn.svm}]")
    assert main(["run", "--subjects", "1", "--pipelines", "mine.yml", "--output", "out"]) == 1
    assert f"Details are in {Path('out/store/failures')}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("category", "call"),
    [
        (exceptions.ConfigError, lambda: ds.benchmark(band="30,8")),
        (exceptions.ConfigError, lambda: ds.benchmark(events="left_hand,nose")),
        (exceptions.PipelineError, lambda: ds.benchmark(pipelines="CSP+LDB")),
        (exceptions.DataError, lambda: ds.benchmark("./nowhere")),
        (exceptions.ResultsError, lambda: ds.report("nothing.csv", "out")),
        (exceptions.ResultsError, lambda: ds.load_model("out")),
    ],
)
def test_errors_have_a_category_and_are_still_value_errors(category, call):
    with pytest.raises(category) as raised:
        call()
    assert isinstance(raised.value, ValueError)
