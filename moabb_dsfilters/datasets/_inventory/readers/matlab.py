"""MATLAB files of a continuous signal, in BioSig's layout or that of OpenViBE's converter."""

from pathlib import Path

import mne
import numpy as np

from ..model import NoRecordingError
from ..recording import Content, Marker
from .clock import settle_rate
from .openvibe import openvibe_raw
from .partners import namesakes
from .signals import as_raw, completed
from .trial_arrays import epochs_among
from .variables import Variables, read_variables

BIOSIG_HEADERS = ("h", "HDR", "H", "hdr")


def read_matlab(path: Path, sfreq: float | None = None) -> Content:
    variables = read_variables(path)
    if {"samples", "samplingFreq"} <= variables.keys():
        return _openvibe(variables)
    if "s" in variables and variables["s"].ndim == 2:
        return _biosig(variables["s"], _header_in(variables) or _header_beside(path))
    return epochs_among(variables, path, sfreq)


def _openvibe(variables: Variables) -> mne.io.BaseRaw:
    signals, sfreq = _signals(variables["samples"]), float(variables["samplingFreq"])
    stamps = variables.get("sampleTime", np.arange(signals.shape[1]) / sfreq)
    stimulations = np.atleast_2d(variables.get("stims", []))
    if stamps.shape != signals.shape[1:] or (stimulations.size and stimulations.shape[1] != 3):
        raise ValueError("its samples, sampleTime and stims do not fit together")
    names = _names(variables.get("channelNames"), len(signals))
    return openvibe_raw(signals, names, sfreq, stamps.astype(float), stimulations)


def _biosig(samples: np.ndarray, header: Variables) -> mne.io.BaseRaw:
    signals = _signals(samples)
    sfreq = settle_rate(None, float(header["SampleRate"])).hertz
    codes, places = (np.ravel(header.get(f"EVENT.{name}", [])) for name in ("TYP", "POS"))
    lengths = np.ravel(header.get("EVENT.DUR", np.zeros(len(places))))
    if not len(codes) == len(places) == len(lengths) or not np.isfinite(places).all():
        raise ValueError("its EVENT.TYP, EVENT.POS and EVENT.DUR do not fit together")
    event_rate = np.ravel(header.get("EVENT.SampleRate", []))
    per_second = float(event_rate[0]) if event_rate.size and event_rate[0] > 0 else sfreq
    # Text events are numbered anew in each file. MATLAB counts from 1.
    texts = dict(enumerate(np.ravel(header.get("EVENT.CodeDesc", [])).tolist()[:255], 1))
    markers = []
    for code, place, length in np.column_stack([codes, places, np.nan_to_num(lengths)]).tolist():
        sample, number = round((place - 1) * sfreq / per_second), f"{code:.15g}"
        name = str(texts.get(code, "")).strip() or number
        markers.append(Marker(sample, name, length / per_second, alias=number))
    return as_raw(signals, _names(header.get("Label"), len(signals)), sfreq, markers)


def _header_in(variables: Variables) -> Variables:
    for struct in BIOSIG_HEADERS:
        if f"{struct}.SampleRate" in variables:
            fields = (name for name in variables if name.startswith(f"{struct}."))
            return {name.removeprefix(f"{struct}."): variables[name] for name in fields}
    return {}


def _header_beside(path: Path) -> Variables:
    headers = {}
    for other in namesakes(path, (".mat",)):
        try:
            variables = read_variables(other)
        except ValueError as error:
            raise ValueError(f"its header may be in {other.name}, but {error}") from None
        if "s" not in variables and (header := _header_in(variables)):
            headers[other.name] = header
    if len(headers) > 1:
        raise ValueError(f"its header could be in {' or '.join(headers)}. Move one away")
    if not headers:
        raise NoRecordingError("it has samples (s), but BioSig's header (h or HDR) is not found")
    return headers.popitem()[1]


def _signals(samples: np.ndarray) -> np.ndarray:
    if samples.ndim != 2 or samples.dtype.kind == "U" or len(samples) < samples.shape[1]:
        raise ValueError(
            f"its samples must be (times, channels), and have the shape {samples.shape}"
        )
    return np.array(samples.T, float, order="C")


def _names(names: np.ndarray | None, n_channels: int) -> list[str]:
    labels = [] if names is None or names.dtype.kind != "U" else np.ravel(names).tolist()
    # BioSig may name a status channel that it has turned into events.
    if len(labels) not in (0, n_channels, n_channels + 1):
        raise ValueError(f"it names {len(labels)} channels, and has samples of {n_channels}")
    return completed(labels, n_channels)
