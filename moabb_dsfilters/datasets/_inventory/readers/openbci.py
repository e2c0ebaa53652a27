"""The columns of OpenBCI's boards, where BrainFlow or an older GUI has not named them."""

from collections.abc import Sequence

from ...._text.long_table import LongTable
from .clock import is_unix
from .headings import Roles, stated_rate
from .signals import numbered

# By the column that holds the time: the Ganglion, the Cyton, and the Cyton with a Daisy.
_BRAINFLOW_CHANNELS = {13: 4, 22: 8, 30: 16}
_GUI_CHANNELS = (16, 8, 4)


def brainflow_roles(columns: Sequence[Sequence[float]]) -> Roles | None:
    """Recognise BrainFlow by each column's first numbers.

    A counter comes first, then EEG, sensors and Unix time. The marker comes last, unless the lab
    has added a label of its own.
    """
    for clock, n_channels in _BRAINFLOW_CHANNELS.items():
        if not clock < len(columns) <= clock + 3 or not (len(columns[0]) and len(columns[clock])):
            continue
        is_counter = all(0 <= value <= 255 and value == int(value) for value in columns[0])
        if is_counter and is_unix(max(columns[clock])):
            return Roles(
                channels=dict(enumerate(numbered(n_channels), 1)),
                labels=dict(zip(range(clock + 1, len(columns)), ("Marker", "Label"), strict=False)),
                clock=clock,
                others=[f"Column {n + 1}" for n in range(len(columns)) if not 0 < n <= n_channels],
            )
    return None


def older_gui_roles(table: LongTable) -> Roles | None:
    """A counter comes first, then EEG, sensors, the time of day and, from 2019, Unix ms."""
    if not any("openbci" in line.lower() for line in table.preamble):
        return None
    clocks = [
        index
        for index in range(max(0, table.width - 2), table.width)
        if is_unix(max(table.numbers_in(index), default=0) / 1000)
        or any(":" in cell for cell in table.column(index))
    ]
    n_signals = table.width - 1 - len(clocks)
    n_channels = next((n for n in _GUI_CHANNELS if n <= n_signals), 0)
    return Roles(
        channels=dict(enumerate(numbered(n_channels), 1)),
        labels={n_signals: "Marker"} if n_signals == n_channels + 1 else {},  # in marker mode
        clock=max(clocks, default=None),
        others=[f"Column {n + 1}" for n in range(table.width) if not 0 < n <= n_channels],
        sfreq=stated_rate(table),
    )
