"""Whatever fault a stream has, each row that is given is the sound stream's, and rows come back.

``DSFILTERS_TEST_FAULTS=40`` tries more of each kind.
"""

import os
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from methods import power_and_lda
from scipy.signal import lfilter

import moabb_dsfilters as ds
from moabb_dsfilters.exceptions import DataWarning

N_OF_A_KIND = int(os.environ.get("DSFILTERS_TEST_FAULTS", "2"))
NAMES, SECONDS, RAIL = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"], 30, 187_500


def eeg(rate, seconds, seed):
    generator = np.random.default_rng(seed)
    noise = lfilter([5], [1, -0.8], generator.normal(size=(len(NAMES), seconds * rate)))
    return noise + generator.choice([0, 300, 2e4], (len(NAMES), 1))


@cache
def trained(rate, name):
    info, signal = mne.create_info(NAMES, rate, "eeg"), eeg(rate, 80, 0)
    X = np.array(np.split(ds.causal_filter(mne.io.RawArray(signal, info)).get_data(), 40, axis=1))
    X[::2, 2] *= 1.2
    model = power_and_lda() if name == "foreign" else ds.get_pipeline(name, info)
    return model.fit(X, np.arange(40) % 2), info


def rows_of(model, info, stream):
    decoder = ds.OnlineDecoder(model, info, window=2.0, step=0.25)
    return pd.Series(decoder.push(stream)[:, 0], decoder.times_)


def swing(part, generator, rate):
    phase = 2 * np.pi * generator.choice([0.7, 11, 50]) * np.arange(part.shape[1]) / rate + 0.3
    return (1e6 * np.sin(phase)).clip(-RAIL, RAIL) + 0 * part


def garbage(part, generator, rate):
    kind = generator.choice(["f4", "f8", "i4"])
    size = np.dtype(kind).itemsize * part.size
    with np.errstate(invalid="ignore"):
        return np.frombuffer(generator.bytes(size), kind).astype(float).reshape(part.shape)


FAULTS = {
    "NaN": lambda part, *_: np.nan * part,
    "infinity": lambda part, *_: np.inf + part,
    "zeros": lambda part, *_: 0 * part,
    "held": lambda part, *_: part[:, :1] + 0 * part,
    "rail": lambda part, *_: RAIL + 0 * part,
    "swing": swing,
    "garbage": garbage,
    "noise": lambda part, generator, _: (
        part + generator.normal(size=part.shape) * 10 ** generator.uniform(2.7, 6)
    ),
    "other unit": lambda part, generator, _: part * generator.choice([1e-6, 1e-3, 1e3, 1e6]),
    "offset": lambda part, generator, _: part + 10 ** generator.uniform(3, 6),
    "recovery": lambda part, _, rate: part + RAIL * np.exp(-np.arange(part.shape[1]) / rate / 0.2),
}


@pytest.mark.filterwarnings("ignore::moabb_dsfilters.exceptions.DataWarning")
@pytest.mark.parametrize("seed", range(N_OF_A_KIND))
@pytest.mark.parametrize("kind", FAULTS)
def test_rows_are_right_or_missing_and_come_back(kind, seed):
    generator = np.random.default_rng([seed, list(FAULTS).index(kind)])
    rate, name = (
        int(generator.choice([128, 250])),
        generator.choice(["CSP+LDA", "SPEC-CSP", "foreign"]),
    )
    (model, info), sound = trained(rate, str(name)), eeg(rate, SECONDS, seed + 1)
    length = round(np.exp(generator.uniform(0, np.log(12 * rate))))
    # With nothing sound before it, a fault can be told only from the training trials.
    earliest = 6 * rate if name == "foreign" else 3 * rate if kind == "other unit" else 0
    start = generator.choice([earliest, generator.integers(earliest, 12 * rate)], p=[0.2, 0.8])
    channels = generator.permutation(len(NAMES))[: generator.choice([1, 3, len(NAMES)])]
    spoilt, span = sound.copy(), slice(start, start + length)
    spoilt[channels, span] = FAULTS[kind](sound[channels, span], generator, rate)
    expected, found = rows_of(model, info, sound), rows_of(model, info, spoilt)
    assert (found - expected).abs().max() < expected.std(), (name, rate, start, length, channels)
    assert set(expected.index[expected.index > span.stop / rate + 3.5]) <= set(found.index)


def test_a_stream_is_held_to_what_the_training_stated():
    model, info = trained(128, "CSP+LDA")
    loose = info.copy()
    loose["bads"] = ["C3"]
    with pytest.warns(DataWarning, match="C3 is marked as bad"):
        ds.OnlineDecoder(model, loose)
    filtered = mne.io.RawArray(eeg(128, 10, 0), info).filter(12, 30)
    with pytest.warns(DataWarning, match="already filtered to 12-30 Hz"):
        ds.OnlineDecoder(model, filtered.info)


def test_joined_runs_are_filtered_as_if_apart():
    info = mne.create_info(NAMES, 128, "eeg")
    runs = [mne.io.RawArray(eeg(128, 5, seed), info, first_samp=77) for seed in (1, 2)]
    apart = np.hstack([ds.causal_filter(run).get_data() for run in runs])
    np.testing.assert_allclose(ds.causal_filter(mne.concatenate_raws(runs)).get_data(), apart)


def test_a_lost_sample_stays_lost_and_spoils_no_other():
    info, signal = mne.create_info(NAMES, 128, "eeg"), eeg(128, 5, 1)
    expected = ds.causal_filter(mne.io.RawArray(signal, info)).get_data()
    signal[2, 100] = np.nan
    with pytest.warns(DataWarning, match="stay NaN"):
        found = ds.causal_filter(mne.io.RawArray(signal, info)).get_data()
    assert np.argwhere(np.isnan(found)).tolist() == [[2, 100]]
    np.testing.assert_allclose(found[:, 300:], expected[:, 300:], atol=1e-4)
