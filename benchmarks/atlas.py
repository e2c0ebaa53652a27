"""Measure what the atlas is worth, on the recordings that CONTRIBUTING.md describes.

    python benchmarks/atlas.py [few-trials] [curve] [folds] [caps] [stream] [held-out]

``held-out`` runs only by name, and only on a frozen design. Whoever is tested is left out of the
atlas. Epochs are cached in .cache/.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from experiment import HANDS, Task, trials
from moabb.paradigms import LeftRightImagery
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedStratifiedKFold
from tables import PHYSIONET, paired, print_table
from threadpoolctl import threadpool_limits

import moabb_dsfilters as ds
from moabb_dsfilters._atlas.regions import motor_channels
from moabb_dsfilters._evaluation.views import CUE_RESPONSE, Motor
from moabb_dsfilters._input.channels import recorded_positions
from moabb_dsfilters.datasets import RecordingsFolder

GROUPS = {
    "PhysioNet": [PHYSIONET],
    "2b": ["graz2b"],
    "Labs": ["riken", "bci4als", "competition2-iii"],
}
FUSIONS = ("DS-Fusion", "DS-Fusion-atlas")
Split = tuple[np.ndarray, np.ndarray]


class Session(NamedTuple):
    person: str
    X: np.ndarray
    y: np.ndarray
    info: mne.Info
    start: float = 0.0  # seconds after the cue

    def on_the_motor_view(self) -> "Session":
        names, sfreq = self.info.ch_names, self.info["sfreq"]
        picks = list(map(names.index, motor_channels(names, recorded_positions(self.info))))
        late = self.X[:, picks, round(CUE_RESPONSE * sfreq) :]
        X = np.array([Motor().transform(trial, CUE_RESPONSE, sfreq, (8, 32)) for trial in late])
        return self._replace(X=X, info=mne.pick_info(self.info, picks), start=CUE_RESPONSE)


def sessions_of(datasets: list[str], classes: str = HANDS) -> list[Session]:
    return [
        Session(f"{name}/{subject}", data.X[own], data.y[own], data.info)
        for name in datasets
        for subject, data in trials(Task(name, classes)).items()
        for own in data.metadata.groupby("session").indices.values()
    ]


def first_trials(y: np.ndarray, n: int = 10) -> list[Split]:
    return [(np.arange(n), np.arange(n, len(y)))]


def first_of_each_class(y: np.ndarray, n: int, n_starts: int = 1) -> list[Split]:
    """With more starts, the session is also begun at other, evenly spaced trials."""
    splits = []
    for start in range(n_starts):
        order = np.roll(np.arange(len(y)), -(start * len(y) // n_starts))
        train = np.sort(np.concatenate([order[y[order] == name][:n] for name in np.unique(y)]))
        splits.append((train, np.setdiff1d(order, train)))
    return splits


def five_folds(y: np.ndarray) -> list[Split]:
    return list(RepeatedStratifiedKFold(n_splits=5, n_repeats=3, random_state=0).split(y, y))


def scores(name: str, sessions: list[Session], splits: Callable[..., list[Split]]) -> pd.DataFrame:
    """Return each session's ROC-AUC and accuracy, in percent."""
    rows = []
    for number, (person, X, y, info, start) in enumerate(sessions):
        pipeline = ds.get_pipeline(name, info)
        if hasattr(pipeline[0], "leave_out"):
            pipeline[0].tmin = start
            pipeline[0].leave_out = [person] if person.startswith(PHYSIONET) else None
        for train, test in splits(y):
            values = pipeline.fit(X[train], y[train]).decision_function(X[test])
            area = roc_auc_score(y[test], values) if values.ndim == 1 else np.nan
            rows.append((number, 100 * area, 100 * pipeline.score(X[test], y[test])))
    return pd.DataFrame(rows, columns=["session", "ROC-AUC", "accuracy"]).groupby("session").mean()


def on_both_views(groups: dict[str, list[Session]]) -> None:
    protocol("Usual trials", groups)
    protocol(
        "Motor view", {name: [s.on_the_motor_view() for s in own] for name, own in groups.items()}
    )


