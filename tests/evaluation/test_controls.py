"""Each control finds its own cause, or says why it cannot look."""

from pathlib import Path

import lab
import mne
import numpy as np
import pandas as pd
import pytest
from layouts import WRITERS
from moabb.pipelines.features import LogVariance
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from studies import source_of

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation import views
from moabb_dsfilters._evaluation.loading import load
from moabb_dsfilters._results.schema import Control
from moabb_dsfilters._scoring import METRICS, score_of_votes, scorer_of
from moabb_dsfilters.exceptions import DataWarning, PipelineWarning

pytestmark = [pytest.mark.usefixtures("in_scratch"), pytest.mark.filterwarnings("ignore")]

QUICK = {"Quick": make_pipeline(LogVariance(), GaussianNB())}
NAMES = ["F7", "F8", "C3", "C4", "O1", "O2"]
PLANTED = {
    "motor": (("C3", "C4"), 0.8, 3),
    "before": (("O1", "O2"), -2, -0.5),
    "cue": (("O1", "O2"), 0.05, 0.35, (10, 24), 2),
    "elsewhere": (("O1", "O2"), 0.8, 3),
    "eyes": (("F7", "F8"), 0.3, 3, None),
    "muscle": (("C3", "C4"), 0, 3, (50, 70), 2),
}


def recording(seed=0, n=60, names=NAMES):
    return lab.recording(seed, n, names, gap=6, rate=160)


def controls(dataset="lab", pipelines=QUICK, subjects=None, **options):
    ds.benchmark(dataset, subjects, pipelines, "out", verbose=False, **{"controls": True} | options)
    return pd.read_csv("out/controls.csv")


def reasons(table):
    return table[table["score"].isna()].set_index("control")["remark"].to_dict()


@pytest.mark.parametrize("cause", PLANTED)
def test_each_control_finds_its_own_cause_alone(cause):
    lab.save(lab.with_rhythm(recording(), *PLANTED[cause]), Path("lab"), "sub-1_raw.fif")
    scores = controls(folds=3).set_index("control")["score"]
    assert set(scores.index) == set(Control)
    assert scores[cause] > 0.95
    assert scores.drop(cause).max() < 0.8  # three times the spread of a guesser


def test_the_motor_view_starts_late_and_has_nothing_outside_the_band():
    lab.save(recording(n=6), Path("lab"), "sub-1_raw.fif")
    motor = load(source_of({"dataset": "lab"}), 1, [views.Motor()]).views[views.Motor()]
    assert (motor.info.ch_names, motor.start, motor.n_times) == (["C3", "C4"], 0.5, 401)
    amplitudes, hertz = np.abs(np.fft.rfft(motor.X)), np.fft.rfftfreq(401, 1 / 160)
    is_inside = (hertz >= 8) & (hertz <= 32)
    assert amplitudes[..., ~is_inside].max() < 1e-9 * amplitudes[..., is_inside].mean()


def test_a_rhythms_harmonic_is_not_taken_for_muscle():
    raw = recording()
    harmonic = np.zeros(raw.n_times)
    for sample, name in zip(*lab.cues(raw), strict=True):
        harmonic[sample : sample + 481] = 3e-6 * (name == "left")
    raw.apply_function(lambda x: x + harmonic * np.sin(2 * np.pi * 40 * raw.times), picks="C3")
    lab.save(raw, Path("lab"), "sub-1_raw.fif")
    assert controls(folds=3).set_index("control").loc["muscle", "score"] < 0.8


@pytest.mark.parametrize(
    ("names", "kind", "options"),
    [
        (["a", "b"], "eog", {}),
        (["HEOG", "VEOG"], "eeg", {}),
        (["F7", "F8"], "eeg", {"channels": "motor"}),
    ],
)
def test_the_eyes_are_found_in_channels_that_no_pipeline_sees(names, kind, options):
    raw = lab.with_rhythm(recording(n=20, names=[*names, "C3", "C4", "Cz"]), names, 0.3, 3, None)
    lab.save(raw.set_channel_types(dict.fromkeys(names, kind)), Path("lab"), "sub-1_raw.fif")
    plain = ds.benchmark("lab", None, QUICK, "plain", verbose=False, folds=2, **options)
    assert controls(folds=2, **options).set_index("control").loc["eyes", "score"] > 0.95
    columns = ["score", "channels", "trials_id"]
    assert pd.read_csv("out/results.csv")[columns].equals(plain[columns].astype({"channels": int}))


