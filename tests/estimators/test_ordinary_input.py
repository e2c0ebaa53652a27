"""Recordings as they really are: everything here must just work, for every estimator."""

from enum import Enum

import mne
import numpy as np
import pandas as pd
import pytest
from planted import (
    ESTIMATORS,
    NAMES,
    SFREQ,
    as_epochs,
    held_out_auc,
    make,
    planted,
    rounding_of,
    similarity,
)

from moabb_dsfilters._core.covariance import ESTIMATORS as COVARIANCE_ESTIMATORS
from moabb_dsfilters._input.channels import positions_by_name

X, y, PATTERNS = planted()
UNSEEN, TRUTH, _ = planted(seed=1)
every_estimator = pytest.mark.parametrize("name", ESTIMATORS)


def assert_decodes(estimator, change, name):
    clean = held_out_auc(make(name), X, y, UNSEEN, TRUTH)
    assert held_out_auc(estimator, change(X), y, change(UNSEEN), TRUTH) > clean - 0.1


def average_reference(data):
    return data - data.mean(axis=1, keepdims=True)


def interpolated(data):
    return np.concatenate([data[:, :-1], data[:, -3:-1].mean(axis=1, keepdims=True)], axis=1)


@every_estimator
@pytest.mark.parametrize("shrinkage", [False, True])
@pytest.mark.parametrize(
    "change", [average_reference, interpolated, lambda data: average_reference(data).astype("f4")]
)
def test_rank_deficient_data(name, change, shrinkage):
    estimator = make(name)
    if not shrinkage and "shrinkage" in estimator.get_params() and "DSFusion" not in name:
        estimator.set_params(shrinkage=0)
    assert_decodes(estimator, change, name)


@every_estimator
def test_flat_channel_is_named_and_harmless(name):
    def flatten(data):
        return np.concatenate([data[:, :-1], np.full_like(data[:, :1], 0.1)], axis=1)

    with pytest.warns(UserWarning, match="Channel Pz is flat"):
        assert_decodes(make(name), flatten, name)


@every_estimator
def test_flat_trial_is_named_and_harmless(name):
    def flatten(data):
        return data * (np.arange(len(data)) != 3)[:, None, None]

    with pytest.warns(UserWarning, match="Trial 3 is flat"):
        assert_decodes(make(name), flatten, name)
    with pytest.warns(UserWarning, match="Trial 0 is flat"):
        assert np.isfinite(make(name).fit(X, y).transform(0 * X[:1])).all()


@every_estimator
def test_artefacts_do_not_take_over(name):
    spoilt = X.copy()
    spoilt[[2, 5, 8], :2] += 200 * np.random.default_rng(0).normal(size=(3, 1, X.shape[-1]))
    estimator = make(name)
    assert held_out_auc(estimator, spoilt, y, UNSEEN, TRUTH) > 0.8
    if estimator.artifact_threshold:
        assert np.flatnonzero(estimator.artifacts_).tolist() == [2, 5, 8]
    if hasattr(estimator, "patterns_"):
        maps = estimator.patterns_.reshape(-1, len(NAMES))
        assert max(similarity(pattern, each) for pattern in PATTERNS for each in maps) > 0.85


@every_estimator
def test_types_and_memory_layouts_give_the_same_features(name):
    whole = (1000 * X).round()
    expected = make(name).fit_transform(whole, y)
    strided = np.repeat(whole, 2, axis=-1)[..., ::2]
    for data in (
        whole.astype("f4"),
        whole.astype("i2"),
        np.asfortranarray(whole),
        strided,
        list(whole),
    ):
        np.testing.assert_array_equal(make(name).fit_transform(data, y), expected)
    np.testing.assert_array_equal(whole, (1000 * X).round())


@every_estimator
def test_eog_triggers_and_bad_channels_are_left_out_of_lazy_epochs(name):
    extras = 1e3 * np.random.default_rng(0).normal(size=(len(X), 3, X.shape[-1]))
    extras[:, 2] = np.nan
    info = mne.create_info(["EOG", "STI", "Oz", *NAMES], SFREQ, ["eog", "stim"] + ["eeg"] * 11)
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(np.hstack(list(np.hstack([extras, X]))), info, verbose="error")
    events = np.column_stack([200 * np.arange(len(X)), 0 * y, y + 1])
    epochs = mne.Epochs(raw, events, tmin=0, tmax=1.99, baseline=None, verbose="error")
    estimator = ESTIMATORS[name]().fit(epochs, y)
    assert estimator.ch_names_ == NAMES
    assert not epochs.preload
    expected = make(name).fit_transform(X, y)
    for data in (epochs, epochs.get_data(verbose="error"), X, as_epochs(X[:, ::-1], NAMES[::-1])):
        np.testing.assert_allclose(estimator.transform(data), expected, atol=rounding_of(name))