def protocol(title: str, groups: dict[str, list[Session]]) -> None:
    def row(name: str, splits: Any) -> list[pd.DataFrame]:
        return [scores(name, sessions, splits) for sessions in groups.values()]

    def means(tables: list[pd.DataFrame], metric: str = "ROC-AUC") -> list[str]:
        return [f"{table[metric].mean():.1f}" for table in tables]

    alone = row("DS-Atlas", first_trials)
    rows = {"The first ten trials, unlabelled | `DS-Atlas`": means(alone)}
    rows[" | Its accuracy"] = means(alone, "accuracy")
    for label, splits in (
        ("The first five of each class", partial(first_of_each_class, n=5)),
        ("The first ten of each class", partial(first_of_each_class, n=10)),
        ("Four fifths, in five folds", five_folds),
    ):
        plain, fused = (row(name, splits) for name in FUSIONS)
        rows[f"{label} | `DS-Fusion`"] = means(plain)
        rows[f"{label} | `DS-Fusion-atlas`"] = means(fused)
        gains = [
            ours["ROC-AUC"] - other["ROC-AUC"] for ours, other in zip(fused, plain, strict=True)
        ]
        rows[f"{label} | The gain"] = list(map(paired, gains))
    print_table(f"{title} | Model", list(groups), rows)


def few_trials() -> None:
    on_both_views({group: sessions_of(datasets) for group, datasets in GROUPS.items()})


def held_out() -> None:
    dataset = RecordingsFolder(Path(os.environ["DSFILTERS_TEST_DATA"], "physionet-test"))
    sessions = []
    for subject in dataset.subject_list:
        epochs, y, _ = LeftRightImagery().get_data(dataset, [subject], return_epochs=True)
        sessions.append(Session(f"{PHYSIONET}/{subject}", epochs.get_data(), y, epochs.info))
    on_both_views({"Held out": sessions})


def curve() -> None:
    sizes = [2, 3, 5, 7, 10, 15]
    figure, axes = plt.subplots(1, 3, figsize=(9, 3), sharey=True, layout="constrained")
    for ax, (group, datasets) in zip(axes, GROUPS.items(), strict=True):
        for name in (*FUSIONS, "DS-Atlas"):
            splits = [partial(first_of_each_class, n=n, n_starts=5) for n in sizes]
            areas = [scores(name, sessions_of(datasets), each)["ROC-AUC"].mean() for each in splits]
            ax.plot(sizes, areas, "o--" if name == "DS-Atlas" else "o-", label=name)
        ax.set(title=group, xlabel="Trials of each class", xticks=sizes)
    axes[0].set_ylabel("ROC-AUC (%)")
    axes[1].legend()
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "atlas-curve.png", dpi=90)


def folds() -> None:
    """Other classes, and left and right hand with their labels exchanged."""
    swap = np.vectorize({"left_hand": "right_hand", "right_hand": "left_hand"}.get)
    everyone = sessions_of([name for names in GROUPS.values() for name in names])
    tasks = {
        "PhysioNet, both hands against feet": sessions_of([PHYSIONET], "feet / hands"),
        "`cybathlon`, both hands against feet": sessions_of(["cybathlon"], "feet / hands"),
        "`competition2-iv`, before a key press": sessions_of(["competition2-iv"]),
        "PhysioNet, 2b and Labs, with left and right swapped": [
            each._replace(y=swap(each.y)) for each in everyone
        ],
    }
    rows = {}
    for label, sessions in tasks.items():
        plain, fused = (scores(name, sessions, five_folds)["ROC-AUC"] for name in FUSIONS)
        rows[label] = [f"{plain.mean():.1f}", paired(fused - plain)]
    print_table("In five folds", ["`DS-Fusion`", "The atlas's gain"], rows)