def test_an_eog_channel_that_is_flat_gives_way_to_the_frontal_ones():
    raw = lab.with_rhythm(recording(n=20, names=[*NAMES, "EOG"]), *PLANTED["eyes"])
    lab.save(raw.apply_function(lambda x: 0 * x, picks="EOG"), Path("lab"), "sub-1_raw.fif")
    assert controls(folds=2).set_index("control").loc["eyes", "score"] > 0.95


def test_a_users_own_file_of_that_name_is_moved_and_not_overwritten():
    lab.save(recording(n=12), Path("lab"), "sub-1_raw.fif")
    Path("out").mkdir()
    Path("out/controls.csv").write_text("name,age\n")
    controls(controls=False)
    assert Path("out/earlier/controls.csv").read_text() == "name,age\n"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            lambda raw: raw.filter(8, 30),
            {"eyes": "filtered below 4", "muscle": "filtered above 35"},
        ),
        (lambda raw: raw.resample(80), {"muscle": "rate of 80 Hz"}),
        (lambda raw: raw.pick(["C3", "C4"]), {"eyes": "no EOG", "elsewhere": "No channel"}),
        (lambda raw: raw.pick(["F7", "F8"]), {"motor": "over the sensorimotor"}),
        (lambda raw: lab.cut(raw, 0.5, 3), {"before": "before the cue", "cue": "first half"}),
        (lambda raw: lab.cut(raw, -1, 0.6), {"motor": "end too soon", "elsewhere": "end too soon"}),
    ],
)
def test_what_the_data_cannot_support_is_not_checked_and_says_why(change, expected):
    content = change(recording(n=12))
    lab.save(
        content,
        Path("lab"),
        "sub-1_raw.fif" if isinstance(content, mne.io.BaseRaw) else "sub-1-epo.fif",
    )
    found = reasons(controls(folds=2))
    assert found.keys() == expected.keys()
    assert all(expected[name] in found[name] for name in expected)


class NeedsSix(GaussianNB):
    def fit(self, X, y):
        if X.shape[1] < 6:
            raise ValueError("It needs six channels.")
        return super().fit(X, y)


def test_a_pipeline_that_fails_only_on_the_motor_view_is_not_checked_there():
    lab.save(recording(n=12), Path("lab"), "sub-1_raw.fif")
    with pytest.warns(PipelineWarning, match="Six: It fails on the control motor"):
        table = controls(pipelines={"Six": make_pipeline(LogVariance(), NeedsSix())}, folds=2)
    assert reasons(table)["motor"].startswith("It needs six channels.")


@pytest.mark.parametrize(
    "options",
    [
        {"evaluation": "within-subject", "folds": 2, "metric": "kappa,accuracy"},
        {"evaluation": "cross-session"},
        {"evaluation": "cross-subject", "calibration": "unlabeled-50p"},
        {"evaluation": "cross-dataset", "dataset": ["lab", "other"]},
        {"train_sizes": "4", "folds": 2, "sessions": "1"},
    ],
    ids=lambda options: options.get("evaluation", "curve"),
)
def test_controls_follow_every_evaluation_and_any_order_of_the_channels(options):
    for seed, name in enumerate(["sub-1_ses-1", "sub-1_ses-2", "sub-2_ses-1", "sub-2_ses-2"]):
        raw = lab.with_rhythm(recording(seed, 12), *PLANTED["elsewhere"])
        folder = "other" if seed > 1 and "dataset" in options else "lab"
        lab.save(
            raw.reorder_channels(NAMES[:: -1 if seed > 1 else 1]), Path(folder), f"{name}_raw.fif"
        )
    table = controls(**options)
    assert table.groupby("control")["score"].count().to_dict() == dict.fromkeys(
        Control, len(pd.read_csv("out/results.csv"))
    )
    assert table.query("control == 'elsewhere'")["score"].min() > 0.9


@pytest.mark.parametrize(
    ("name", "unchecked"),
    [
        ("BNCI2014_001", set()),
        ("BNCI2014_004", {"elsewhere"}),
        ("Schirrmeister2017", set()),
        ("CompIII_IVa", {"eyes"}),
        ("Cho2017", {"order"}),
    ],
)
def test_controls_run_on_the_published_layouts(mne_data, name, unchecked):
    WRITERS[name](mne_data, 1)
    table = controls(name, subjects=1, folds=2, sessions=0)
    assert set(reasons(table)) == unchecked
    source = source_of({"dataset": name, "sessions": 0})
    assert load(source, 1, [views.Eyes()]).digest == load(source, 1).digest
    # Their imagery begins with the cue, wherever the marker is.
    scores = table.groupby("control")["score"].mean()
    assert scores["cue"] > 0.9


