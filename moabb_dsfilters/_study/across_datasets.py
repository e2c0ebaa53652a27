"""The cross-dataset evaluation: which data sets train for which, and what they have in common."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

from .._checks import abridged
from .._evaluation.source import Source
from .._evaluation.trials import Trials
from .._input.channels import electrode_name
from ..exceptions import DataError, DataWarning
from .sources import LEFT_RIGHT


def with_trainers(tested: Source, sources: Sequence[Source]) -> Source:
    """Add the study's other data sets, and keep the classes that all of them have."""

    def n_shared(other: Source) -> int:
        return len(set(other.classes) & set(tested.classes))

    # A data set that is listed with several tasks trains with the one that fits best.
    codes = sorted({source.dataset.code for source in sources} - {tested.dataset.code})
    best = [max((s for s in sources if s.dataset.code == code), key=n_shared) for code in codes]
    trainers = [source for source in best if n_shared(source) > 1]
    classes = tuple(name for name in tested.classes if all(name in t.classes for t in trainers))
    if not trainers or len(classes) < 2:
        return tested
    paradigm = "LeftRightImagery" if set(classes) == set(LEFT_RIGHT) else "MotorImagery"

    def alike(source: Source) -> Source:
        source = source.with_preprocessing(band=tested.preprocessing.band)
        return replace(source, classes=classes, paradigm=paradigm)

    return replace(alike(tested), trainers=tuple(map(alike, trainers)))


def on_common_ground(source: Source, loaded: Mapping[str, Sequence[Trials]]) -> Source:
    """Keep the channels that everyone has, at the lowest rate. ``loaded`` is by data set."""
    everyone = [trials.info for subjects in loaded.values() for trials in subjects]
    shared = set.intersection(*({*map(electrode_name, info.ch_names)} for info in everyone))
    if len(shared) < 2:
        raise DataError(
            f"{abridged(loaded)} share {abridged(shared) or 'no channel'}, and a cross-dataset "
            "evaluation needs two channels of the same names in all of them."
        )
    sfreq = min(info["sfreq"] for info in everyone)

    def cut(part: Source) -> Source:
        infos = [trials.info for trials in loaded[part.dataset.code]]
        names = tuple(name for name in infos[0].ch_names if electrode_name(name) in shared)
        if all(info["sfreq"] == sfreq for info in infos):
            return part.with_preprocessing(channels=names)
        return part.with_preprocessing(channels=names, resample=sfreq)

    tested, code = cut(source), source.dataset.code
    lengths = {code: min(map(_seconds, subjects)) for code, subjects in loaded.items()}
    shortest = min(lengths, key=lambda code: lengths[code])
    if lengths[shortest] < lengths[code] / 2:
        warnings.warn(
            f"{code}: Across data sets its trials of {lengths[code]:.1f} s are cut to the "
            f"{lengths[shortest]:.1f} s of {shortest}.",
            DataWarning,
            stacklevel=2,
        )
    remark = (
        f"Pipelines are trained on subjects {source.trainers_in_words}. All use the channels "
        f"{abridged(tested.preprocessing.channels or ())} at {sfreq:g} Hz, and each trial's first "
        f"{lengths[shortest]:.1f} s."
    )
    trainers = tuple(map(cut, source.trainers))
    return replace(tested, trainers=trainers, remarks=(*source.remarks, remark), as_given=source)


def _seconds(trials: Trials) -> float:
    return trials.n_times / trials.info["sfreq"]