def recapped(session: Session, names: str, reference: str = "", gain_of_c3: float = 1) -> Session:
    """Derive another cap from PhysioNet's. Any gain but 1 makes C3 noise of that amplitude."""
    signals = dict(zip(session.info.ch_names, session.X.swapaxes(0, 1), strict=True))
    if gain_of_c3 != 1:
        noise = np.random.default_rng(0).normal(size=signals["C3"].shape)
        signals["C3"] = gain_of_c3 * signals["C3"].std() * noise
    chosen = names.split() or session.info.ch_names
    poles = [name.partition("-") for name in chosen]
    X = [signals[first] - signals.get(second or reference, 0) for first, _, second in poles]
    info = mne.create_info(chosen, session.info["sfreq"], "eeg")
    return session._replace(X=np.stack(X, axis=1), info=info)


def caps() -> None:
    six, three = "C3 Cz C4 CP3 CPz CP4", "C3 Cz C4"
    variants: dict[str, tuple[Any, ...]] = {
        "All 64 electrodes": ("",),
        "The same, referenced to Cz": ("", "Cz"),
        "The same, with C3 dead": ("", "", 0),
        "The same, with C3 ten times too loud and all noise": ("", "", 10),
        six: (six,),
        "The same, referenced to the left ear": (six, "T9"),
        three: (three,),
        "C3 C4": ("C3 C4",),
        "Bipolar: FC3-CP3, FCz-CPz, FC4-CP4": ("FC3-CP3 FCz-CPz FC4-CP4",),
        "One side only: FC3 C5 C3 C1 CP3 Cz": ("FC3 C5 C3 C1 CP3 Cz",),
        "A consumer headset's F3 F4 FC5 FC6": ("F3 F4 FC5 FC6",),
    }
    sessions, rows = sessions_of([PHYSIONET]), {}
    for label, variant in variants.items():
        derived = [recapped(each, *variant) for each in sessions]
        rows[label] = [f"{mean:.1f}" for mean in scores("DS-Atlas", derived, first_trials).mean()]
    print_table("Cap", ["ROC-AUC", "Accuracy"], rows)


def replayed(runs: list[mne.io.BaseRaw], **options: Any) -> Iterator[tuple[bool, float]]:
    """Yield whether each cue was for the right hand, and the row 3.5 s later (NaN if none)."""
    decoder, elapsed = ds.OnlineDecoder(ds.DSAtlas(), runs[0].info, 3.0, 0.25, **options), 0.0
    for raw in runs:  # as one stream, with a jump where they join
        rows, times = [], []
        for chunk in np.array_split(raw.get_data(), raw.n_times // 8, axis=1):
            rows += decoder.push(chunk)[:, 0].tolist()
            times += (decoder.times_ - elapsed).tolist()
        for cue in raw.annotations:
            if cue["description"] in ("left_hand", "right_hand"):
                gaps = np.abs(np.array(times) - (cue["onset"] + 3.5))
                value = rows[gaps.argmin()] if gaps.min() < 0.25 else np.nan
                yield cue["description"] == "right_hand", value
        elapsed += raw.n_times / raw.info["sfreq"]


def stream() -> None:
    dataset = RecordingsFolder(
        Path(os.environ["DSFILTERS_TEST_DATA"], "as-saved", "labrecorder"),
        events={"left_hand": 2, "right_hand": 3},
        interval=(0.5, 4.5),
        channel_names="C3,C4,Cz,FC1,FC2,FC5,FC6,CP1,CP2,CP5,CP6",
    )
    days = [day for own in dataset.get_data().values() for day in own.values()]
    runs, rows = [raw for day in days for raw in day.values()], {}
    for label, options in {"By default": {}, "`adapt=False`": {"adapt": False}}.items():
        cues = pd.DataFrame(replayed(runs, **options), columns=["is_right", "value"])
        is_right, values = (column for _, column in cues.dropna().items())
        accuracy, area = np.mean((values > 0) == is_right), roc_auc_score(is_right, values)
        rows[label] = [
            f"{len(values)} of {len(cues)}",
            f"{100 * accuracy:.0f}",
            f"{100 * area:.0f}",
        ]
    print_table("`labrecorder`, replayed", ["Trials decided", "Accuracy", "ROC-AUC"], rows)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (few_trials, curve, folds, caps, stream, held_out)}
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for part in sys.argv[1:] or list(parts)[:-1]:
            parts[part.replace("-", "_")]()
