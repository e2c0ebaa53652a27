"""A table with a row for each sample: a lab's own, the OpenBCI GUI's, or BrainFlow's."""

from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np

from ..model import NoRecordingError, OptionError
from ..recording import remarks_of
from .clock import cuts_in, is_unix, restarts_in, settle_rate
from .columns import Columns, read_columns
from .cue_table import cue_tables_of, placed_cues
from .label_columns import label_runs, markers_of
from .signals import as_raw

_FEWEST_ROWS = 200


def read_table(path: Path, sfreq: float | None = None) -> mne.io.BaseRaw:
    columns = read_columns(path)
    if (n_rows := columns.signals.shape[1]) < _FEWEST_ROWS:
        raise NoRecordingError(f"it has only {n_rows} rows")
    runs = label_runs(columns)
    cue_tables = cue_tables_of(path, columns, only_namesakes=bool(runs))
    try:
        rate = settle_rate(sfreq, columns.roles.sfreq, columns.clocks)
    except OptionError:
        if runs or cue_tables or any(path.parent.glob("*events.[ct]sv")):
            raise
        raise NoRecordingError("it has neither markers nor a sampling rate") from None
    check_repeats(columns, rate.hertz)
    markers = markers_of(runs, rate.hertz) + placed_cues(cue_tables, columns, rate.hertz)
    for stamps in columns.clocks:
        markers += cuts_in(stamps, rate.hertz) + restarts_in(stamps)
    raw = as_raw(
        columns.signals, columns.names, rate.hertz, markers, columns.roles.doubtful.values()
    )
    if columns.clocks and is_unix(started := columns.clocks[0][0]):
        raw.set_meas_date(datetime.fromtimestamp(started, UTC))
    remarks_of(raw).notes += columns.notes + rate.notes
    remarks_of(raw).notes += [note for table in cue_tables for note in table.notes]
    remarks_of(raw).other_columns = columns.roles.others
    return raw


def check_repeats(columns: Columns, sfreq: float) -> None:
    """Rows that a program has written twice would stretch the time, and slow every rhythm."""
    if not columns.clocks or columns.signals.shape[1] < 1.1 * sfreq * np.ptp(columns.clocks[0]):
        return
    rows = columns.signals[:, :2000].T
    if (share := 1 - len(np.unique(rows, axis=0)) / len(rows)) > 0.1:
        raise ValueError(
            f"it has more rows than {sfreq:g} Hz would give, and {share:.0%} of them repeat "
            "others. A --reader of your own can remove those"
        )
