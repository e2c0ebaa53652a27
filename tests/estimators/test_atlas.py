"""DS-Atlas and DS-Fusion-atlas. The planted class 0 has more power at C3, as the left hand has."""

import json
import pickle
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest
from planted import NAMES, SFREQ, as_epochs, planted, rounding_of
from scipy.signal import resample_poly
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.utils import estimator_checks

import moabb_dsfilters as ds
from moabb_dsfilters._atlas.bands import CENTRES, Bands
from moabb_dsfilters._atlas.cap import Cap
from moabb_dsfilters._atlas.file import open_atlases
from moabb_dsfilters._input.channels import positions_by_name
from moabb_dsfilters._input.trials import Trials

HANDS = np.array(["left_hand", "right_hand"])
X, CODES, _ = planted()
y = HANDS[CODES]
UNSEEN, TRUTH, _ = planted(100, seed=1)
ROUNDING = rounding_of("DSFusionTransfer")  # the spectra are in single precision
FILE = Path(ds.__file__).parent / "_atlas" / "physionet.npz"


def atlas(names=NAMES, **parameters):
    return ds.DSAtlas(**({"sfreq": SFREQ, "ch_names": names} | parameters))


def fusion(**parameters):
    return ds.DSFusionAtlas(**({"sfreq": SFREQ, "ch_names": NAMES} | parameters))


def plain_fusion():
    return ds.get_pipeline("DS-Fusion", mne.create_info(NAMES, SFREQ, "eeg"))[0]


def area(model, change=lambda trials: trials):
    return roc_auc_score(TRUTH, model.fit(change(X[:10])).decision_function(change(UNSEEN)))


def picked(*names):
    return lambda trials: trials[:, [NAMES.index(name) for name in names]]


def test_bundled_file_is_small_plain_credited_and_of_the_nine_people():
    assert FILE.stat().st_size < 2e6
    with np.load(FILE, allow_pickle=False) as archive:
        header = json.loads(str(archive["header"]))
    assert header["format"] == 1
    assert "Open Data Commons Attribution License" in header["credit"]
    subjects = [*range(1, 8), 15, 42]
    assert open_atlases("default").people == [f"PhysionetMotorImagery/{n}" for n in subjects]
    assert "physionet.npz" in (Path(__file__).parents[2] / "NOTICE").read_text()


@pytest.mark.parametrize("make", [atlas, fusion])
@pytest.mark.parametrize(
    "check",
    ["check_estimator_cloneable", "check_no_attributes_set_in_init", "check_set_params"],
)
def test_scikit_learns_checks(make, check):
    getattr(estimator_checks, check)("atlas", make())


def test_splines_carry_a_smooth_field_to_other_electrodes():
    known = open_atlases("default").entries[0].cap
    wanted = Cap.of(["FCC3h", "CCP4h", "C1", "FC3-CP3"], None)

    def field(points):
        return np.nan_to_num(points[:, 0] * points[:, 2] + points[:, 1])

    expected = field(wanted.first_poles) - field(wanted.second_poles)
    np.testing.assert_allclose(
        wanted.from_channels_of(known) @ field(known.centres), expected, atol=0.01
    )


def test_band_covariances_are_those_of_weighted_and_filtered_signals():
    trials = X[:6] * np.array([1, 1, 1, 1, 1, 9])[:, None, None]
    times, frequencies = np.arange(200) / SFREQ, np.fft.rfftfreq(200, 1 / SFREQ)
    weighted = (trials - trials.mean(-1, keepdims=True)) * np.clip(
        (times - 0.1) / 0.4, 0.01, 1
    ) ** 0.5
    found = Bands.of(Trials(trials, SFREQ), np.arange(10), 0.0, 1.0).mean_covariances(
        np.ones(6, bool)
    )
    for centre, mean in zip(CENTRES, found, strict=True):
        gains = np.exp(-0.5 * (np.log((frequencies + 1e-9) / centre) / 0.1) ** 2)
        gains *= (frequencies >= 7) & (frequencies < 32) & (gains >= 1e-3)
        filtered = np.fft.irfft(np.fft.rfft(weighted) * gains**0.5)
        each = np.array([np.cov(trial, bias=True) for trial in filtered])
        powers = np.trace(each, axis1=1, axis2=2)
        expected = np.mean(each * np.minimum(1, 2 * np.median(powers) / powers)[:, None, None], 0)
        np.testing.assert_allclose(mean, expected, atol=ROUNDING * expected.max())


