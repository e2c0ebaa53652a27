import pickle
from functools import cache

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted import NAMES, SFREQ, planted

import moabb_dsfilters as ds

MAIN = [
    "DS+S+T",
    "DS-white+S+T",
    "SPEC-CSP",
    "LDS-CSP",
    "FCSP",
    "KFCSP",
    "DS-Fusion",
    "TS+LR",
    "FgMDM",
]
INFO = mne.create_info([*NAMES, "STI"], SFREQ, ["eeg"] * len(NAMES) + ["stim"])


def recording(seed, n_classes=2):
    X, y, _ = planted(24, n_classes, seed, n_times=300)
    signal = np.vstack([np.hstack(list(X)) + 500, np.zeros(24 * 300)])
    return mne.io.RawArray(signal, INFO, verbose="error"), y


@cache
def fitted(name, n_classes=2):
    raw, y = recording(0, n_classes)
    epochs = mne.make_fixed_length_epochs(ds.causal_filter(raw), 3, preload=True, verbose="error")
    return ds.get_pipeline(name).fit(epochs, y)


RAW, TRUTH = recording(1)
STREAM = RAW.get_data()[:, :400]


@pytest.mark.parametrize("name", MAIN)
def test_rows_are_the_pipelines_decisions_on_causally_filtered_windows(name):
    decoder = ds.OnlineDecoder(fitted(name), INFO, 2.0, 1.0)
    rows = decoder.push(RAW.get_data())
    np.testing.assert_array_equal(decoder.times_, np.arange(2, 73))
    filtered = ds.causal_filter(RAW).get_data()
    windows = np.array([filtered[:, end - 200 : end] for end in range(200, 7201, 100)])
    method = "predict_proba" if name == "FgMDM" else "decision_function"
    np.testing.assert_allclose(
        rows, getattr(fitted(name), method)(windows).reshape(71, -1), atol=1e-7
    )
    assert ((rows[1::3, -1] > 0.5 * (name == "FgMDM")) == TRUTH).mean() > 0.9


@given(cuts=st.lists(st.integers(0, 400), max_size=12), step=st.sampled_from([0.2, 0.256, 3.0]))
def test_output_does_not_depend_on_the_chunks(cuts, step):
    whole, pieces = (ds.OnlineDecoder(fitted("LDS-CSP"), INFO, step=step) for _ in range(2))
    rows = [pieces.push(chunk) for chunk in np.split(STREAM, sorted(cuts), axis=1)]
    np.testing.assert_array_equal(np.vstack(rows), whole.push(STREAM))


def test_future_samples_change_nothing_and_memory_is_constant():
    decoder = ds.OnlineDecoder(fitted("SPEC-CSP"), INFO)
    rows = decoder.push(STREAM)
    decoder.reset()
    changed = np.hstack([STREAM[:, :300], STREAM[:, :100]])
    np.testing.assert_array_equal(decoder.push(changed)[:6], rows[:6])
    decoder.push(RAW.get_data()[:, 400:800])
    size = len(pickle.dumps(decoder))
    for chunk in np.split(RAW.get_data()[:, 800:2800], 5, axis=1):
        decoder.push(chunk)
    assert len(pickle.dumps(decoder)) == size


def test_bad_chunk_is_refused_and_leaves_the_decoder_usable():
    decoder = ds.OnlineDecoder(fitted("FCSP"), INFO)
    with pytest.raises(ValueError, match="unit"):
        decoder.push(1e6 * STREAM)
    first = decoder.push(STREAM[:, :250])
    with pytest.raises(ValueError, match="11 channels"):
        decoder.push(STREAM.T)
    rows = np.vstack([first, decoder.push(STREAM[:, 250:])])
    np.testing.assert_array_equal(rows, ds.OnlineDecoder(fitted("FCSP"), INFO).push(STREAM))


def test_stream_may_order_its_channels_differently():
    info = mne.create_info(INFO.ch_names[::-1], SFREQ, INFO.get_channel_types()[::-1])
    model = fitted("DS-Fusion", 3)
    rows = ds.OnlineDecoder(model, info).push(STREAM[::-1])
    assert rows.shape == (11, 3)
    np.testing.assert_array_equal(rows, ds.OnlineDecoder(model, INFO).push(STREAM))


def test_mismatches_are_refused_before_the_stream_starts():
    with pytest.raises(ValueError, match="250 Hz, but the estimator was fitted at 100 Hz"):
        ds.OnlineDecoder(fitted("SPEC-CSP"), mne.create_info(NAMES, 250, "eeg"))
    with pytest.raises(ValueError, match="too short"):
        ds.OnlineDecoder(fitted("SPEC-CSP"), INFO, window=0.3)
    with pytest.raises(ValueError, match="not fitted"):
        ds.OnlineDecoder(ds.get_pipeline("SPEC-CSP"), INFO)
