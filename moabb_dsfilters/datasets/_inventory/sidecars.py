"""The tables beside a recording, with or without the rest of BIDS: events, channels, electrodes."""

import re
from bisect import insort
from collections import defaultdict
from itertools import combinations
from math import isnan
from pathlib import Path

import mne
import mne_bids

from ..._checks import abridged
from ..._text.spreadsheet import decimal_mark_of, parse_number, read_table
from .recording import Marker, Recording
from .walk import EVENTS_OF_MNE, LAB_FORMATS, SIDECAR, format_of, stem_of

_MISSING = ("", "n/a", "na", "nan")
_MNE_TYPES = {"trig": "stim", "heog": "eog", "veog": "eog"} | {
    kind: kind for kind in ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "dbs")
}


class Sidecars:
    """Finds the tables, listing each folder only once."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._listings: dict[Path, tuple[dict[tuple[str, str], Path], set[str]]] = {}

    def __getstate__(self) -> dict[str, object]:
        return {"_root": self._root, "_listings": {}}

    def _names(self, folder: Path) -> tuple[dict[tuple[str, str], Path], set[str]]:
        if folder not in self._listings:
            self._listings[folder] = _tables_in(folder)
        return self._listings[folder]

    def attach(self, recording: Recording, path: Path) -> None:
        if channels := self._find(path, "channels"):
            _apply_channels(recording, channels)
        events = self._find(path, "events") if recording.span is None else None
        # A table on the samples' own clock has been read with them.
        if events and not any(marker.source == events.name for marker in recording.markers):
            recording.table = _read_events(events, recording.info["sfreq"])
        if recording.span is None and (saved := self._find(path, "eve")):
            for sample, _, code in (mne.read_events(saved) - [recording.first_samp, 0, 0]).tolist():
                insort(recording.markers, Marker(sample, str(code), source=saved.name))
        if ("*", "electrodes") in self._names(path.parent)[0]:
            self._apply_electrodes(recording, path)

    def _find(self, path: Path, kind: str) -> Path | None:
        """The table of the same name, or else the nearest that BIDS lets the file inherit."""
        stem = stem_of(path.name).lower()
        tables, stems = self._names(path.parent)
        whole = path.name.lower().removesuffix(format_of(path.name) or "")
        for key in (stem, whole, *[""] * (len(stems) == 1)):
            if (key, kind) in tables:
                return tables[key, kind]
        entities = [each for each in stem.split("_") if "-" in each][:8]
        sizes = range(len(entities), 0, -1)
        keys = ["_".join(subset) for size in sizes for subset in combinations(entities, size)]
        for folder in path.parents:
            tables, stems = self._names(folder)
            # A table that has a recording of its own is that one's alone.
            inherited = [
                tables[key, kind] for key in keys if (key, kind) in tables and key not in stems
            ]
            if inherited or folder == self._root:
                return inherited[0] if inherited else None
        return None

    def _apply_electrodes(self, recording: Recording, path: Path) -> None:
        """MNE-BIDS knows the coordinate systems."""
        try:
            location = mne_bids.get_bids_path_from_fname(path, check=False).update(root=self._root)
            placed = {
                each["ch_name"]: each["loc"]
                for each in mne_bids.read_raw_bids(location).info["chs"]
            }
        except Exception as error:  # it has many kinds
            recording.notes.append(
                f"its electrodes.tsv is not used ({type(error).__name__}); see --montage"
            )
        else:
            for channel in recording.info["chs"]:
                channel["loc"][:3] = placed.get(channel["ch_name"], channel["loc"])[:3]


def _tables_in(folder: Path) -> tuple[dict[tuple[str, str], Path], set[str]]:
    """Return the tables by (stem, kind), and the recordings' stems."""
    paths, tables = sorted(folder.iterdir()), {}
    for path in paths:  # .tsv sorts after .csv, and so wins
        named = re.fullmatch(
            r"(?:([^.].*)[-_.])?(events|channels|electrodes)\.[ct]sv", path.name.lower()
        )
        if named:
            tables["*" if named[2] == "electrodes" else named[1] or "", named[2]] = path
        elif named := re.fullmatch(f"(.*?){EVENTS_OF_MNE}", path.name.lower()):
            tables[named[1], "eve"] = path
    names = [p.name.lower() for p in paths if format_of(p.name) and p.name[0] != "."]
    names = [n for n in names if not re.search(f"^readme|{EVENTS_OF_MNE}|{SIDECAR.pattern}", n)]
    names = [name for name in names if format_of(name) not in LAB_FORMATS] or names
    return tables, set(map(stem_of, names))


def _read_events(path: Path, sfreq: float) -> list[Marker]:
    """As in MNE-BIDS, a ``trial_type`` that has several values becomes ``trial_type/value``."""
    rows = read_table(path, ["onset"], "a table of events")
    mark = decimal_mark_of(
        row.get(name, "") for row in rows.values() for name in ("onset", "duration")
    )
    if rows and not {"trial_type", "value"} & next(iter(rows.values())).keys():
        raise ValueError(
            f"{path.name} has no column trial_type or value. Rename the classes' column."
        )
    events, values = [], defaultdict(set)
    for line, row in rows.items():
        try:
            onset, seconds = (parse_number(row.get(n, ""), mark) for n in ("onset", "duration"))
        except ValueError as error:
            raise ValueError(f"{path.name}, line {line}: {error}.") from None
        kind, value = (
            "" if (cell := row.get(n, "")).lower() in _MISSING else cell
            for n in ("trial_type", "value")
        )
        if (kind or value) and isnan(onset):
            raise ValueError(
                f"{path.name}, line {line}, has no onset. Fill it in, or delete the row."
            )
        if kind or value:
            events.append((round(onset * sfreq), kind, value, 0.0 if isnan(seconds) else seconds))
            values[kind].add(value)
    has_kinds = any(values)
    return sorted(
        Marker(
            sample,
            f"{kind}/{value or 'na'}"
            if kind and len(values[kind]) > 1
            else kind or "n/a" * has_kinds or value,
            seconds,
            path.name,
            value,
        )
        for sample, kind, value, seconds in events
    )


def _apply_channels(recording: Recording, path: Path) -> None:
    rows = {row["name"]: row for row in read_table(path, ["name"], "a table of channels").values()}
    info = recording.info
    if unknown := [name for name in rows if name not in info.ch_names]:
        recording.notes.append(f"its channels.tsv names {abridged(unknown)}, which it lacks")
    rows = {name: row for name, row in rows.items() if name in info.ch_names}
    kinds = {
        name: row["type"].lower()
        for name, row in rows.items()
        if row.get("type", "").lower() not in _MISSING
    }
    info.set_channel_types(
        {n: _MNE_TYPES.get(k, "misc") for n, k in kinds.items()}, on_unit_change="ignore"
    )
    if any("status" in row for row in rows.values()):
        info["bads"] = [name for name, row in rows.items() if row["status"].lower() == "bad"]