def test_it_decodes_without_labels_and_cannot_read_them():
    model = atlas().fit(X[:10])
    assert model.score(UNSEEN, HANDS[TRUTH]) > 0.75
    values = model.decision_function(UNSEEN)
    for labels in (y[:10], y[:10][::-1], HANDS[[0] * 9 + [1]]):
        np.testing.assert_array_equal(atlas().fit(X[:10], labels).decision_function(UNSEEN), values)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).decision_function(UNSEEN), values
    )


@pytest.mark.parametrize("make", [atlas, fusion])
def test_it_is_at_chance_on_noise_and_takes_each_trial_by_itself(make):
    noise = np.random.default_rng(0).normal(size=(440, 10, 100))
    model = make().fit(noise[:40], y)
    values = model.decision_function(noise[40:])
    assert roc_auc_score([0, 1] * 200, values) == pytest.approx(0.5, abs=0.12)  # 4 deviations
    alone = [model.decision_function(trial[None])[0] for trial in noise[40:43]]
    np.testing.assert_allclose(alone, values[:3], atol=10 * ROUNDING)


@pytest.mark.parametrize("make", [atlas, fusion])
def test_unit_order_and_offsets_do_not_matter(make):
    expected = make().fit(X, y).decision_function(UNSEEN)
    model = make(ch_names=NAMES[::-1]).fit(1e-6 * X[:, ::-1] + 0.01, y)
    found = model.decision_function(1e-6 * UNSEEN[:, ::-1] + 0.01)
    np.testing.assert_allclose(found, expected, atol=ROUNDING * np.abs(expected).max())


def test_a_mirrored_cap_gives_the_opposite_answer():
    names = ["C4", "Cz", "C3"]
    straight, mirrored = (atlas(each).fit(picked(*names)(X)) for each in (names, names[::-1]))
    values = [each.decision_function(picked(*names)(UNSEEN)) for each in (straight, mirrored)]
    assert np.corrcoef(*values)[0, 1] < -0.99  # the standard head is not quite symmetric


@pytest.mark.parametrize("n_channels", [3, 10])
@pytest.mark.parametrize("reference", ["average", "Pz"])
def test_any_reference_will_do(n_channels, reference):
    names = NAMES if n_channels == 10 else ["C3", "Cz", "C4"]

    def referenced(trials):
        own = picked(*names)(trials)
        return own - (own.mean(1, keepdims=True) if reference == "average" else trials[:, -1:])

    assert area(atlas(names), referenced) > 0.85


@pytest.mark.parametrize("rate", [64, 250, 1000])
def test_any_rate_will_do(rate):
    assert area(atlas(sfreq=rate), lambda trials: resample_poly(trials, rate, 100, axis=-1)) > 0.85


def test_two_channels_and_bipolar_ones_will_do():
    assert area(atlas(["C3", "C4"]), picked("C3", "C4")) > 0.85

    def bipolar(trials):
        return picked("C3", "C4")(trials) - picked("CP3", "CP4")(trials)

    names = ["C3-CP3", "EEG C4 - CP4"]
    assert area(atlas(names), bipolar) > 0.85
    assert fusion(ch_names=names).fit(bipolar(X), y).atlas_classes_ == HANDS.tolist()


@pytest.mark.parametrize("montage", ["GSN-HydroCel-256", "biosemi128"])
def test_dense_caps_are_placed_by_their_positions_even_if_a_name_is_misleading(montage):
    layout = mne.channels.make_standard_montage(montage)
    info = mne.create_info(layout.ch_names, SFREQ, "eeg").set_montage(layout)
    here = Cap.of(None, np.array([each["loc"][:3] for each in info["chs"]]))
    mixing = np.exp(12 * (here.centres @ Cap.of(NAMES, None).centres.T - 1))
    noise = 0.05 * np.random.default_rng(0).normal(size=(110, len(here), 200))
    epochs = mne.EpochsArray(mixing @ np.vstack([X[:10], UNSEEN]) + noise, info, verbose="error")
    model = ds.DSAtlas().fit(epochs[:10])
    assert roc_auc_score(TRUTH, model.decision_function(epochs[10:])) > 0.85
    assert 16 < len(model.picks_) < 64


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_few_unnamed_electrodes_are_placed_by_their_positions(unit):
    found = atlas(None, positions=unit * positions_by_name(NAMES)).fit(X).decision_function(UNSEEN)
    np.testing.assert_allclose(found, atlas().fit(X).decision_function(UNSEEN), atol=10 * ROUNDING)


