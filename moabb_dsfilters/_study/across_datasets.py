"""The cross-dataset evaluation: which data sets train for which, and what they have in common."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._checks import abridged
from .._evaluation.source import Source
from .._evaluation.trials import TrialList
from .._input.channels import electrode_name
from .sources import LEFT_RIGHT


def with_trainers(tested: Source, sources: Sequence[Source]) -> Source:
    """Add the study's other data sets, and keep the classes that all of them have."""

    def n_shared(other: Source) -> int:
        return len(set(other.classes) & set(tested.classes))

    # A data set that is listed with several tasks trains with the one that fits best.
    codes = sorted({each.dataset.code for each in sources} - {tested.dataset.code})
    best = [max((e for e in sources if e.dataset.code == code), key=n_shared) for code in codes]
    trainers = [each for each in best if n_shared(each) > 1]
    classes = tuple(c for c in tested.classes if all(c in each.classes for each in trainers))
    if not trainers or len(classes) < 2:
        return tested
    paradigm = "LeftRightImagery" if set(classes) == set(LEFT_RIGHT) else "MotorImagery"
    common: dict[str, Any] = {"classes": classes, "paradigm": paradigm, "band": tested.band}
    return replace(tested, trainers=tuple(replace(each, **common) for each in trainers), **common)


def on_common_ground(source: Source, loaded: Mapping[str, Sequence[TrialList]]) -> Source:
    """Keep the channels that everyone has, at the lowest rate. ``loaded`` is by data set."""
    infos = {code: [each.info for each in own] for code, own in loaded.items()}
    everyone = [info for own in infos.values() for info in own]
    shared = set.intersection(*({*map(electrode_name, info.ch_names)} for info in everyone))
    if len(shared) < 2:
        raise ValueError(
            f"{abridged(infos)} share {abridged(shared) or 'no channel'}, and a cross-dataset "
            "evaluation needs two channels of the same names in all of them."
        )
    rate = min(info["sfreq"] for info in everyone)

    def cut(part: Source) -> Source:
        own = infos[part.dataset.code]
        names = tuple(name for name in own[0].ch_names if electrode_name(name) in shared)
        is_at_rate = all(info["sfreq"] == rate for info in own)
        return replace(part, channels=names, resample=part.resample if is_at_rate else rate)

    tested, lengths = cut(source), {code: min(map(_seconds, own)) for code, own in loaded.items()}
    shortest, code = min(lengths, key=lambda code: lengths[code]), source.dataset.code
    if lengths[shortest] < lengths[code] / 2:
        warnings.warn(
            f"{code}: Across data sets its trials of {lengths[code]:.1f} s are cut to the "
            f"{lengths[shortest]:.1f} s of {shortest}.",
            stacklevel=2,
        )
    remark = (
        f"Pipelines are trained on subjects {source.trainers_in_words}. All use the channels "
        f"{abridged(tested.channels or ())} at {rate:g} Hz, and each trial's first "
        f"{lengths[shortest]:.1f} s."
    )
    trainers = tuple(map(cut, source.trainers))
    return replace(tested, trainers=trainers, remarks=(*source.remarks, remark))


def _seconds(trials: TrialList) -> float:
    return trials.layout.n_times / trials.info["sfreq"]
