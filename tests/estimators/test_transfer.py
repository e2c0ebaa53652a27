"""Adapting to a new person or day: it helps, leaks nothing, and changes nothing it was given."""

import pickle
from functools import cache

import mne
import numpy as np
import pytest
from planted import NAMES, SFREQ, as_epochs, planted
from sklearn.metrics import get_scorer

import moabb_dsfilters as ds

roc_auc = get_scorer("roc_auc")
INFO = mne.create_info(NAMES, SFREQ, "eeg")
SEEING_LABELS = ["DS-Fusion-transfer", "DS-Fusion-own", "Recenter+TS+LR", "RPA+TS+LR", "MDWM"]


def newcomer(n_trials=80, n_classes=2, seed=9):
    """Someone whose left hemisphere is louder, which shifts every decision."""
    X, y, _ = planted(n_trials, n_classes, seed, strength=1.8)
    return X * np.array([2.2 if name[-1] in "35" else 1 for name in NAMES])[:, None], y


def earlier_people(n_classes=2):
    people = [planted(24, n_classes, seed, strength=1.8) for seed in range(3)]
    X, y = (np.concatenate([each[part] for each in people]) for part in (0, 1))
    return X, y, np.repeat(["ann", "bo", "cy"], 24)


@cache
def earlier(n_classes=2, online=False):
    model = ds.DSFusionTransfer(online=online, n_sources=4, sfreq=SFREQ, ch_names=NAMES)
    return model.fit(*earlier_people(n_classes))


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("labelled", [False, True])
def test_adapting_helps_and_leaves_the_saved_model_as_it_was(n_classes, labelled):
    X, y = newcomer(90, n_classes)
    model = pickle.loads(pickle.dumps(earlier(n_classes)))
    before = pickle.dumps(model)
    adapted = model.adapt(as_epochs(X[:30]), y[:30] if labelled else None)
    assert adapted.score(X[30:], y[30:]) > max(0.85, model.score(X[30:], y[30:]) + 0.1)
    assert pickle.dumps(model) == before
    again = adapted.adapt(X[:30], y[:30] if labelled else None)
    np.testing.assert_allclose(again.decision_function(X), adapted.decision_function(X))
    np.testing.assert_allclose(sum(adapted.contributions(X).values()), adapted.decision_function(X))


def test_a_saved_model_holds_no_recordings():
    X, y, subjects = earlier_people()
    tenfold = ds.DSFusionTransfer(n_sources=4, sfreq=SFREQ).fit(
        np.tile(X, (10, 1, 1)), np.tile(y, 10), np.tile(subjects, 10)
    )
    assert len(pickle.dumps(tenfold)) < X.nbytes / 4


def test_someone_with_swapped_labels_counts_least():
    X, y, subjects = earlier_people()
    more, labels, _ = planted(24, seed=5, strength=1.8)
    model = ds.DSFusionTransfer(sfreq=SFREQ).fit(
        np.vstack([X, more]), np.r_[y, 1 - labels], [*subjects, *["di"] * 24]
    )
    assert model.subjects_.tolist() == ["ann", "bo", "cy", "di"]
    assert model.subject_weights_[3] < model.subject_weights_[:3].min() / 4


@pytest.mark.parametrize("name", SEEING_LABELS)
def test_decodes_the_target_but_not_its_shuffled_labels(name):
    X, y = newcomer(240)
    *known, subjects = earlier_people()
    model = ds.get_pipeline(name, INFO)[-1]
    model.fit(*known, subjects, X_target_labeled=X[:40], y_target_labeled=y[:40])
    assert roc_auc(model, X[40:], y[40:]) > 0.9
    y = np.random.default_rng(0).permutation(y)
    model.fit(*known, subjects, X_target_labeled=X[:40], y_target_labeled=y[:40])
    assert roc_auc(model, X[40:], y[40:]) == pytest.approx(0.5, abs=0.12)


def test_own_is_ds_fusion_on_the_calibration_trials():
    X, y = newcomer()
    own = ds.get_pipeline("DS-Fusion-own", INFO)[-1]
    own.fit(*earlier_people(), X_target_labeled=X[:40], y_target_labeled=y[:40])
    alone = ds.get_pipeline("DS-Fusion-white", INFO).fit(X[:40], y[:40])
    np.testing.assert_allclose(own.decision_function(X), alone.decision_function(X), atol=1e-3)
    with pytest.raises(ValueError, match="nothing to learn from"):
        own.fit(*earlier_people())