@pytest.mark.parametrize("amplitude", [1e-4, 100])
def test_a_dead_or_noisy_electrode_is_named_and_left_out(amplitude):
    def spoilt(trials):
        trials = trials.copy()
        trials[:, 3] = amplitude * np.random.default_rng(0).normal(size=trials[:, 3].shape)
        return trials

    with pytest.warns(UserWarning, match="does without C3, which is dead or far too noisy"):
        assert area(atlas(), spoilt) > 0.85


def test_an_electrode_pop_among_the_first_trials_is_not_learned_from():
    spoilt = X[:10].copy()
    spoilt[3, NAMES.index("C3")] *= 1000
    assert atlas().fit(spoilt).score(UNSEEN, HANDS[TRUTH]) > 0.75


def test_a_cap_that_lacks_a_side_or_both_says_so():
    with pytest.warns(UserWarning, match="No working channel lies near C4"):
        assert area(atlas(["C3", "Cz", "CP3"]), picked("C3", "Cz", "CP3")) > 0.6
    with pytest.raises(ValueError, match="over a hand area .* This recording has Pz"):
        atlas(["O1", "O2", "Pz"]).fit(X[:, :3])
    with pytest.raises(ValueError, match="No position is known for A, B"):
        atlas(["A", "B"]).fit(X[:, :2])
    with pytest.warns(UserWarning, match="does without Aux, whose position is unknown"):
        atlas([*NAMES[:-1], "Aux"]).fit(X)


@pytest.mark.parametrize("make", [atlas, fusion])
def test_numbers_are_named_and_never_guessed(make):
    expected = make().fit(X, y).decision_function(UNSEEN)
    events = np.column_stack([200 * np.arange(40), 0 * CODES, 7 - CODES])
    info = mne.create_info(NAMES, SFREQ, "eeg")
    epochs = mne.EpochsArray(X.copy(), info, events, 0, {"Right hand": 6, "left": 7}, verbose=False)
    ways = [
        (make(class_names=["left_hand", "right_hand"]), X, CODES, 1),
        (make(class_names={1: "left_hand", 0: "right_hand"}), X, 1 - CODES, -1),
        (make(), epochs, events[:, 2], -1),
        (make(), epochs, CODES, 1),
        (make(), epochs, 1 - CODES, -1),
        (make(), [epochs[index] for index in range(40)], events[:, 2], -1),
    ]
    for model, trials, labels, sign in ways:
        found = model.fit(trials, labels).decision_function(UNSEEN)
        np.testing.assert_allclose(sign * found, expected, atol=ROUNDING * np.abs(expected).max())
    for model, trials in ((make(), X), (make(), epochs), (make(class_names=["a", "b", "c"]), X)):
        with pytest.raises(ValueError, match="must know which class is which"):
            model.fit(trials, np.sort(CODES) if trials is epochs else CODES)


def test_after_a_fit_without_labels_it_is_scored_on_any_names():
    model = atlas().fit(X[:10])
    assert model.score(X, np.array(["Left", "right"])[CODES]) == model.score(X, y) > 0.75
    with pytest.raises(ValueError, match="must know which class is which"):
        model.score(X, CODES)
    with pytest.warns(UserWarning, match="reads C3, which is flat"):
        model.predict(X * (np.array(NAMES) != "C3")[:, None])