@every_estimator
@pytest.mark.parametrize("channels", [[3, 5], [3, 4, 5]])
def test_two_or_three_channels(name, channels):
    estimator = make(name, ch_names=[NAMES[index] for index in channels])
    features = estimator.fit(X[:, channels], y).transform(UNSEEN[:, channels])
    assert np.isfinite(features).all()
    assert features.shape == (len(UNSEEN), len(estimator.get_feature_names_out()))


@every_estimator
@pytest.mark.parametrize("kept", [np.arange(8), np.r_[0:40:2, 1:9:2]], ids=["few", "unbalanced"])
def test_fewer_trials_than_channels_and_unbalanced_classes(name, kept):
    assert held_out_auc(make(name), X[kept], y[kept], UNSEEN, TRUTH) > 0.7


Hand = Enum("Hand", "LEFT RIGHT")


@pytest.mark.parametrize(
    "labels",
    [
        y.astype(bool),
        y - 0.5,
        y[:, None],
        pd.Series(np.array(["l", "r"])[y], index=range(100, 140), dtype="category"),
        [list(Hand)[code] for code in y],
    ],
)
def test_labels_of_any_type(labels):
    model = make("DSFusion").fit(X, labels)
    np.testing.assert_allclose(model.transform(X), make("DSFusion").fit_transform(X, y), atol=1e-9)
    assert model.predict(X).tolist() == np.ravel(labels).tolist()


@pytest.mark.parametrize("form", ["{}.", "EEG {}-REF", "EEG-{}", "eeg {}", " {} ", "{}-A1", "{}.."])
def test_channel_names_as_amplifiers_write_them(form):
    written = [form.format(name.capitalize()) for name in NAMES]
    estimator = ESTIMATORS["DS"]().fit(as_epochs(X, written), y)
    np.testing.assert_allclose(
        estimator.transform(as_epochs(X)), make("DS").fit_transform(X, y), atol=1e-9
    )


def test_positions_come_from_a_montage_or_a_parameter():
    positions, names = positions_by_name(NAMES), [f"E{index}" for index in range(len(NAMES))]
    montage = mne.channels.make_dig_montage(
        dict(zip(names, positions, strict=True)), coord_frame="head"
    )
    expected = make("DS").fit_transform(X, y)
    from_epochs = ESTIMATORS["DS"]().fit_transform(as_epochs(X, names).set_montage(montage), y)
    np.testing.assert_allclose(from_epochs, expected, atol=1e-9)
    for given in (
        {"ch_names": None, "positions": 1000 * positions},
        {"positions": "standard_1020"},
    ):
        np.testing.assert_allclose(make("DS", **given).fit_transform(X, y), expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore:Convergence not reached", "ignore:Determinant has increased")
@pytest.mark.parametrize("covariance", COVARIANCE_ESTIMATORS)
@pytest.mark.parametrize(
    "name", [name for name, build in ESTIMATORS.items() if "estimator" in build().get_params()]
)
def test_pyriemanns_covariance_estimators(name, covariance):
    few = average_reference(X[:8, 2:6, :100])
    parameters = {"estimator": covariance, "ch_names": NAMES[2:6]}
    if covariance == "mcd" and name not in ("FisherCSP", "DS"):
        pytest.skip("It is slow, and the other estimators show that the name is passed on.")
    features = make(name, **parameters).fit(few, y[:8]).transform(few)
    in_volts = make(name, **parameters).fit_transform(1e-6 * few, y[:8])
    np.testing.assert_allclose(in_volts - in_volts.mean(0), features - features.mean(0), atol=1e-3)
    if covariance == "oas":
        assert not np.allclose(features, make(name, ch_names=NAMES[2:6]).fit_transform(few, y[:8]))
