"""Telling this package's steps the rate and the channels of the arrays that reach them."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from sklearn.pipeline import Pipeline

from .._atlas.choosing import Person
from .._atlas.file import open_atlases
from .._checks import abridged, as_list
from .._fingerprint.origins import PACKAGE
from .._input.channels import recorded_positions, signal_channels
from ..exceptions import PipelineWarning
from .copies import contents, fresh, is_estimator
from .declarations import atlas_steps, grid_of, searched
from .probing import Description, described_after

_INFO_PARAMETERS = ("sfreq", "ch_names", "exclude", "positions")

Training = Callable[[], tuple[Any, Any]]  # gives a fresh copy of the trials, and their labels


def recording_parameters(info: mne.Info) -> Description:
    """Describe a recording in the estimators' parameters, as plain lists that MOABB can hash."""
    if not isinstance(info, mne.Info):
        raise ValueError(f"info must be an mne.Info, such as epochs.info, not {type(info)}.")
    used = signal_channels(info)
    positions = recorded_positions(info)
    return {
        "sfreq": float(info["sfreq"]),
        "ch_names": list(info.ch_names),
        "exclude": [name for name in info.ch_names if name not in used] or None,
        "positions": positions.tolist() if np.isfinite(positions).any() else None,
    }


def is_ours(step: Any) -> bool:
    """Whether a step derives from one of this package's, and so reads its input itself."""
    return any(base.__module__.startswith(f"{PACKAGE}.") for base in type(step).__mro__)


def takes_info(step: Any) -> bool:
    return is_ours(step) and not vars(step).keys().isdisjoint(_INFO_PARAMETERS)


def set_info(estimator: Any, recording: Description, training: Training | None = None) -> None:
    """Fill in what the user has not stated, in each of this package's steps.

    A step that comes after others is told only with ``training``, on which those are tried out.
    """
    if takes_info(estimator):
        _fill_in(estimator, recording)
    elif isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step is not None and step != "passthrough"]
        for index, step in enumerate(steps):
            if index == 0:
                set_info(step, recording, training)
            elif training is not None and any(map(takes_info, contents(step))):
                _set_info_after(steps[:index], step, recording, training)
    elif type(estimator).__module__.startswith("sklearn."):  # these pass trials on unchanged
        for inner in _members(estimator):
            set_info(inner, recording, None if _searches_front(estimator) else training)


def set_atlas_info(estimator: Any, classes: list[str], leave_out: list[str], tmin: float) -> None:
    """Tell every step with an atlas, wherever it is, the classes' names and whom to leave out."""
    for step in atlas_steps(estimator):
        if step.class_names is None:
            step.class_names = classes
        elif isinstance(step.class_names, list) and step.class_names != classes:
            warnings.warn(
                f"{type(step).__name__} keeps the class_names that you have stated, but its labels "
                f"stand for {abridged(classes)}.",
                PipelineWarning,
                stacklevel=2,
            )
        step.tmin = tmin if step.tmin is None else step.tmin
        is_searched = any(searched(estimator, "atlas"))
        present = [] if is_searched else open_atlases(step.atlas).people
        people = [name if name in present else Person(name) for name in leave_out]
        step.leave_out = [*as_list(step.leave_out or []), *people]
    # A search inside the pipeline may give the step another atlas, or other people to leave out.
    for grid, key in searched(estimator, "leave_out"):
        grid[key] = [[*as_list(value or []), *map(Person, leave_out)] for value in grid[key]]


def _searches_front(search: Any) -> bool:
    """What one candidate of a search does to the trials says nothing of the others."""
    grid = grid_of(search)
    keys = [key for part in (grid if isinstance(grid, list | tuple) else [grid]) for key in part]
    if not keys or not isinstance(search.estimator, Pipeline):
        return bool(keys)
    names = [name for name, _ in search.estimator.steps]
    ours = [n for n, step in enumerate(search.estimator) if any(map(takes_info, contents(step)))]
    return any(key.partition("__")[0] in names[: max(ours, default=0)] for key in keys)


def _set_info_after(
    front: list[Any], step: Any, recording: Description, training: Training
) -> None:
    fitted = list(map(fresh, front))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            output, y = training()
            for earlier in fitted:
                output = fit_transform(earlier, output, y)
            if isinstance(output, mne.BaseEpochs):
                after = recording_parameters(output.info)
            else:
                after = described_after(partial(through, fitted), training()[0], recording)
    except Exception:  # the real fit will raise it again
        return
    set_info(step, after, lambda: (output.copy(), y))


def fit_transform(step: Any, X: Any, y: Any) -> Any:
    return (
        step.fit_transform(X, y) if hasattr(step, "fit_transform") else step.fit(X, y).transform(X)
    )


def through(steps: list[Any], X: Any) -> Any:
    for step in steps:
        X = step.transform(X)
    return X


def _members(estimator: Any) -> list[Any]:
    values = estimator.get_params(deep=False).values() if is_estimator(estimator) else ()
    named = [pair for value in values if isinstance(value, list) for pair in value]
    pairs = [pair[1] for pair in named if isinstance(pair, list | tuple) and len(pair) == 2]
    return list(filter(is_estimator, [*values, *pairs]))


def _fill_in(step: Any, recording: Description) -> None:
    stated = {name: value for name, value in vars(step).items() if name in _INFO_PARAMETERS}
    known = {name: recording.get(name) for name in _INFO_PARAMETERS}
    _warn_of_contradictions(type(step).__name__, stated, known)
    if stated.get("ch_names") is not None and known["ch_names"] is not None:
        known |= _for_names(list(stated["ch_names"]), known)
    if stated.get("exclude") is not None and known["exclude"]:
        step.exclude = list(dict.fromkeys([*stated["exclude"], *known["exclude"]]))
    for name, value in stated.items():
        if value is None:
            setattr(step, name, known[name])
    if known["sfreq"] is not None and hasattr(step, "passband"):
        step.passband = None  # it only serves to infer the rate


def _for_names(names: list[str], known: Description) -> Description:
    places = dict(zip(known["ch_names"], known["positions"] or (), strict=False))
    is_placed = not places.keys().isdisjoint(names)
    return {
        "exclude": [name for name in known["exclude"] or () if name in names] or None,
        "positions": [places.get(name, [np.nan] * 3) for name in names] if is_placed else None,
    }


def _warn_of_contradictions(step: str, stated: Description, known: Description) -> None:
    rates = stated.get("sfreq"), known["sfreq"]
    if all(isinstance(rate, int | float) for rate in rates) and not np.isclose(*rates, rtol=0.01):  # type: ignore[arg-type]
        warnings.warn(
            "{} keeps the sfreq={:g} that you have stated, but its trials are sampled at {:g} "
            "Hz.".format(step, *rates),
            PipelineWarning,
            stacklevel=2,
        )
    names = [
        list(ch_names if ch_names is not None else ())
        for ch_names in (stated.get("ch_names"), known["ch_names"])
    ]
    if names[0] != names[1] and set(names[0]) == set(names[1]):
        warnings.warn(
            f"{step} keeps the ch_names that you have stated, but its trials have those channels "
            "in another order.",
            PipelineWarning,
            stacklevel=2,
        )
