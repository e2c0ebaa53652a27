"""The live decoder with a real amplifier, wrapped models, other bands, and no model at all."""

import pickle

import mne
import numpy as np
import pytest
from methods import Pick
from planted import NAMES, SFREQ
from scipy.signal import resample_poly
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from test_online import INFO, RAW, TRUTH, fitted, recording

import moabb_dsfilters as ds

STREAM = RAW.get_data()[:, :1500]  # on an offset of 500 times the signal


def decoded(decoder, stream, size=7):
    rows, skipped = {}, {}
    for chunk in np.split(stream, range(size, stream.shape[1], size), axis=1):
        values = decoder.push(chunk)[:, 0]
        rows |= dict(zip(decoder.times_, values, strict=True))
        skipped |= dict(decoder.skipped_)
    return rows, skipped


def spoilt(channels, samples, value):
    stream = STREAM.copy()
    stream[channels, samples] = (
        stream[channels, samples.start - 1, None] if value is None else value
    )
    return stream


FAULTS = {
    "zeroed sample": (slice(None), slice(610, 611), 0, "a jump"),
    "zeroed packet": (slice(None), slice(595, 630), 0, "a dropped or repeated packet"),
    "held packet": (slice(None), slice(610, 630), None, "a dropped or repeated packet"),
    "NaN": (slice(None), slice(595, 630), np.nan, "missing samples"),
    "infinity": (3, slice(610, 611), np.inf, "missing samples on C3"),
    "saturation": (3, slice(610, 1030), 1e5, "saturation on C3"),
    "spike": (3, slice(610, 611), 1e5, "a jump on C3"),
    "bad start": (slice(None), slice(0, 30), np.nan, "missing samples"),
}


