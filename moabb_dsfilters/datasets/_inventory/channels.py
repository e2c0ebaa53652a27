"""Which channels are EEG: by their type, their name, their position and their samples."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._atlas.regions import chosen_channels
from ..._checks import abridged
from ..._core.arrays import Floats
from ..._input.channels import (
    electrode_name,
    positions_by_name,
    recorded_positions,
    signal_kind,
)
from .._montage import Montage
from .model import EEG, File, OptionError, Problem, Role
from .recording import Recording

BAD = Role("marked bad", is_expected=True)
UNKNOWN = Role("no known electrode (--channels brings it back)")
_NAMED_OTHERWISE = Role("not EEG, by its name")
_NOT_CHOSEN = Role("not among --channels", is_expected=True)
_EXCLUDED = Role("among --exclude", is_expected=True)
_OTHER_COLUMN = Role("a counter, a clock, a marker or a sensor", is_expected=True)
_MISSING = Role("missing")
_UNNAMED = re.compile(r"exg", re.IGNORECASE)  # OpenBCI's EEG, but BioSemi's extra leads
NOT_EEG = re.compile(
    r"eog|e[ck]g|emg|resp|gsr|trig|stim|status|marker|event|gyro|accel|magnet|count|sample|index"
    r"|packet|time|battery|quality|imped|valid|analog|digital|other|photo|audio|pulse|spo2|_dir"
    r"|(?<![a-z])(acc[xyz]?|aux|sti|eda|temp|plet|pleth|ppg|erg|cq|mrk|[hv]eo|[lr]oc|mag[xyz]?)(?![a-z])",
    re.IGNORECASE,
)
_SHORTEST_SERIES = 4  # channels such as Ch1, Ch2, ...


def give_names(recording: Recording, names: Sequence[str]) -> None:
    """Name the first signal channels, in order, unless the recording names electrodes itself."""
    info, read = recording.info, recording.samples
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    signals = [n for n in info.ch_names if kinds[n] == signal_kind(info) and not NOT_EEG.search(n)]
    if len(signals) < len(names):
        raise OptionError(
            f"it has {len(signals)} channels, and --channel-names gives {len(names)}.",
            "--channel-names",
        )
    if are_electrodes(signals).mean() > 0.5:
        if signals[: len(names)] != list(names):
            recording.notes.append("it names its electrodes itself, so --channel-names is not used")
        return
    saved = dict(zip(names, signals, strict=False))
    recording.info = info.copy().rename_channels({old: new for new, old in saved.items()})
    recording.samples = lambda picks: read([saved.get(name, name) for name in picks])


def channel_roles(
    recording: Recording,
    montage: Montage | None,
    chosen: Sequence[str] | None,
    exclude: Sequence[str],
) -> tuple[dict[str, Role], set[str]]:
    """Judge channels without their samples. Return each one's role, and the known electrodes."""
    info, roles = recording.info, {}
    is_electrode = are_electrodes(info.ch_names)
    is_placed = np.isfinite(recorded_positions(info)).all(axis=1)
    if montage is not None:
        is_placed |= np.isfinite(montage.positions(info.ch_names)).all(axis=1)
    kind = signal_kind(info)
    for name, its_kind, is_named in zip(
        info.ch_names, info.get_channel_types(), is_electrode, strict=True
    ):
        roles[name] = EEG
        if name == recording.trigger:
            roles[name] = Role("the trigger", is_expected=True)
        elif its_kind != kind:
            roles[name] = Role(f"of type {its_kind}", is_expected=True)
        elif name in info["bads"]:
            roles[name] = BAD
        elif not is_named and NOT_EEG.search(name):
            roles[name] = _NAMED_OTHERWISE
    candidates = [name for name, role in roles.items() if role in (EEG, BAD)]
    extra = list(filter(_UNNAMED.match, candidates))
    if len(extra) < len(candidates) - len(extra) or np.any(is_electrode):
        roles |= dict.fromkeys(extra, _NAMED_OTHERWISE)
    known = {
        name for name, flag in zip(info.ch_names, is_electrode | is_placed, strict=True) if flag
    }
    if chosen is not None:
        eeg = [name for name, role in roles.items() if role == EEG]
        positions = recorded_positions(info)[[info.ch_names.index(name) for name in eeg]]
        positions = positions if montage is None else montage.positions(eeg)
        wanted = chosen_channels(chosen, info.ch_names, eeg, positions)
        roles = {n: EEG if n in wanted else _NOT_CHOSEN for n in roles}
        known = set(wanted)
    else:
        roles |= dict.fromkeys(
            _doubtful([n for n in candidates if roles[n] in (EEG, BAD)], known), UNKNOWN
        )
    excluded = set(map(electrode_name, exclude))
    roles |= {name: _OTHER_COLUMN for name in recording.other_columns if name not in roles}
    return roles | {n: _EXCLUDED for n in roles if electrode_name(n) in excluded}, known


