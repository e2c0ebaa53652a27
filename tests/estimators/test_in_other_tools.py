"""The pipelines in scikit-learn's and MNE's own tools."""

import mne
import numpy as np
import pytest
from mne.decoding import get_spatial_filter_from_estimator
from planted import as_epochs, make, planted
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import VotingClassifier
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

import moabb_dsfilters as ds

X, Y, _ = planted()


def named_epochs(left, right):
    events = np.column_stack([300 * np.arange(len(Y)), 0 * Y, np.array([left, right])[Y]])
    codes = {"left_hand": left, "right_hand": right}
    return mne.EpochsArray(np.array(X), as_epochs(X).info, events, event_id=codes)


@pytest.mark.parametrize("name", ["TS+SVM", "TS+EL", "KFCSP"])
def test_a_pipeline_with_a_search_scores_under_metadata_routing(name):
    with config_context(enable_metadata_routing=True):
        model = ds.get_pipeline(name, as_epochs(X).info).fit(X, Y)
        assert model.score(X, Y) == np.mean(model.predict(X) == Y)


@pytest.mark.parametrize(("left", "right"), [(2, 3), (3, 2), (1, 0)])
def test_the_atlas_takes_renumbered_labels_from_the_epochs_names(left, right):
    epochs = named_epochs(left, right)
    y, atlas = epochs.events[:, 2], ds.get_pipeline("DS-Atlas")
    probabilities = cross_val_predict(atlas, epochs, y, cv=2, method="predict_proba")
    assert np.mean(np.unique(y)[probabilities.argmax(axis=1)] == y) > 0.8
    assert VotingClassifier([("atlas", atlas)], voting="soft").fit(epochs, y).score(epochs, y) > 0.8


@pytest.mark.parametrize("name", ["SpecCSP", "LDSCSP", "FisherCSP", "KernelFisherCSP", "CSSSP"])
def test_mnes_viewer_shows_the_filters_and_patterns(name):
    epochs = as_epochs(X).set_montage("standard_1005")
    model = make_pipeline(make(name), LDA()).fit(epochs, Y)
    viewer = get_spatial_filter_from_estimator(model, epochs.info, step_name=model.steps[0][0])
    np.testing.assert_array_equal(viewer.filters, model[0].filters_)
    np.testing.assert_array_equal(viewer.patterns, model[0].patterns_)
    assert viewer.plot_patterns(show=False).axes
