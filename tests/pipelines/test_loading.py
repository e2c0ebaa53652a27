"""Every way to name or bring a pipeline, and the mistakes that are refused."""

from pathlib import Path

import pytest
from methods import LINEAR, POWER, moabbs_score, power_and_lda, recording, run, scores
from moabb.pipelines.features import LogVariance
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import StackingClassifier
from sklearn.feature_selection import SelectKBest, f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline

import moabb_dsfilters as ds
from moabb_dsfilters._pipelines.loading import DEFAULT_PIPELINES, load_pipelines
from moabb_dsfilters._study.study_file import read_study

pytestmark = pytest.mark.usefixtures("in_scratch")

LOGISTIC = {"name": "LogisticRegression", "from": "sklearn.linear_model"}
PYTHON_FILE = """
from methods import power_and_lda
PIPELINE = {"name": "Python", "paradigms": ["LeftRightImagery"], "pipeline": power_and_lda()}
"""
RICH_YAML = """
name: Rich
pipeline:
  - {name: Power, from: beside}
  - name: SelectKBest
    from: sklearn.feature_selection
    parameters: {k: 3, score_func: !!python/name:sklearn.feature_selection.f_classif ""}
  - name: OneVsRestClassifier
    from: sklearn.multiclass
    parameters:
      estimator: {name: LogisticRegression, from: sklearn.linear_model, parameters: {C: 1e-2}}
"""


def test_all_forms_mix_and_score_as_under_moabb():
    Path("folder").mkdir()
    Path("folder/python.py").write_text(PYTHON_FILE)
    Path("folder/beside.py").write_text("from moabb.pipelines.features import LogVariance as Power")
    Path("folder/rich.yml").write_text(RICH_YAML)
    grid = {"logisticregression__C": [1e-3, 100]}
    searched = make_pipeline(LogVariance(), LogisticRegression())
    found = scores(
        [
            "folder",
            power_and_lda(),
            {"TS+LR": power_and_lda(), "Steps": [POWER, LINEAR], "Filed": "folder/python.py"},
            ("Pair", power_and_lda()),
            {"name": "Grid", "pipeline": searched, "param_grid": grid},
            "CSP+LDA",
        ]
    )
    plain = ["Python", "LogVariance+LinearDiscriminantAnalysis", "TS+LR", "Steps", "Filed", "Pair"]
    rich = SelectKBest(f_classif, k=3), OneVsRestClassifier(LogisticRegression(C=0.01))
    assert found == dict.fromkeys(plain, moabbs_score(LogVariance(), LDA())) | {
        "Rich": moabbs_score(LogVariance(), *rich),
        "Grid": moabbs_score(*searched, grid=grid),
        "CSP+LDA": moabbs_score(*ds.pipeline_configs(["CSP+LDA"])[0]["pipeline"]),
    }


def test_a_classifier_that_has_its_methods_only_once_fitted_is_taken():
    steps = LogVariance(), StackingClassifier([("lda", LDA())], cv=2)
    assert scores({"Stack": make_pipeline(*steps)}) == {"Stack": moabbs_score(*steps)}


def test_default_stands_for_its_pipelines_and_namesakes_are_numbered():
    objects = [make_pipeline(LogVariance(), LogisticRegression(C=C)) for C in (1, 2, 1)]
    names = [each.name for each in load_pipelines(["default", *objects])]
    stem = "LogVariance+LogisticRegression"
    assert names == [*DEFAULT_PIPELINES, stem, f"{stem} (2)"]


def test_a_users_object_is_left_as_it_was():
    pipeline = make_pipeline(ds.SpecCSP(2), LogisticRegression())
    before = [vars(step).copy() for step in pipeline]
    run(pipeline)
    assert [vars(step) for step in pipeline] == before


@pytest.mark.writes_pages
def test_a_baseline_is_one_by_its_definition_and_not_by_its_name():
    mine = {"name": "Reference", "pipeline": power_and_lda(), "baseline": True}
    results = run([{"TS+LR": make_pipeline(LogVariance(), LogisticRegression())}, mine], "out")
    assert results.query("role == 'baseline'")["pipeline"].tolist() == ["Reference"]
    assert "vs Reference" in Path("out/leaderboard.md").read_text("utf-8")


