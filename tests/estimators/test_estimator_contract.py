"""What scikit-learn expects of every estimator here, and what must not change its features."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted import ESTIMATORS, NAMES, as_epochs, held_out_auc, make, planted, rounding_of
from sklearn import config_context
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

X, y, _ = planted()
UNSEEN, TRUTH, _ = planted(seed=1)

pytestmark = pytest.mark.parametrize("name", ESTIMATORS)


def distances(features):
    """What a classifier sees: it ignores the features' order, sign and offset."""
    return np.linalg.norm(features[:, None] - features, axis=-1)


def assert_equivalent(found, name):
    expected = make(name).fit(X, y).transform(UNSEEN)
    tolerance = rounding_of(name) * distances(expected).max()
    np.testing.assert_allclose(distances(found), distances(expected), rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_get_params_invariance",
        "check_set_params",
        "check_parameters_default_constructible",
        "check_transformers_unfitted",
    ],
)
def test_scikit_learns_checks_that_need_no_tabular_data(name, check):
    getattr(estimator_checks, check)(name, make(name))


def test_fit_transform_pickle_and_names(name):
    estimator = make(name)
    with pytest.raises(NotFittedError):
        estimator.transform(X)
    before = repr(estimator)
    features = estimator.fit_transform(X, y)
    assert repr(estimator) == before
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(estimator)).transform(X), features, atol=rounding_of(name)
    )
    np.testing.assert_array_equal(clone(estimator).fit_transform(X, y), features)
    frame = estimator.set_output(transform="pandas").transform(X)
    assert frame.columns.tolist() == estimator.get_feature_names_out().tolist()
    assert frame.columns.is_unique


def test_data_frames_as_output_change_no_answer(name):
    def answers(pipeline):
        first = pipeline.fit(X, y)[0]
        methods = ("predict", "predict_proba", "decision_function")
        own = [getattr(first, each)(UNSEEN) for each in methods if hasattr(first, each)]
        return [pipeline.decision_function(UNSEEN), *own]

    pipeline = make_pipeline(make(name), LinearDiscriminantAnalysis())
    expected = answers(pipeline)
    with config_context(transform_output="pandas"):
        globally = answers(clone(pipeline))
    for found in (globally, answers(pipeline.set_output(transform="pandas"))):
        for answer, usual in zip(found, expected, strict=True):
            assert type(answer) is np.ndarray
            np.testing.assert_allclose(answer, usual, rtol=1e-6, atol=rounding_of(name))


def test_grid_search_on_epochs_with_metadata_routing(name):
    pipeline = make_pipeline(ESTIMATORS[name](), LinearDiscriminantAnalysis())
    grid = {f"{pipeline.steps[0][0]}__exclude": [None, ["Pz"]]}
    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(as_epochs(X), y)
    assert search.score(as_epochs(UNSEEN), TRUTH) > 0.7


def test_decodes_planted_classes_but_not_shuffled_labels(name):
    assert held_out_auc(make(name), X, y, UNSEEN, TRUTH) > 0.85
    many, labels, _ = planted(160, seed=2)
    shuffled = np.random.default_rng(0).permutation(labels)
    pipeline = make_pipeline(make(name), LinearDiscriminantAnalysis())
    scores = cross_val_score(pipeline, many, shuffled, cv=2, scoring="roc_auc")
    assert scores.mean() == pytest.approx(0.5, abs=0.14)


def test_three_classes(name):
    three, labels, _ = planted(60, 3)
    pipeline = make_pipeline(
        make(name), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    )
    assert pipeline.fit(three, labels).score(*planted(60, 3, seed=1)[:2]) > 0.7
    names = pipeline[0].get_feature_names_out()
    assert len(set(names)) == pipeline[0].transform(three).shape[1]


def test_a_trials_features_do_not_depend_on_the_other_test_trials(name):
    estimator = make(name).fit(X, y)
    alone = np.vstack([estimator.transform(trial[None]) for trial in UNSEEN[:3]])
    np.testing.assert_allclose(alone, estimator.transform(UNSEEN)[:3], atol=rounding_of(name))


@given(exponent=st.floats(-15, 9), order=st.permutations(range(len(NAMES))))
def test_unit_and_channel_order_do_not_matter(name, exponent, order):
    scale, names = 10**exponent, [NAMES[index] for index in order]
    estimator = make(name, ch_names=names).fit(scale * X[:, order], y)
    assert_equivalent(estimator.transform(scale * UNSEEN[:, order]), name)


def test_trials_may_be_shorter_than_in_training(name):
    pipeline = make_pipeline(make(name), LinearDiscriminantAnalysis()).fit(X, y)
    assert pipeline.score(UNSEEN[..., :150], TRUTH) > 0.7


def test_class_names_and_their_order_do_not_matter(name):
    assert_equivalent(make(name).fit(X, np.array(["z", "a"])[y]).transform(UNSEEN), name)


def test_channel_offsets_do_not_matter(name):
    offsets = 1e4 * np.arange(len(NAMES))[:, None]
    assert_equivalent(make(name).fit(X + offsets, y).transform(UNSEEN - offsets), name)
