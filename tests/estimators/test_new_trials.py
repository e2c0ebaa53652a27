"""A fitted model checks all that new Epochs, or a stream's info, state about themselves."""

from functools import cache

import mne
import numpy as np
import pytest
from planted import NAMES, SFREQ, as_epochs, planted

import moabb_dsfilters as ds
from moabb_dsfilters.exceptions import DataWarning

pytestmark = pytest.mark.filterwarnings("error::moabb_dsfilters.exceptions.DataWarning")

PIPELINES = ["SPEC-CSP", "DS-Fusion", "TS+LR"]


def unfiltered(seed=1):
    return as_epochs(1e-5 * planted(seed=seed).X)


def filtered(seed=1, band=(8, 32)):
    return unfiltered(seed).filter(*band, method="iir")


@cache
def fitted(name):
    return ds.get_pipeline(name).fit(filtered(seed=0), planted().y)


def with_bad_channel():
    epochs = filtered()
    epochs.info["bads"] = ["C3"]
    return epochs


def with_projector():
    epochs = filtered()
    return epochs.add_proj(mne.compute_proj_epochs(epochs, n_eeg=1)).apply_proj()


CHANGES = {
    "another band": (
        lambda: filtered(band=(4, 12)),
        "filtered to 4-12 Hz, against filtered to 8-32",
    ),
    "no filter": (unfiltered, "band of X is not that of the training trials"),
    "a bad channel": (with_bad_channel, "C3 is marked as bad"),
    "a reference": (lambda: filtered().set_eeg_reference(), "Only the new data is re-referenced"),
    "a projector": (with_projector, "other active projectors"),
    "a type": (lambda: filtered().set_channel_types({"Cz": "eog"}), "Cz has another channel type"),
    "a window": (lambda: filtered().shift_time(0.5), "X begins at 0.5 s"),
}


@pytest.mark.parametrize("name", PIPELINES)
@pytest.mark.parametrize(("changed", "cause"), CHANGES.values(), ids=CHANGES)
def test_a_difference_from_training_is_named(name, changed, cause):
    with pytest.warns(DataWarning, match=cause):
        fitted(name).predict(changed())


@pytest.mark.parametrize("name", PIPELINES)
def test_trials_that_are_prepared_alike_pass_however_they_state_it(name):
    expected = fitted(name).predict(filtered())
    unstated = as_epochs(filtered().get_data())
    np.testing.assert_array_equal(fitted(name).predict(unstated), expected)
    assert np.mean(expected == planted().y) > 0.9


@pytest.mark.parametrize("change", ["a bad channel", "a reference", "a projector", "a type"])
def test_the_live_decoder_names_it_too(change):
    changed, cause = CHANGES[change]
    with pytest.warns(DataWarning) as caught:
        ds.OnlineDecoder(fitted("SPEC-CSP"), changed().info)
    assert any(cause in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("used", "other"), [("eeg", "grad"), ("grad", "mag"), ("ecog", "seeg")])
def test_a_second_kind_of_sensor_is_not_dropped_in_silence(used, other):
    epochs = as_epochs(planted().X, NAMES, 5 * [used] + 5 * [other], SFREQ)
    with pytest.warns(
        DataWarning, match=f"Only the .* channels are used, and not .*({other}|{used})"
    ):
        ds.FisherCSP(2).fit(epochs, planted().y)
    assert ds.FisherCSP(2).fit(epochs.pick(other), planted().y).ch_names_ == NAMES[5:]
