"""What a table's columns are, by their headings."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from ...._text.long_table import LongTable
from ..channels import NOT_EEG, are_electrodes

_CLOCK = re.compile(
    r"(?<![a-z])(time|timestamps?|datetime|onset|unix|clock)(?![a-z])|^(t|ts|ms|s)$"
)
_LABEL = re.compile(
    r"marker|event|label|class|direction|trigger|stim|annotation|condition|identifier|trial.?type"
    r"|^(cues?|target|task|action|command|movement|state|status|phase|trig|mrk|sti|tag|y)$"
)
_OF_A_LABEL = re.compile(r"time|date|duration|index|count|predict")
_TRIAL = re.compile(r"(trial|epoch)[\W_]*(id|no|nr|num|number|index|idx)?\.?")
_RATE = re.compile(r"sampl\w*[\W_]?(rate|freq\w*).*|fs|srate|sfreq")
_STATED_RATE = re.compile(
    r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:fs|srate|sfreq)\b)(?:\W*hz)?[^\w.]*(?:eeg_)?"
    r"(\d+(?:\.\d+)?)\s*(k?)"
)
_DECORATION = re.compile(r"(?i)^(eeg|raw)[._](?=[a-z])|[\s_]*[(\[]?(?<![a-z])[uµμm]?v[)\]]?$")
_CHANNEL = re.compile(r"(eeg|exg|raw)?[\W_]*(ch|chan|channel|canal|kanal|electrode|e)?")
_FEATURE = re.compile(r"freq|hz|fft|psd|bin|feat|pow|alpha|beta|theta|delta|gamma|band|csp")
_FILLER = re.compile(r"(?i)^unnamed|not.?used|unused|reserved")
_SHORTEST_SERIES = 3


@dataclass
class Roles:
    """Columns by their index. ``doubtful`` ones are read, but are not EEG unless the user says."""

    channels: dict[int, str] = field(default_factory=dict)
    doubtful: dict[int, str] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    clock: int | None = None
    trial: int | None = None  # the trials' numbers
    others: list[str] = field(default_factory=list)  # the names of all that is not read as a signal
    sfreq: float | None = None


def roles_by_heading(table: LongTable) -> Roles:
    roles, signals, clocks = Roles(sfreq=stated_rate(table)), {}, []
    for index, name in enumerate(table.heading):
        words = _words(name)
        if _RATE.fullmatch(words):
            roles.sfreq = next(iter(table.numbers_in(index)), roles.sfreq)
        elif _LABEL.search(words) and not _OF_A_LABEL.search(words):
            roles.labels[index] = name
        elif _CLOCK.search(words):
            clocks += [index] * bool(table.column(index))
        elif _TRIAL.fullmatch(words):
            roles.trial = index
        elif name and not (NOT_EEG.search(name) or _FILLER.search(name)):
            signals[index] = _DECORATION.sub("", name) or name
    roles.clock = min(clocks, key=lambda index: _unfitness(table, index), default=None)
    roles.channels = _channels_among(signals)
    roles.doubtful = {
        index: name
        for index, name in signals.items()
        if index not in roles.channels and table.numbers_in(index) and table.heading.count(name) < 2
    }
    read = roles.channels | roles.doubtful
    roles.others = [name for index, name in enumerate(table.heading) if name and index not in read]
    return roles


def stated_rate(table: LongTable) -> float | None:
    lines = [
        line for line in table.preamble if not all(name in line for name in table.heading or "\0")
    ]
    found = _STATED_RATE.search(re.sub(r"(?<=\d),(?=\d)", ".", "\n".join(lines)))
    return float(found[1]) * (1000 if found[2] else 1) if found else None


def _words(name: str) -> str:
    """``startTime`` is two words, and ``TimeStamp`` starts with one."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def _unfitness(table: LongTable, index: int) -> tuple[bool, bool]:
    """A clock is better than a count of rows, and a number is quicker to read than a date."""
    numbers = table.numbers_in(index)
    return bool(numbers) and numbers == [numbers[0] + n for n in range(len(numbers))], not numbers


def _channels_among(signals: dict[int, str]) -> dict[int, str]:
    """EEG is named after electrodes, or is numbered: ``Channel 1``, ``EXG Channel 0`` or ``1``."""
    series = defaultdict(list)
    for index, name in signals.items():
        if numbered := re.fullmatch(r"(.*?)[\s_.#-]*\d+", name.lower()):
            series[numbered[1]].append(index)
    flags = are_electrodes(list(signals.values())).tolist()
    chosen = [index for index, is_electrode in zip(signals, flags, strict=True) if is_electrode]
    chosen += [index for word, own in series.items() if _CHANNEL.fullmatch(word) for index in own]
    long_ones = [word for word, own in series.items() if len(own) >= _SHORTEST_SERIES]
    if not chosen and len(long_ones) == 1 and not _FEATURE.search(long_ones[0]):
        chosen = series[long_ones[0]]
    return {index: name for index, name in signals.items() if index in chosen}