def test_the_dry_run_counts_the_controls_and_knows_when_they_are_stored():
    lab.save(recording(n=12, names=["C3", "C4", "Pz"]), Path("lab"), "sub-1_raw.fif")

    def counts():
        plan = ds.benchmark(
            "lab", None, QUICK, "out", verbose=False, controls=True, folds=2, dry_run=True
        )
        return plan[["to_compute", "stored"]].to_numpy().tolist()

    assert counts() == [[9, 0]]
    controls(folds=2)
    assert counts() == [[0, 9]]


def order_of(runs, **options):
    for seed, labels in enumerate(runs):
        lab.save(
            lab.recording(seed, labels=np.array(labels)), Path("lab"), f"sub-1_run-{seed}_raw.fif"
        )
    [row] = controls(controls=False, **options).itertuples()
    assert row.control == "order"
    return row.score, row.remark


@pytest.mark.parametrize(
    ("runs", "remark"),
    [
        ([[0] * 20 + [1] * 20], "in blocks of time, and no other folds would cure"),
        ([[0] * 20, [1] * 20], "from different runs, and no other folds would cure"),
        ([[0] * 8] * 3 + [[1] * 8] * 3, "from different runs, and no other folds would cure"),
        ([[0] * 8, [1] * 8] * 3, "from different runs, and --folds runs --metric accuracy would"),
        ([[0] * 12 + [1] * 12] * 3, "in blocks of time, and --folds runs would"),
        ([([0] * 10 + [1] * 10) * 5], "in blocks of time, and --folds chronological would"),
    ],
)
def test_every_run_scores_the_order_and_advises_only_folds_that_cure_it(runs, remark):
    score, said = order_of(runs)
    assert score > 0.9
    assert remark in said


def test_pairs_of_classes_that_alternate_within_their_own_runs_are_found():
    for run in range(4):
        markers = [["left", "right"], ["hands", "feet"]][run // 2]
        raw = lab.recording(run, markers=markers, labels=np.arange(30) % 2)
        lab.save(raw, Path("lab"), f"sub-1_run-{run}_raw.fif")
    [row] = controls(controls=False, paradigm="MotorImagery").itertuples()
    assert row.score > 0.35  # knowing the run is worth 0.5, and guessing 0.25
    assert "from different runs, and no other folds" in row.remark


@pytest.mark.writes_pages
def test_the_order_is_warned_of_and_the_advised_folds_end_that(recwarn):
    runs = [([0] * 10 + [1] * 10) * 5]
    with pytest.warns(DataWarning, match="confounded with time.*--folds chronological"):
        order_of(runs)
    assert order_of(runs, folds="chronological")[0] < 0.6
    assert "confounded" not in Path("out/leaderboard.html").read_text("utf-8")


def test_across_sessions_only_a_shared_drift_counts_as_order():
    def across(labels):
        for session in range(4):
            lab.save(
                lab.recording(session, labels=labels), Path("lab"), f"sub-1_ses-{session}_raw.fif"
            )
        return controls(controls=False, evaluation="cross-session")["score"].mean()

    assert across(np.arange(40) // 20) > 0.95
    assert across(np.random.default_rng(0).permutation(40) % 2) < 0.7


class Votes(ClassifierMixin, BaseEstimator):
    def fit(self, votes, y):
        self.classes_ = np.arange(votes.shape[1])
        return self

    def predict_proba(self, votes):
        return votes

    def predict(self, votes):
        return votes.argmax(axis=1)


@pytest.mark.parametrize("metric", METRICS)
def test_votes_are_scored_as_scikit_learn_scores_them(metric):
    generator, n_classes = np.random.default_rng(0), 2 if metric == "roc_auc" else 3
    truth = generator.integers(n_classes, size=41)
    votes = generator.multinomial(3, [1 / n_classes] * n_classes, 41) / 3
    expected = scorer_of(metric)(Votes().fit(votes, truth), votes, truth)
    assert score_of_votes(metric, truth, votes) == pytest.approx(expected, abs=1e-12)