def test_a_study_file_varies_bundled_pipelines():
    Path("study.yml").write_text(
        "datasets: [simulated]\npipelines:\n  - SPEC-CSP\n  - SPEC-CSP: {n_filters: 2}\n"
        "  - {name: Searched, pipeline: TS+LR, param_grid: {C: [1e-3, 10]}}\n"
    )
    found = scores(read_study("study.yml")[0]["pipelines"])
    info = recording().get_data([1])[1]["0"]["0"].pick("eeg").info
    spec_csp, ts_lr = (ds.pipeline_configs([n], info)[0]["pipeline"] for n in ("SPEC-CSP", "TS+LR"))
    assert found == {
        "SPEC-CSP": moabbs_score(*spec_csp),
        "SPEC-CSP (n_filters=2)": moabbs_score(*spec_csp.set_params(speccsp__n_filters=2)),
        "Searched": moabbs_score(*ts_lr, grid={"logisticregression__C": [1e-3, 10]}),
    }
    assert found["SPEC-CSP"] != found["SPEC-CSP (n_filters=2)"]


def config(*steps, **keys):
    return [{"name": "Mine", "pipeline": [POWER, *steps]} | keys]


@pytest.mark.parametrize(
    ("pipelines", "message"),
    [
        (config(LINEAR, param_grids={}), "key 'param_grids'. Did you mean 'param_grid'"),
        (config(LOGISTIC, logisticregression__C=[1]), "belongs under 'param_grid'"),
        (config(LOGISTIC | {"params": {"C": 1}}), "'params'. Did you mean 'parameters'"),
        (config(LOGISTIC | {"C": 1}), "'C' belongs under 'parameters'"),
        (config(LOGISTIC | {"param_grid": {}}), "belongs beside 'pipeline'"),
        (config(LOGISTIC | {"parameters": {"tole": 1}}), "'tole'. Did you mean 'tol'"),
        (config(LOGISTIC, param_grid={"logistic__C": [1]}), "Did you mean 'logisticregression__C'"),
        (config(LOGISTIC, param_grid={"C": 1}), "needs to be a list"),
        (config({"name": "SVC"}), "has no 'from'"),
        (config(), "must end in a classifier"),
        ({"SPEC-CSP": {"n_filter": 2}}, "'n_filter'. Did you mean 'n_filters'"),
        ({"SPEC-CSP": {"n_filters": [2, 4]}}, "To search several, use 'param_grid'"),
        ({"SPEC-CSP": None, "n_filters": 2}, "indent it further"),
        (config(LOGISTIC | {"parameters": {"class_weight": "None"}}), "Write null"),
        (config({"name": "Pick", "from": "methodz"}, LINEAR), "Did you mean 'methods'"),
        ({"Mine": LDA}, "is a class. Pass an instance"),
        ({"Mine": print}, "a scikit-learn estimator"),
        (["TS+LR", {"TS+LR": power_and_lda()}], "Two different pipelines are named 'TS.LR'"),
        (config(LINEAR, paradigms=["P300"]), "does not list LeftRightImagery .* only P300"),
        (
            config(
                {"name": "Covariances", "from": "pyriemann.estimation"}
                | {"parameters": {"estimater": "oas"}},
                LINEAR,
            ),
            "'estimater'. Did you mean 'estimator'",
        ),
    ],
)
def test_mistake_is_refused_with_the_nearest_right_thing(pipelines, message):
    with pytest.raises(ValueError, match=message):
        run(pipelines, "out")
    assert not Path("out").exists()


def test_python_file_that_fails_or_offers_nothing_is_named():
    Path("broken.py").write_text("PIPELINE = 1 / 0")
    Path("empty.py").write_text("raise SystemExit")
    with pytest.raises(ValueError, match="broken.py cannot be run: ZeroDivisionError"):
        run("broken.py")
    with pytest.raises(ValueError, match="empty.py must set PIPELINE"):
        run("empty.py")
