"""Generated pipelines, grids and options score as under unmodified MOABB, however they are run."""

import os

import numpy as np
import pandas as pd
import pytest
from methods import Fade, Pick, by_moabb, recording, run
from moabb.pipelines.features import AugmentedDataset, LogVariance
from planted import SFREQ
from pyriemann.classification import MDM, FgMDM
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import moabb_dsfilters as ds

pytestmark = pytest.mark.usefixtures("in_scratch")

# Set it higher for a longer search.
N_STUDIES = int(os.environ.get("DSFILTERS_TEST_STUDIES") or 2)
EVALUATIONS = ["WithinSession", "CrossSession", "CrossSubject", "WithinSubject"]
SEARCHABLE = {
    "pick__start": [0, 60],
    "covariances__estimator": ["oas", "lwf"],
    "augmenteddataset__order": [1, 2],
    "csp__nfilter": [2, 4],
    "speccsp__n_filters": [2, 4],
    "logisticregression__C": [0.01, 10],
    "svc__kernel": ["linear", "rbf"],
}
KEY = ["pipeline", "subject", "session"]


def windowed(middle):
    """These differ only in a closure, and there only in the middle of an array."""
    weights = np.ones(2000)
    weights[40:120] = middle
    return FunctionTransformer(lambda X: X * weights[: X.shape[-1]])


def generate_steps(one_of, sfreq):
    front = one_of([], [], [Pick([1, 3, 2])], [Fade()], [windowed(0.0)], [windowed(0.5)])
    covariances = Covariances(one_of("oas", "oas", "scm"))
    features = one_of(
        [LogVariance()],
        [covariances, TangentSpace()],
        [covariances, TangentSpace(one_of("riemann", "logeuclid")), StandardScaler()],
        [AugmentedDataset(2, 3), covariances, TangentSpace()],
        [covariances, CSP(2)],
        [ds.SpecCSP(2, n_iter=1, sfreq=sfreq)],
        None,
    )
    if features is None:
        return [*front, covariances, one_of(MDM(), FgMDM())]
    trees = ExtraTreesClassifier(3, max_depth=2, random_state=one_of(0, 1))
    return [*front, *features, one_of(LDA("lsqr", 0.1), LogisticRegression(), SVC(), trees)]


def generate_study(seed):
    """Return MOABB's config dicts, and equal options for the runner and for MOABB's paradigm."""
    generator = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[generator.integers(len(choices))]

    band, resample = one_of((8, 32), (5, 36)), one_of(None, None, 80)
    interval, channels = one_of(None, (0.2, 1.8)), one_of(None, ["C3", "Cz", "C4", "CP3"])
    metric = one_of("roc_auc", "roc_auc", "accuracy", "balanced_accuracy")
    options = {"band": band, "resample": resample, "interval": interval, "channels": channels}
    paradigm = {"fmin": band[0], "fmax": band[1], "resample": resample, "channels": channels}
    paradigm |= dict(zip(("tmin", "tmax"), interval or (), strict=False)) | {"scorer": metric}
    configs = []
    for number in range(4):
        pipeline = make_pipeline(*generate_steps(one_of, resample or SFREQ))
        names = [name for name in SEARCHABLE if name in pipeline.get_params() and one_of(0, 1)]
        grid = {name: SEARCHABLE[name] for name in names[:2]}
        configs.append({"name": f"P{number}", "pipeline": pipeline, "param_grid": grid})
    return configs, options | {"metric": metric}, paradigm


def table(results):
    columns = [*KEY, "score", "samples", "samples_test", "channels"]
    return results[columns].sort_values(KEY, ignore_index=True)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore:.*with a lambda function")
@pytest.mark.parametrize("seed", range(N_STUDIES))
def test_alone_in_company_resumed_and_in_parallel(seed):
    configs, options, paradigm = generate_study(seed)
    name, interval = EVALUATIONS[seed % 4], options.pop("interval")
    shape = {"subjects": (1, 2) if "Subject" in name else (1,), "n_trials": 24}
    shape["n_sessions"] = 1 if name == "WithinSession" else 2
    folds = 3 if "Within" in name else None

    def moabbs(config):  # one at a time, since MOABB takes pipelines of equal repr for one
        pipelines, grids = ({config["name"]: config[key]} for key in ("pipeline", "param_grid"))
        grids = grids if config["param_grid"] else None
        return by_moabb(pipelines, grids, recording(**shape), name, paradigm, n_splits=folds)

    def ours(pipelines, output=None, **more):
        dataset = recording(**shape, interval=interval)
        return run(pipelines, output, dataset, evaluation=name, folds=folds, **options, **more)

    expected = pd.concat(map(moabbs, configs))
    halfway = [ours([each], "resumed" if n < 2 else None) for n, each in enumerate(configs)]
    ways = {
        "alone": pd.concat(halfway),
        "backwards, in company": ours(["TS+LR", *configs[::-1]]).query("pipeline != 'TS+LR'"),
        "resumed": ours(configs, "resumed"),
        "with two jobs": ours(configs, jobs=2),
    }
    assert expected["score"].nunique() > 1
    for way, results in ways.items():
        pd.testing.assert_frame_equal(table(results), table(expected), check_dtype=False, obj=way)


@pytest.mark.parametrize("subjects", [(1,), (1, 2, 3)])
def test_within_subject_is_moabbs_whose_folds_depend_on_all_subjects(subjects):
    dataset = recording(subjects, n_sessions=2, n_trials=40)
    pipelines = {"Mine": make_pipeline(LogVariance(), LDA())}
    expected = by_moabb(pipelines, None, dataset, "WithinSubject", {"scorer": "accuracy"})
    found = run(pipelines, None, dataset, evaluation="within-subject", metric="accuracy")
    pd.testing.assert_frame_equal(table(found), table(expected), check_dtype=False)
