import os
from pathlib import Path

import mne
import moabb
import numpy as np
import pytest
import yaml
from moabb.datasets.fake import FakeDataset
from moabb.pipelines.features import AugmentedDataset
from moabb.pipelines.utils import parse_pipelines_from_directory
from planted import NAMES, SFREQ, as_epochs, pipeline_named, planted
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import moabb_dsfilters as ds
from moabb_dsfilters._core.embedding import stacked_scatter
from moabb_dsfilters._core.rough_tangents import rough_products
from moabb_dsfilters._core.sampling_rate import rate_from_passband
from moabb_dsfilters._estimators import embedding_search
from moabb_dsfilters._pipelines.registry import bundled

FEW = [2, 3, 4, 5]
X, y, _ = planted(24)
X, FEW_NAMES = X[:, FEW], [NAMES[index] for index in FEW]
UNSEEN, TRUTH, _ = planted(60, seed=1)
UNSEEN = UNSEEN[:, FEW]
roc_auc = get_scorer("roc_auc")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", ds.list_pipelines())
def test_epochs_in_volts_score_as_arrays_in_microvolts(name):
    epochs = as_epochs(1e-6 * np.hstack([X, X[:, :1]]), [*FEW_NAMES, "EOG"], ["eeg"] * 4 + ["eog"])
    in_volts = pipeline_named(name).fit(epochs, y)
    in_microvolts = pipeline_named(name, epochs.info).fit(1e6 * epochs.get_data(), y)
    score = roc_auc(in_volts, as_epochs(1e-6 * UNSEEN, FEW_NAMES), TRUTH)
    assert score == pytest.approx(roc_auc(in_microvolts, UNSEEN, TRUTH), abs=1e-3)
    assert score > 0.75 or name.startswith(("PLV", "LDS-CSP-paper"))  # their bands lie lower


def test_definitions_are_distinct_cited_and_for_both_paradigms():
    files = list((Path(ds.__file__).parent / "_pipelines").rglob("*.yml"))
    contents = [yaml.safe_load(path.read_text()) for path in files]
    assert len({repr(each["pipeline"]) for each in contents}) == len(ds.list_pipelines())
    assert all(each["citations"] and each["description"] for each in contents)
    assert all(each["paradigms"] == ["LeftRightImagery", "MotorImagery"] for each in contents)


def test_folder_is_a_writable_copy_of_the_pipelines_without_positions():
    folder = ds.pipelines_dir()
    assert isinstance(folder, str)
    assert Path(ds.__file__).parent not in Path(folder).parents
    names = {config["name"] for config in parse_pipelines_from_directory(folder)}
    assert names == {config["name"] for config in ds.pipeline_configs()}
    assert names == {
        name for name, each in bundled().items() if not (each.needs_positions or each.only_by_name)
    }
    assert not {"ACM+TS+SVM-full", "DS-Fusion-online"} & names
    assert {"DS-white+S+T", "DS-Fusion-white", "TS+EL"} <= names
    assert "DS+S+T" not in names


