"""What cannot work gets a ValueError that names the cause, from every estimator."""

import numpy as np
import pytest
from planted import ESTIMATORS, NAMES, as_epochs, make, planted
from sklearn.exceptions import NotFittedError

X, y, _ = planted()

pytestmark = pytest.mark.parametrize("name", ESTIMATORS)


def with_value(value):
    data = X.copy()
    data[7, 3, 50] = value
    return data


@pytest.mark.parametrize(
    ("data", "labels", "message"),
    [
        (with_value(np.nan), y, "NaN samples in trial 7, channel C3"),
        (with_value(-np.inf), y, "infinite.* in trial 7, channel C3"),
        (X, 0 * y, "only one class"),
        (X[:3], y[:3], "Too few trials: class 1"),
        (X[..., :6], y, "too short"),
        (X, y[:-1], "one label for each of 40 trials"),
        (X, None, r"epochs.events\[:, 2\]"),
        (X, np.where(np.arange(40) == 4, np.nan, y), "no label for trial 4"),
        (X[0], y, r"shape \(trials, channels, times\)"),
        (X.swapaxes(1, 2), y, "200 channels, but ch_names has 10"),
        (X[:0], y[:0], "empty"),
        (0 * X, y, "flat in every trial"),
        (X.astype(complex), y, "real numbers"),
        ([X[0], X[1, :, :50]], y[:2], "same shape for every trial"),
        (np.zeros((2, 1025, 8)), y[:2], "limit is 1024"),
        (as_epochs(X, sfreq=250), y, "250 Hz, but the sfreq parameter is 100 Hz"),
    ],
)
def test_bad_training_data(name, data, labels, message):
    estimator = make(name)
    with pytest.raises(ValueError, match=message):
        estimator.fit(data, labels)
    with pytest.raises(NotFittedError):
        estimator.transform(X)


def test_new_data_that_does_not_match(name):
    estimator = make(name).fit(X, y)
    for data, message in [
        (with_value(np.nan), "trial 7, channel C3"),
        (X[:, 1:], "9 channels, but the estimator was fitted on 10"),
        (as_epochs(X, sfreq=250), "250 Hz, but the estimator was fitted at 100 Hz"),
        (as_epochs(X, ["Oz", *NAMES[1:]]), "lacks the channels FC3"),
        (1e6 * X, "same unit"),
        (X[..., :6], "too short"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimator.transform(data)


@pytest.mark.parametrize("value", [-3, "nonsense", np.nan])
def test_every_bad_parameter_is_named(name, value):
    for parameter in make(name).get_params(deep=False).keys() - {"passband"}:
        if (parameter, value) == ("p_prime", -3):
            continue
        named = "positions|montage" if parameter == "positions" else parameter
        with pytest.raises(ValueError, match=named):
            make(name, **{parameter: value}).fit(X, y)


def test_band_above_nyquist_and_missing_rate(name):
    parameters = make(name).get_params()
    if "band" in parameters:
        with pytest.raises(ValueError, match="above the Nyquist frequency .* 100 Hz"):
            make(name, band=(8, 60)).fit(X, y)
    if "passband" in parameters:
        with pytest.raises(ValueError, match="needs the sampling rate"):
            make(name, sfreq=None).fit(X, y)
        with pytest.raises(ValueError, match="does not show MOABB's 8-32 Hz band-pass"):
            make(name, sfreq=None, passband=(8, 32)).fit(X, y)
    else:
        assert make(name, sfreq=None).fit(X, y).sfreq_ is None
