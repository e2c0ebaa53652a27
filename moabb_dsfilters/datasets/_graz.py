"""The files of BCI Competition III, data set IIIa, in their GDF and MATLAB editions."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
from scipy.io import loadmat

from .._core.arrays import Floats
from .._input.channels import positions_by_name
from .._text.files import read_text
from ._raw import bridge_gaps, labelled_raw

_KNOWN_ELECTRODES = {28: "C3", 31: "Cz", 34: "C4"}
_TRIAL_START, _FIRST_CUE = 768, 769
_CUE_DELAY = 3.0  # seconds after the start of a trial


def read_graz(recording: Path, label_file: Path, classes: Sequence[str]) -> mne.io.BaseRaw:
    """Read a recording, with a cue for every trial in the label file."""
    read = _read_mat if recording.suffix == ".mat" else _read_gdf
    volts, sfreq, starts, given = read(recording)
    labels = _read_labels(label_file, len(classes))
    if len(labels) != len(starts) or (labels != given)[~np.isnan(given)].any():
        raise ValueError(
            f"The {len(labels)} labels in {label_file} are not those of the {len(starts)} trials "
            f"in {recording}."
        )
    bridge_gaps(volts)  # saturated samples are NaN
    names = [_KNOWN_ELECTRODES.get(number, f"#{number}") for number in range(1, len(volts) + 1)]
    onsets = starts.astype(int) + round(_CUE_DELAY * sfreq)
    cues = zip(onsets, [classes[int(label) - 1] for label in labels], strict=True)
    return labelled_raw(volts, sfreq, names, positions_by_name(names), cues)


def _read_mat(path: Path) -> tuple[Floats, float, Floats, Floats]:
    content = loadmat(path, simplify_cells=True)
    header = content["HDR"]
    volts = 1e-6 * content["s"].T.astype(float, order="C")
    starts = np.ravel(header["TRIG"]).astype(float) - 1  # MATLAB counts from 1
    return volts, float(header.get("SampleRate", 250)), starts, np.ravel(header["Classlabel"])


def _read_gdf(path: Path) -> tuple[Floats, float, Floats, Floats]:
    raw = mne.io.read_raw_gdf(path, preload=True, verbose="error")
    volts = raw.get_data()
    if np.nanmedian(np.abs(volts)) > 0.01:  # MNE leaves microvolts unless the header says "uV"
        volts *= 1e-6
    samples = raw.annotations.onset * raw.info["sfreq"]
    codes = np.array([int(code) for code in raw.annotations.description])
    starts = samples[codes == _TRIAL_START].round()
    given = np.full(len(starts), np.nan)
    cued = (codes >= _FIRST_CUE) & (codes < _FIRST_CUE + 4)
    given[np.searchsorted(starts, samples[cued] + 0.5) - 1] = codes[cued] - _FIRST_CUE + 1
    return volts, raw.info["sfreq"], starts, given


def _read_labels(path: Path, n_classes: int) -> Floats:
    labels = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        for word in line.split():
            try:
                labels.append(float(word))
            except ValueError:
                labels.append(np.nan)
            if labels[-1] not in range(1, n_classes + 1):
                raise ValueError(f"{path}, line {number}: {word!r} is not a class from 1 to 4.")
    return np.array(labels)
