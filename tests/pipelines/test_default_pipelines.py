"""What the default pipelines stand: electrode pops, short trials and few channels."""

import mne
import numpy as np
import pytest
from planted import NAMES, SFREQ, pipeline_named, planted
from scipy.signal import resample_poly
from sklearn.metrics import get_scorer

import moabb_dsfilters as ds
from moabb_dsfilters._pipelines.loading import DEFAULT_PIPELINES

roc_auc = get_scorer("roc_auc")
OURS = [*DEFAULT_PIPELINES[:8], "DS-Fusion-transfer"]


@pytest.mark.parametrize("name", OURS)
def test_an_electrode_pop_in_training_costs_little(name):
    X, y, _ = planted(strength=1.4)
    unseen, truth, _ = planted(200, seed=1, strength=1.4)
    pipeline, scores = pipeline_named(name, mne.create_info(NAMES, SFREQ, "eeg")), []
    for gain in (1, 1000):
        spoilt = X.copy()
        spoilt[3, NAMES.index("C3")] *= gain
        scores.append(roc_auc(pipeline.fit(spoilt, y), unseen, truth))
    assert scores[1] > max(0.7, scores[0] - 0.03)


@pytest.mark.parametrize("sfreq", [100, 128, 160, 250, 512])
@pytest.mark.parametrize("name", OURS)
def test_trials_of_four_tenths_of_a_second(name, sfreq):
    X, y, _ = planted(120, strength=4.0)
    X = resample_poly(X, sfreq, 100, axis=-1)[..., sfreq : sfreq + round(0.4 * sfreq)]
    pipeline = pipeline_named(name, mne.create_info(NAMES, sfreq, "eeg")).fit(X[:60], y[:60])
    assert roc_auc(pipeline, X[60:], y[60:]) > 0.9


@pytest.mark.parametrize("name", OURS)
def test_flat_channels_and_trials_and_an_average_reference(name):
    X, y, _ = planted(80)
    X = X - X[:, :-1].mean(axis=1, keepdims=True)
    X[:, -1] = X[0] = X[-1] = 0
    pipeline = pipeline_named(name, mne.create_info(NAMES, SFREQ, "eeg"))
    with pytest.warns(UserWarning, match="is flat"):
        assert roc_auc(pipeline.fit(X[:40], y[:40]), X[40:], y[40:]) > 0.9


def test_delayed_copies_let_the_kernel_tell_frequencies_apart():
    generator, y = np.random.default_rng(0), np.arange(80) % 2
    phases = (
        2
        * np.pi
        * (np.outer(np.where(y, 10, 20), np.arange(200) / SFREQ) + generator.random((80, 1)))
    )
    X = np.sin(phases)[:, None] + 0.3 * generator.normal(size=(80, 2, 200))
    pipeline = ds.get_pipeline("KFCSP")
    assert pipeline.fit(X[:40], y[:40]).score(X[40:], y[40:]) == 1
    pipeline[0].set_params(delayed_copies=False)
    assert pipeline.fit(X[:40], y[:40]).score(X[40:], y[40:]) < 0.8


def test_padding_lets_spec_csp_see_the_end_of_a_trial():
    X, y, _ = planted(80, strength=1.0, n_times=64)
    X = X.copy()
    X[y == 1, 3, -6:] += 6 * np.cos(2 * np.pi * 0.2 * np.arange(6))
    gaps = []
    for pad in (False, True):
        features = ds.SpecCSP(2, pad=pad, sfreq=SFREQ).fit(X[:40], y[:40]).transform(X[40:])
        gaps.append(np.abs(features[1::2].mean(axis=0) - features[::2].mean(axis=0)).max())
    assert gaps[1] > 3 * gaps[0]
