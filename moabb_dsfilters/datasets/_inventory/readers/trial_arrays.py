"""An array of trials with its labels, under any names and in any order of axes.

Every reading that fits is sought, and a file is read only if there is exactly one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from ...._checks import abridged
from ..channels import are_electrodes
from ..model import NoRecordingError
from ..recording import remarks_of
from .clock import USUAL_RATES, Rate, settle_rate
from .label_columns import label_of
from .partners import files_near, namesakes
from .signals import as_epochs, completed
from .variables import ARRAYS, Variables, read_variables, shapes_in

_RATE_NAME = re.compile(
    r"(?i)(^|[. ])(fs|sr|s_?rate|s_?freq|fsample|hz|rate|sampl\w*(rate|freq\w*))$"
)
_MOST_CLASSES, _MOST_CHANNELS, _FEWEST_SAMPLES = 12, 256, 50
_SHORTEST_TRIAL = 0.5  # seconds


class _Reading(NamedTuple):
    trials: str
    labels: str
    axes: tuple[int, ...]  # of trials, channels and times
    names: list[str]

    @property
    def order(self) -> str:
        return ", ".join(("trials", "channels", "times")[self.axes.index(n)] for n in range(3))


def epochs_among(variables: Variables, path: Path, sfreq: float | None) -> mne.BaseEpochs:
    arrays = [name for name, each in variables.items() if each.ndim == 3 and each.dtype.kind != "U"]
    if not arrays:
        raise NoRecordingError("it has no array of trials, nor BioSig's or OpenViBE's variables")
    variables = variables | _variables_beside(path)
    if not (readings := list(_readings(arrays, variables))):
        raise NoRecordingError(f"no labels fit {abridged(arrays)} as trials of EEG")
    rate = _rate(variables, sfreq, variables[readings[0].trials].shape)
    readings = [
        each
        for each in readings
        if variables[each.trials].shape[each.axes[2]] >= _SHORTEST_TRIAL * rate.hertz
    ]
    if not readings:
        raise NoRecordingError(
            f"as trials, {abridged(arrays)} would last under {_SHORTEST_TRIAL} s"
        )
    if len(readings) > 1:
        ways = (f"{r.trials} as ({r.order}) with the labels {r.labels}" for r in readings[:4])
        raise ValueError(
            f"its arrays can be read in several ways: {', or '.join(ways)}. "
            "Write a function that reads it the right way, and pass it with --reader"
        )
    [reading] = readings
    trials = np.array(variables[reading.trials].transpose(reading.axes), float, order="C")
    names = completed(reading.names, trials.shape[1])
    epochs = as_epochs(trials, names, rate.hertz, _labels(variables[reading.labels]))
    # Without the files' names, one note serves them all.
    order, labels = reading.order, re.sub(r".*'s (.*)", r"\1 of a file beside it", reading.labels)
    remarks_of(epochs).notes += [f"it is read as ({order}), with the labels {labels}", *rate.notes]
    if unused := [name for name in arrays if name != reading.trials]:
        remarks_of(epochs).notes.append(f"{abridged(unused)} has no labels, and is not used")
    return epochs


def _readings(arrays: list[str], variables: Variables) -> Iterator[_Reading]:
    labels = {name: tuple(found) for name, each in variables.items() if (found := _labels(each))}
    distinct = {found: name for name, found in reversed(labels.items())}
    for array in arrays:
        shape = variables[array].shape
        names = _channel_names(variables, shape)
        for axes in permutations(range(3)):
            n_trials, n_channels, n_times = (shape[axis] for axis in axes)
            fits = n_channels == len(names) if names else n_channels <= _MOST_CHANNELS
            if fits and n_times >= _FEWEST_SAMPLES:
                fitting = [name for found, name in distinct.items() if len(found) == n_trials]
                yield from (_Reading(array, name, axes, names) for name in reversed(fitting))


def _labels(values: np.ndarray) -> list[str]:
    """Return a few classes that each come several times, or nothing."""
    if values.ndim != 1 or len(values) > 100_000:
        return []
    labels = [label_of(each) or "n/a" for each in values.tolist()]
    counts = Counter(labels)
    has_fractions = any(re.fullmatch(r"-?\d*\.\d+.*", label) for label in counts)
    are_classes = 2 <= len(counts) <= min(_MOST_CLASSES, len(labels) / 2) and not has_fractions
    return labels if are_classes else []


def _channel_names(variables: Variables, shape: tuple[int, ...]) -> list[str]:
    """A list of text may also name the classes or the trials, so it must look like channels."""
    for name, values in variables.items():
        if (
            values.dtype.kind == "U"
            and values.ndim == 1
            and len(set(values)) == len(values) in shape
        ):
            names = values.tolist()
            if re.search("(?i)chan|ch_|clab|electrode", name) or are_electrodes(names).mean() > 0.5:
                return names
    return []


def _rate(variables: Variables, given: float | None, shape: tuple[int, ...]) -> Rate:
    numbers = {n: float(v) for n, v in variables.items() if v.ndim == 0 and v.dtype.kind in "iuf"}
    if len(stated := {value for name, value in numbers.items() if _RATE_NAME.search(name)}) == 1:
        return settle_rate(given, stated.pop())
    usual = {
        n: value for n, value in numbers.items() if value in USUAL_RATES and value not in shape
    }
    if given is None and len(usual) == 1:
        name, hertz = usual.popitem()
        return Rate(hertz, [f"its rate of {hertz:g} Hz is inferred from the variable {name}"])
    return settle_rate(given, None)


def _variables_beside(path: Path) -> Variables:
    """Labels may be in a file of a like name, or in any other if these are the only trials."""
    others = [other for other in namesakes(path, ARRAYS) if not _has_trials(other)]
    if not (others or any(map(_has_trials, files_near(path, ARRAYS)))):
        others = list(files_near(path, ARRAYS))
    variables: Variables = {}
    for other in others:
        try:
            found = read_variables(other)
        except NoRecordingError:
            continue
        except ValueError as error:
            raise ValueError(f"its labels may be in {other.name}, but {error}") from None
        if all(each.ndim < 3 for each in found.values()):
            variables |= {f"{other.name}'s {name}": each for name, each in found.items()}
    return variables


def _has_trials(path: Path) -> bool:
    try:
        return any(len(shape or ()) == 3 for shape in shapes_in(path).values())
    except Exception:  # it is named if it turns out to be needed
        return False