def are_electrodes(names: Sequence[str]) -> np.ndarray:
    """Whether each name is of the 10-05 system, or is a pair of such, like ``C3-P3``."""

    def is_known(name: str) -> bool:
        parts = [name] if "-" not in electrode_name(name) else electrode_name(name).split("-")
        return bool(np.isfinite(positions_by_name(parts)).all())

    # In BioSemi's A1, A2, ..., B1, ... a few are 10-05 names by accident.
    lettered = [name for name in map(electrode_name, names) if re.fullmatch(r"[a-h]\d+", name)]
    is_biosemi = (
        "a1" in lettered and not all(map(is_known, lettered)) and len(lettered) > len(names) / 2
    )
    return np.array(
        [is_known(n) and not (is_biosemi and electrode_name(n) in lettered) for n in names], bool
    )


def _doubtful(candidates: list[str], known: set[str]) -> list[str]:
    """Beside known electrodes the rest is doubtful, unless it is most, and numbered like a cap."""
    unknown = [name for name in candidates if name not in known]
    if len(unknown) == len(candidates):
        return []
    if len(unknown) < len(candidates) / 2:
        return unknown
    series = Counter(re.sub(r"\d+", "0", name) for name in unknown)
    return [name for name in unknown if series[re.sub(r"\d+", "0", name)] < _SHORTEST_SERIES]


def fault_of(signal: Floats, *, is_known: bool) -> str | None:
    """Say why a channel's samples, cut into trials (n_trials, n_times), are not those of EEG."""
    if np.mean(~np.isfinite(signal).all(axis=1)) > 0.5 + 0.5 * (len(signal) < 4):
        return "NaN in most trials"
    steps = np.diff(signal)
    steps = steps[np.isfinite(steps)]
    if is_known or not steps.size:
        return None
    if not (moves := steps[steps != 0]).size:
        return "constant"
    if moves.size < 0.1 * steps.size:
        return "a trigger or a state, by its samples"
    return "a counter or a clock, by its samples" if abs(np.sign(moves).mean()) > 0.85 else None


def share_channels(files: list[File]) -> None:
    """A channel that one of a subject's files lacks is left out of all, so that trials compare."""
    if not files:
        return
    lacking: dict[str, Role] = {}
    is_any_missing = False
    keys = [channel_keys(file.eeg_channels) for file in files]
    everywhere = {key for own in keys for key in own.values()}
    for file, own in zip(files, keys, strict=True):
        roles = {electrode_name(name): role for name, role in file.channels.items()}
        for key in everywhere - set(own.values()) - set(lacking):
            role = roles.get(key, _MISSING)
            is_any_missing |= role == _MISSING
            lacking[key] = role._replace(text=f"{role.text} in {file.path}")
    if len(lacking) > len(everywhere) / 2 and is_any_missing:
        odd = next(
            file
            for file, own in zip(files, keys, strict=True)
            if set(own.values()) != set(keys[0].values())
        )
        odd.problem = Problem(
            f"{odd.path} and {files[0].path} differ in most channels "
            f"({abridged(sorted(lacking))}). "
            "Leave one out with --ignore, or choose --channels or --channel-names."
        )
    for file, own in zip(files, keys, strict=True):
        file.channels |= {name: lacking[key] for name, key in own.items() if key in lacking}
    if not files[0].eeg_channels and not any(file.problem for file in files):
        files[0].problem = Problem(
            f"No EEG channel is left in {files[0].path}. Name them with --channels."
        )


def channel_keys(names: Sequence[str]) -> dict[str, str]:
    """Identify channels across files by their electrodes, where that tells them apart."""
    counts = Counter(map(electrode_name, names))
    return {name: key if counts[key := electrode_name(name)] == 1 else name for name in names}