def test_folder_needs_no_writable_home(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert os.access(Path(ds.pipelines_dir()) / "spec_csp.yml", os.W_OK)


def test_errors_name_the_fix():
    with pytest.raises(ValueError, match="Did you mean 'SPEC-CSP'"):
        ds.get_pipeline("speccsp")
    with pytest.raises(ValueError, match="DS needs electrode positions"):
        ds.pipeline_configs(["DS"])
    with pytest.raises(ValueError, match=r"get_pipeline\(name, info\)"):
        ds.get_pipeline("SPEC-CSP").fit(X, y)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:mne")
def test_unmodified_moabb_benchmark_gets_the_true_rates_scores(tmp_path):
    names = ["SPEC-CSP", "DS-white+S+T", "TS+SVM"]
    dataset = FakeDataset(["left_hand", "right_hand"], 1, 1, 2, seed=0, n_events=20, duration=70)

    def scores(configs, folder):
        options = {"results": str(tmp_path / folder), "output": str(tmp_path / folder), "n_jobs": 1}
        table = moabb.benchmark(
            configs, ["WithinSession"], ["LeftRightImagery"], include_datasets=[dataset], **options
        )
        return table.set_index(["pipeline", "subject"])["score"].sort_index()

    configs = parse_pipelines_from_directory(ds.pipelines_dir())
    inferred = scores([each for each in configs if each["name"] in names], "inferred")
    told = scores(
        ds.pipeline_configs(names, mne.create_info(["C3", "Cz", "C4"], 128, "eeg")), "told"
    )
    assert len(inferred) == 6
    assert inferred.equals(told)


@pytest.mark.parametrize("seconds", [1, 3.5])
@pytest.mark.parametrize("sfreq", [100, 128, 160, 220, 250, 256, 500, 512, 1000, 2048])
def test_rate_is_read_off_the_band_pass(sfreq, seconds):
    n_times = int(seconds * sfreq) + 1
    walk = np.random.default_rng(0).normal(size=(4, 30 * n_times)).cumsum(axis=-1)
    filtered = mne.filter.filter_data(walk, sfreq, 8, 32, method="iir", verbose="error")
    estimate = rate_from_passband(filtered.reshape(4, 30, n_times).swapaxes(0, 1), (8, 32))
    assert estimate.sfreq == pytest.approx(sfreq, rel=0.03 if sfreq == 220 else 0)


def test_acm_picks_what_moabbs_grid_search_picks():
    noisy = X + 6 * np.random.default_rng(0).normal(size=X.shape)
    pipeline = make_pipeline(AugmentedDataset(), Covariances("cov"), TangentSpace(), SVC())
    grid = {
        "augmenteddataset__order": [1, 3],
        "augmenteddataset__lag": [1, 4],
        "svc__C": [0.5, 1, 1.5],
        "svc__kernel": ["rbf", "linear"],
    }
    folds = StratifiedKFold(3, shuffle=True, random_state=42)
    search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=folds).fit(noisy, y)
    ours = ds.AugmentedTangentSVM([1, 3], [1, 4]).fit(noisy, y)
    assert ours.best_params_ == {k.partition("__")[2]: v for k, v in search.best_params_.items()}
    found, expected = ours.decision_function(noisy), search.decision_function(noisy)
    np.testing.assert_allclose(found, expected, atol=10 * SVC().tol)
    assert ds.AugmentedTangentSVM([1, 3], [1], 8).fit(noisy, y).best_params_["order"] == 1


@pytest.mark.parametrize("n_classes", [2, 3])
def test_acm_screens_most_embeddings_out_and_keeps_its_choice(n_classes, monkeypatch):
    generator = np.random.default_rng(n_classes)
    labels = np.arange(60) % n_classes
    noise = generator.normal(size=(60, 16, 200))
    noise[:, :2, 3:] += 0.07 * labels[:, None, None] * noise[:, :2, :-3]  # seen only at lag 3
    scored, exact = [], embedding_search._held_out_outputs
    monkeypatch.setattr(
        embedding_search, "_held_out_outputs", lambda *a: scored.append(a[1:3]) or exact(*a)
    )
    grid = [2], [1, 2, 3, 4, 5, 6]
    choice = ds.AugmentedTangentSVM(*grid).fit(noise, labels).best_params_
    assert len(scored) <= 3
    assert choice == ds.AugmentedTangentSVM(*grid, screen=False).fit(noise, labels).best_params_
    assert choice["lag"] == 3


@pytest.mark.parametrize(("order", "lag"), [(1, 4), (2, 1), (5, 7)])
def test_stacked_scatter_is_that_of_moabbs_embedding(order, lag):
    stacked = AugmentedDataset(order, lag).transform(X + 100)
    expected = Covariances("cov").transform(stacked) * (stacked.shape[-1] - 1)
    np.testing.assert_allclose(
        stacked_scatter(X + 100, order, lag), expected, atol=1e-9 * expected.max()
    )


def test_rough_tangents_are_within_their_stated_error():
    covariances, train = stacked_scatter(X, 3, 2), np.arange(16)
    [(products, error)] = rough_products(covariances, [train])
    vectors = TangentSpace().fit(covariances[train]).transform(covariances)
    exact = vectors @ vectors.T
    assert error < 0.05
    assert np.abs(products - exact).max() < (4 * error + 1e-4) * exact.max()


def test_given_info_overrides_nothing_but_the_recording():
    info = mne.create_info(FEW_NAMES, SFREQ, "eeg")
    told, plain = (ds.get_pipeline("SPEC-CSP-paper", each)[0].get_params() for each in (info, None))
    assert {name for name in told if told[name] != plain[name]} == {"sfreq", "ch_names"}