def without_others(**parameters):
    return ds.DSFusionTransfer(use_others=False, n_sources=4, sfreq=SFREQ, **parameters)


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_others_are_left_out_however_the_target_is_given(n_classes, online):
    X, y = newcomer(60, n_classes)
    *known, subjects = earlier_people(n_classes)
    target = {"X_target_labeled": X[:30], "y_target_labeled": y[:30]}
    alone = ds.DSFusionTransfer(online=online, n_sources=4, sfreq=SFREQ).fit(X[:30], y[:30])
    saved = without_others(online=online).fit(*known)
    before = saved.decision_function(X)
    models = {
        "plain": without_others(online=online).fit(X[:30], y[:30]),
        "with subjects": without_others(online=online).fit(*known, subjects, **target),
        "without subjects": without_others(online=online).fit(*known, **target),
        "adapted": saved.adapt(X[:30], y[:30]),
        "adapted twice": saved.adapt(X[30:], y[30:]).adapt(X[:30], y[:30]),
    }
    for way, model in models.items():
        np.testing.assert_array_equal(model.decision_function(X), alone.decision_function(X), way)
    np.testing.assert_array_equal(saved.decision_function(X), before)


def test_without_others_a_target_that_cannot_be_learned_from_is_refused():
    X, y = newcomer(10)
    *known, subjects = earlier_people()
    for given in (None, subjects):
        with pytest.raises(ValueError, match="use_others=False leaves nothing to learn from"):
            without_others().fit(*known, given, X_target_unlabeled=X)
    model = without_others().fit(*known)
    with pytest.raises(ValueError, match="use_others=False leaves nothing to learn from"):
        model.adapt(X)
    with pytest.raises(ValueError, match="fewer than 2 trials of 1, and use_others=False"):
        model.adapt(X[::2], y[::2])


@pytest.mark.parametrize("n_classes", [2, 3])
def test_online_uses_only_the_past(n_classes):
    X, y = newcomer(60, n_classes)
    model = earlier(n_classes, online=True)
    values = model.decision_function(X)
    changed = np.concatenate([X[:30], 3 * X[:29:-1]])
    np.testing.assert_array_equal(model.decision_function(changed)[:30], values[:30])
    np.testing.assert_array_equal(model.decision_function(X), values)
    assert model.score(X, y) > max(0.8, earlier(n_classes).score(X, y) + 0.1)


@pytest.mark.parametrize("order", ["a long run", "runs from the start", "one in six"])
def test_online_survives_runs_and_unbalanced_classes(order):
    X, y = (
        newcomer(200) if order != "runs from the start" else planted(200, seed=9, strength=1.8)[:2]
    )
    first, second = np.flatnonzero(y == 0), np.flatnonzero(y == 1)
    chosen = {
        "a long run": np.r_[:20, first[10:], second[10:]],
        "runs from the start": np.r_[first, second],
        "one in six": np.sort(np.r_[first, second[::5]]),
    }[order]
    assert earlier(online=True).score(X[chosen], y[chosen]) > 0.85


def test_decoder_adapts_whatever_the_chunks_and_forgets_on_reset():
    X, y = newcomer(60)
    stream = np.hstack(list(X))
    fixed, adapting = (
        ds.OnlineDecoder(earlier(), INFO, 2.0, 1.0, adapt=on) for on in (False, True)
    )
    rows = adapting.push(stream)
    right = [np.mean((each[::2, 0] > 0) == y) for each in (fixed.push(stream), rows)]
    assert right[1] > max(0.8, right[0] + 0.1)
    adapting.reset()
    pieces = [adapting.push(piece) for piece in np.array_split(stream[:, :4000], 7, axis=1)]
    np.testing.assert_allclose(np.vstack(pieces), rows[:39], atol=1e-5)
    with pytest.raises(ValueError, match="takes a DSFusionTransfer"):
        ds.OnlineDecoder(ds.get_pipeline("FCSP", INFO).fit(X, y), INFO, adapt=True)


def test_bad_calibration_is_named():
    X, y = newcomer(10)
    with pytest.raises(ValueError, match="labels 2, and the model knows 0, 1"):
        earlier().adapt(X, y + 1)
    with pytest.raises(ValueError, match="10 trials, but 9 labels"):
        earlier().adapt(X, y[1:])
    with pytest.raises(ValueError, match="X has 9 channels"):
        earlier().adapt(X[:, 1:])
    with pytest.raises(ValueError, match="subjects must name one for each"):
        ds.DSFusionTransfer(sfreq=SFREQ).fit(X, y, [1, 2])
    with pytest.raises(ValueError, match="go together"):
        ds.DSFusionTransfer(sfreq=SFREQ).fit(X, y, X_target_labeled=X)
    with pytest.warns(UserWarning, match="fewer than 2 trials of 1"):
        assert earlier().adapt(X[::2], y[::2]).own_share_ == 0
