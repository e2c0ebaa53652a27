"""Small recordings with known sources, and every estimator set up to run quickly on them."""

from functools import cache
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

import moabb_dsfilters as ds
from moabb_dsfilters._input.channels import positions_by_name

SFREQ = 100.0
NAMES = ["FC3", "FC4", "C5", "C3", "Cz", "C4", "C6", "CP3", "CP4", "Pz"]
SITES = ["C3", "C4", "Cz"]
BAND = (19, 23)

SMOOTH_MEMBERS = ("channels", "sources", "lags", "spec-csp", "lds-csp")
ESTIMATORS = {
    "DS": lambda: ds.DSFeatures(8),
    "DS-white": lambda: ds.DSFeatures(8, prefilter="whiten"),
    "SpecCSP": lambda: ds.SpecCSP(4, n_iter=3),
    "LDSCSP": lambda: ds.LDSCSP(2),
    "FisherCSP": lambda: ds.FisherCSP(2),
    "KernelFisherCSP": lambda: ds.KernelFisherCSP(2, n_landmarks=16, n_components=2),
    "DSFusion": lambda: ds.DSFusion(n_sources=4),
    "DSFusion-smooth": lambda: ds.DSFusion(SMOOTH_MEMBERS, design="smooth", n_sources=4),
    "DSFusionTransfer": lambda: ds.DSFusionTransfer(n_sources=4),
    "SpecCSP-padded": lambda: ds.SpecCSP(4, n_iter=1, pad=True, shrinkage="auto", clip=True),
    "KernelFisherCSP-delayed": lambda: ds.KernelFisherCSP(
        2, n_landmarks=16, n_components=20, delayed_copies=True, max_samples=100, max_iter=0
    ),
    "CSSP": lambda: ds.CSSP(2, delays=[0, 0.02]),
    "CSSSP": lambda: ds.CSSSP(2, n_taps=4, penalties=[0.1, 1]),
    "AR": lambda: ds.AR(),
    "FBCSP": lambda: ds.FBCSP(2, band_width=8),
    "SBCSP": lambda: ds.SBCSP(2, band_width=8),
    "PLV": lambda: ds.PLV(6, band=BAND, whiten=True),
    "META": lambda: ds.META([ds.FisherCSP(2), ds.AR()], cv=None),
}


class Planted(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    patterns: np.ndarray


def band_noise(generator, shape, band):
    sections = butter(4, band, "bandpass", fs=SFREQ, output="sos")
    noise = sosfiltfilt(sections, generator.normal(size=(*shape[:-1], shape[-1] + 200)))
    return noise[..., 100:-100] / noise.std()


@cache
def planted(n_trials=40, n_classes=2, seed=0, n_times=200, strength=2.5):
    """Class k has more 19-23 Hz power under SITES[k]; the 9-12 Hz rhythm there says nothing."""
    generator = np.random.default_rng(seed)
    y = np.arange(n_trials) % n_classes
    distances = positions_by_name(NAMES) - positions_by_name(SITES)[:, None]
    patterns = np.exp(-((np.linalg.norm(distances, axis=-1) / 0.045) ** 2))
    gains = np.where(y[:, None] == np.arange(3), strength, 1.0)[..., None]
    sources = gains * band_noise(generator, (n_trials, 3, n_times), BAND)
    sources += 1.5 * band_noise(generator, (n_trials, 3, n_times), (9, 12))
    X = patterns.T @ sources + 0.5 * generator.normal(size=(n_trials, len(NAMES), n_times))
    X.flags.writeable = y.flags.writeable = False
    return Planted(X, y, patterns[:n_classes])


def make(name, **parameters):
    return ESTIMATORS[name]().set_params(**({"sfreq": SFREQ, "ch_names": NAMES} | parameters))


def pipeline_named(name, info=None):
    """A bundled pipeline for the planted labels: class 0 has more power at C3, as the left hand."""
    pipeline = ds.get_pipeline(name, info)
    if hasattr(pipeline[0], "class_names"):
        pipeline[0].class_names = ["left_hand", "right_hand"]
    return pipeline


def rounding_of(name):
    """How far rounding may move an estimator's features, which are of the order of 1."""
    if name in ("DSFusion-smooth", "DSFusionTransfer"):
        # Their logarithms take ten squarings in single precision, and each doubles the error.
        return 10 * 2**10 * np.finfo(np.float32).eps
    # An optimum is found only to the square root of the precision.
    return 1000 * np.finfo(float).eps ** 0.5


def as_epochs(X, names=NAMES, types="eeg", sfreq=SFREQ):
    return mne.EpochsArray(np.array(X), mne.create_info(list(names), sfreq, types), verbose="error")


def held_out_auc(estimator, X, y, unseen, truth):
    classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    classifier.fit(estimator.fit_transform(X, y), y)
    return roc_auc_score(truth, classifier.decision_function(estimator.transform(unseen)))


def similarity(first, second):
    """The absolute correlation of two maps."""
    return abs(np.corrcoef(first, second)[0, 1])


def assert_same_up_to_sign(found, expected, tolerance=1e-8):
    """Compare rows after scaling each to unit length."""
    found, expected = (a / np.linalg.norm(a, axis=-1, keepdims=True) for a in (found, expected))
    signs = np.sign(np.vecdot(found, expected))[..., None]
    np.testing.assert_allclose(found * signs, expected, atol=tolerance, rtol=0)