@pytest.mark.parametrize(("channels", "samples", "value", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_fault_costs_only_the_windows_that_it_touches(channels, samples, value, reason):
    decoder = ds.OnlineDecoder(fitted("SPEC-CSP"), INFO)
    clean, _ = decoded(decoder, STREAM)
    found = []
    for size in (7, 1500):
        decoder.reset()
        with pytest.warns(UserWarning, match=f"Windows with {reason} are skipped"):
            found.append(decoded(decoder, spoilt(channels, samples, value), size))
    rows, skipped = found[0]
    assert found[1] == (rows, skipped)
    ends = {time: round(time * SFREQ) for time in clean}
    assert skipped.keys() == {
        t for t, end in ends.items() if samples.start < end <= samples.stop + 200
    }
    assert reason in skipped.values()
    assert rows.keys() == clean.keys() - skipped.keys()
    spread = np.std(list(clean.values()))
    assert max(abs(rows[time] - clean[time]) for time in rows) < 0.2 * spread


def test_a_buffer_that_is_sent_again_and_again_is_skipped():
    stream = STREAM.copy()
    stream[:, 608:1008] = np.tile(STREAM[:, 592:608], 25)
    with pytest.warns(UserWarning, match="a dropped or repeated packet"):
        rows, skipped = decoded(ds.OnlineDecoder(fitted("SPEC-CSP"), INFO), stream)
    assert (min(skipped), max(skipped)) == (6.2, 12.4)  # the band-pass needs 0.5 s to fill again
    assert not [time for time in rows if 6.2 <= time <= 12.4]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("factor", [1, 10])
def test_coarse_steps_on_two_channels_are_no_fault(factor):
    signal = resample_poly(RAW.get_data(["C3", "C4"])[:, :3000] - 500, factor, 1, axis=1)
    decoder = ds.OnlineDecoder(ds.DSAtlas(), mne.create_info(["C3", "C4"], factor * SFREQ, "eeg"))
    assert len(decoder.push(np.round(2 * signal))) == 50


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_fault_on_a_channel_that_the_atlas_does_not_read_costs_nothing():
    stream = RAW.get_data()[:, :3000]
    stream[0] = np.nan
    info = mne.create_info(["Fp1", *INFO.ch_names[1:]], SFREQ, INFO.get_channel_types())
    assert len(ds.OnlineDecoder(ds.DSAtlas(), info).push(stream)) == 50


def test_the_warm_up_is_as_long_with_steps_beyond_the_window():
    decoder = ds.OnlineDecoder(ds.DSAtlas(), INFO, window=0.5, step=2)
    decoder.push(RAW.get_data())
    assert decoder.times_[0] == 20.5


def test_an_electrode_that_has_died_since_the_training_is_named():
    stream = STREAM.copy()
    stream[3] = 0
    with pytest.warns(UserWarning, match="on C3"):
        assert not decoded(ds.OnlineDecoder(fitted("SPEC-CSP"), INFO), stream)[0]


def test_a_new_offset_stops_nothing():
    stream = STREAM + 1e4 * (np.arange(1500) >= 610)
    with pytest.warns(UserWarning, match="a jump"):
        rows, skipped = decoded(ds.OnlineDecoder(fitted("SPEC-CSP"), INFO), stream)
    assert (len(skipped), len(rows)) == (10, 56)


def training(band=(8, 32)):
    raw, y = recording(0)
    filtered = ds.causal_filter(raw, band)
    return mne.make_fixed_length_epochs(filtered, 3, preload=True, verbose="error").pick("eeg"), y


def own(name="FCSP", **parameters):
    pipeline = ds.get_pipeline(name, mne.create_info(NAMES, SFREQ, "eeg"))
    pipeline[0].set_params(**parameters)
    return pipeline


WRAPPED = {
    "calibrated": lambda X, y: CalibratedClassifierCV(own(), cv=2),
    "frozen": lambda X, y: CalibratedClassifierCV(FrozenEstimator(own().fit(X, y)), cv=2),
    "voting": lambda X, y: VotingClassifier(
        [("a", own()), ("b", own(exclude=["C5"]))], voting="soft"
    ),
    "stacked": lambda X, y: StackingClassifier([("a", own()), ("b", own("TS+LR"))], cv=2),
    "searched": lambda X, y: GridSearchCV(own(), {"fishercsp__n_filters": [2]}, cv=2),
    "union": lambda X, y: make_pipeline(make_union(own()[0], own("SPEC-CSP")[0]), LDA()),
}


@pytest.mark.parametrize("make", WRAPPED.values(), ids=WRAPPED)
def test_it_looks_inside_wrapped_models(make):
    epochs, y = training()
    X, stream = 1e-6 * epochs.get_data(), 1e-6 * STREAM[:, :300]
    model = make(X, y).fit(X, y)
    respond = getattr(model, "decision_function", None) or model.predict_proba
    expected = respond(1e-6 * ds.causal_filter(RAW).get_data("eeg")[None, :, :200])
    backwards = mne.create_info(INFO.ch_names[::-1], SFREQ, INFO.get_channel_types()[::-1])
    found = ds.OnlineDecoder(model, backwards).push(stream[::-1])
    np.testing.assert_allclose(found[0], np.ravel(expected), atol=1e-5)
    with pytest.raises(ValueError, match="sampled at 200 Hz"):
        ds.OnlineDecoder(model, mne.create_info(NAMES, 200, "eeg"))
    with pytest.raises(ValueError, match="same unit"):
        ds.OnlineDecoder(model, INFO).push(STREAM)


def test_a_model_in_volts_behind_a_users_step_decodes_volts():
    epochs, y = training()
    model = make_pipeline(Pick([3, 5]), ds.FisherCSP(2), LDA()).fit(1e-6 * epochs.get_data(), y)
    assert ds.OnlineDecoder(model, INFO).push(1e-6 * STREAM[:, :200]).shape == (1, 1)


def test_it_follows_the_band_of_the_training_or_says_that_it_cannot():
    epochs, y = training((17, 25))
    model = own().fit(epochs, y)
    rows = ds.OnlineDecoder(model, INFO).push(STREAM)
    np.testing.assert_array_equal(rows, ds.OnlineDecoder(model, INFO, band=(17, 25)).push(STREAM))
    with pytest.warns(UserWarning, match="band is 8-32 Hz, but the model was trained on 17-25"):
        assert (ds.OnlineDecoder(model, INFO, band=(8, 32)).push(STREAM) != rows).all()
    with pytest.warns(UserWarning, match=r"whose power lies in 1\d-2\d Hz"):
        ds.OnlineDecoder(own().fit(epochs.get_data(), y), INFO)


@pytest.mark.filterwarnings("error::UserWarning")
def test_arrays_in_the_usual_band_raise_no_doubt():
    epochs, y = training()
    assert len(ds.OnlineDecoder(own().fit(epochs.get_data(), y), INFO).push(STREAM)) == 66
    info = epochs.info.copy()
    with info._unlock():
        info["highpass"], info["lowpass"] = 0.1, 45.0  # the amplifier's
    model = own().fit(mne.EpochsArray(epochs.get_data(), info, verbose="error"), y)
    found = ds.OnlineDecoder(model, INFO).push(STREAM)
    np.testing.assert_array_equal(found, ds.OnlineDecoder(model, INFO, band=(8, 32)).push(STREAM))


@pytest.mark.parametrize("adapt", [None, False])
def test_it_starts_from_the_atlas_and_the_unlabelled_stream(adapt):
    decoder = ds.OnlineDecoder(ds.get_pipeline("DS-Atlas"), INFO, 3.0, 1.5, warm_up=18, adapt=adapt)
    rows, _ = decoded(decoder, RAW.get_data(), 100)
    assert min(rows) == 19.5
    answers = [rows[3.0 * (trial + 1)] > 0 for trial in range(6, 24)]
    assert np.mean(answers == TRUTH[6:]) > 0.8
    decoder.reset()
    first = decoder.push(RAW.get_data()[:, :3000])
    rest = pickle.loads(pickle.dumps(decoder)).push(RAW.get_data()[:, 3000:])
    np.testing.assert_allclose(np.vstack([first, rest])[:, 0], list(rows.values()), atol=1e-3)


def test_a_start_from_the_atlas_is_refused_at_once_where_it_cannot_work():
    with pytest.raises(ValueError, match="over a hand area"):
        ds.OnlineDecoder(ds.DSAtlas(), mne.create_info(["O1", "O2"], SFREQ, "eeg"))
    with pytest.raises(ValueError, match="warm_up"):
        ds.OnlineDecoder(ds.DSAtlas(), INFO, warm_up=3)
    with pytest.raises(ValueError, match="this pipeline is fitted"):
        ds.OnlineDecoder(fitted("FCSP"), INFO, warm_up=30)