def test_time_before_the_cue_hardly_counts():
    before = planted(140, seed=5, n_times=100).X[::-1]
    trials = np.concatenate([before, np.vstack([X, UNSEEN])], axis=-1)
    epochs = as_epochs(trials).shift_time(-1)
    found = ds.DSAtlas().fit(epochs[:40]).decision_function(epochs[40:])
    np.testing.assert_array_equal(
        found, atlas(tmin=-1).fit(trials[:40]).decision_function(trials[40:])
    )
    assert np.corrcoef(found, atlas().fit(X).decision_function(UNSEEN))[0, 1] > 0.98


@pytest.mark.parametrize(
    ("parameters", "labels", "message"),
    [
        ({}, ["left_hand", "tongue"], "Nobody in the atlas has the classes left_hand, tongue"),
        ({}, ["left_hand", "left_hand"], "only the class left_hand"),
        ({"sfreq": None}, HANDS, "needs the sampling rate"),
        ({"ch_names": None}, HANDS, "needs electrode positions"),
        ({"leave_out": [7]}, HANDS, "as in 'PhysionetMotorImagery/42'"),
        ({"leave_out": "PhysionetMI/7"}, HANDS, "no data set that fits 'PhysionetMI/7'"),
        (
            {"leave_out": [f"PhysionetMotorImagery/{n:03}" for n in range(50)]},
            HANDS,
            "nobody is left",
        ),
        ({"ch_names": [f"C{n}" for n in range(1, 11)]}, HANDS, "No position is known for C1, C2"),
        ({"atlas": "nowhere.npz"}, HANDS, "There is no atlas .*nowhere.npz"),
        ({"atlas": __file__}, HANDS, "is no atlas, or is damaged"),
    ],
)
def test_errors_name_the_cause(parameters, labels, message):
    with pytest.raises(ValueError, match=message):
        atlas(**parameters).fit(X, np.array(labels)[CODES])


def test_an_atlas_of_a_later_format_is_refused(tmp_path):
    np.savez(tmp_path / "later.npz", header=json.dumps({"format": 2}))
    with pytest.raises(ValueError, match="format 2.*Upgrade"):
        atlas(atlas=tmp_path / "later.npz").fit(X)


def test_the_prior_helps_with_few_trials_and_gives_way_to_many():
    weak, codes, _ = planted(200, seed=2, strength=1.3)
    unseen, truth, _ = planted(200, seed=3, strength=1.3)
    shares = [fusion().fit(weak[:n], HANDS[codes[:n]]).contributions(unseen) for n in (6, 200)]
    own = [sum(each.values()) - each["atlas"] for each in shares]
    np.testing.assert_allclose(
        own[1], plain_fusion().fit(weak, codes).decision_function(unseen), atol=10 * ROUNDING
    )
    assert roc_auc_score(truth, own[0] + shares[0]["atlas"]) > roc_auc_score(truth, own[0]) + 0.05
    assert shares[0]["atlas"].std() > own[0].std()
    assert shares[1]["atlas"].std() < own[1].std() / 2


@pytest.mark.parametrize(
    ("labels", "message"),
    [(HANDS[::-1], "left and right may be swapped"), (["rest", "tongue"], "knows fewer than two")],
)
def test_it_is_plain_ds_fusion_where_the_atlas_is_wrong_or_ignorant(labels, message):
    labels = np.array(labels)[CODES]
    with pytest.warns(UserWarning, match=f"{message}.*plain DS-Fusion"):
        model = fusion().fit(X, labels)
    assert model.atlas_classes_ == []
    expected = plain_fusion().fit(X, labels).decision_function(UNSEEN)
    np.testing.assert_allclose(model.decision_function(UNSEEN), expected, atol=ROUNDING)


def test_with_more_classes_it_votes_for_those_that_it_knows():
    trials, codes, _ = planted(60, 3)
    unseen, truth, _ = planted(60, 3, seed=1)
    names = np.array(["left_hand", "right_hand", "tongue"])
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        model = clone(fusion()).fit(trials, names[codes])
    votes = model.contributions(unseen)["atlas"]
    assert votes.any(axis=0).tolist() == [True, True, False]
    assert model.score(unseen, names[truth]) > 0.85
    assert model.transform(unseen).shape[1] == len(model.get_feature_names_out())
    with pytest.warns(UserWarning, match="may be swapped"):
        fusion().fit(trials, names[[1, 0, 2]][codes])
