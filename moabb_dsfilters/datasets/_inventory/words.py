"""What the words in a file's or a folder's name say."""

import re
import unicodedata
from dataclasses import dataclass, field

_EDGE, _END = r"(?<![^\W_])", r"(?![^\W_])"
_LABEL = r"[^\W_]+"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_MONTH = r"(?:0[1-9]|1[0-2])"
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR = r"(?:19|20)\d\d"
_CLOCK = r"\d\d?[-_.:h]\d\d?[-_.:m]\d\d?s?(?:[.,]\d{3,6})?|\d\d[-_.:h]?\d\d(?:\d\d)?"
_TIME = rf"(?:(?:[T_. -]{{1,3}}|[_ -]at[_ -])(?P<time>{_CLOCK})(?!\d)(?:[_ -]?[ap]m{_END})?)"
_DATES = [
    rf"({_YEAR}([-_.]?){_MONTH}\2{_DAY}){_TIME}?",
    rf"({_DAY}([-_.]){_DAY}\2{_YEAR}){_TIME}?",
    rf"({_YEAR}[-_. ]?{_MONTH_NAME}[-_. ]?{_DAY}){_TIME}?",
    rf"((?:{_DAY}[-_. ]?{_MONTH_NAME}|{_EDGE}{_MONTH_NAME}[-_. ]?{_DAY})[-_. ]{_YEAR}){_TIME}?",
    # Without its zeros or its century, only the time after it shows that it is a date.
    rf"({_YEAR}([-_.])\d\d?\2\d\d?|\d\d?([-_.])\d\d?\3{_YEAR}){_TIME}",
    rf"(\d\d([-.]){_DAY}\2\d\d|\d\d{_MONTH}{_DAY}(?=[-_T]\d{{6}})){_TIME}",
]
_TIME_ALONE = r"(?:0[6-9]|1\d|2[0-3])(?:([-.:])[0-5]\d\2[0-5]\d|h[0-5]\d(?:m(?:[0-5]\d)?s?)?)"
_UNIX_TIME = r"1[2-9]\d{8}(?:\d{3}|\.\d+)?"
# Each pattern's first group is the value. Earlier ones are taken out of the name first.
_FIELDS = [
    ("session", rf"{_EDGE}ses-({_LABEL}(?:-(?!(?:sub|task|run|acq)-){_LABEL})*)"),
    ("task", rf"{_EDGE}task-({_LABEL}(?:-(?!(?:sub|ses|run|acq)-){_LABEL})*)"),
    ("run", rf"{_EDGE}run-({_LABEL})"),
    ("other", rf"{_EDGE}(?:acq|proc|desc|rec|recording|split|space)-({_LABEL})"),
    *(("date", rf"\[?(?<!\d){date}(?!\d)\]?") for date in _DATES),
    ("other", rf"\[?(?<!\d)({_TIME_ALONE}|{_UNIX_TIME})(?!\d)\]?"),
    ("session", rf"(?:{_EDGE}|(?<=\d))(?:session|sess|ses|day|visit|week)[-_ ]?(\d+)"),
    ("run", rf"(?:{_EDGE}|(?<=\d))(?:run|block|part|r)[-_ ]?(\d+){_END}"),
]
_SUBJECT = re.compile(
    rf"{_EDGE}((?:subject|subj|sub|participant|patient|person|pilot|user|vp|s|p)[-_ ]?)(\d+){_END}",
    re.IGNORECASE,
)
SESSION_WORDS = re.compile(
    r"\d+|pre|post|before|after|baseline|follow.?up|train(ing)?|test|eval(uation)?|calib(ration)?"
    r"|morning|afternoon|evening|(mon|tues|wednes|thurs|fri|satur|sun)day",
    re.IGNORECASE,
)
# These say what a file holds, never whose it is or when it was made.
PLAIN_WORDS = re.compile(
    r"eeg|raw|epo|epochs?|data|files|recordings?|edf|bdf|gdf|fif|xdf|mi|imagery|offline|online|old\d*"
    r"|filt(ered)?|clean(ed)?|pre?proc(essed)?|reref|car|ica|copy|final|backup|left|right|feet|rest",
    re.IGNORECASE,
)
_GAP = "\0"  # stands where a field was, so that a label ends there


@dataclass
class Words:
    """``subject`` is a ``sub-`` label; ``numbered`` is one like ``S042``, as (prefix, number)."""

    fields: dict[str, str] = field(default_factory=dict)
    subject: str | None = None
    numbered: tuple[str, str] | None = None
    leading: str = ""  # the name up to its first field or plain word
    rest: str = ""  # all the words that say nothing known


def read_name(name: str) -> Words:
    words, text = Words(), unicodedata.normalize("NFC", name)
    if named := re.search(rf"(?i){_EDGE}sub-(?=[^\W_])", text):
        # The label's first word is the label, even if it looks like a run or a date.
        first = re.match(r"[^\W_]+", text[named.end() :])
        assert first is not None
        head, words.subject = text[: named.start()], first[0]
        tail = _take_fields(text[named.end() + first.end() :], words)
        words.subject, tail = _whole_label(words.subject, tail)
        text = _take_fields(head, words) + _GAP + tail
    else:
        text = _take_fields(text, words)
        if numbered := _SUBJECT.search(text):
            words.numbered = (numbered[1].lower().rstrip("-_ "), numbered[2])
    known = re.sub(rf"(?i){_EDGE}(?:{PLAIN_WORDS.pattern}){_END}", _GAP, text)
    parts = [part for part in (each.strip("-_. ") for each in known.split(_GAP)) if part]
    words.leading, words.rest = re.sub(r"\s+", "_", parts[0]) if parts else "", " ".join(parts)
    return words


def _take_fields(text: str, words: Words) -> str:
    for name, pattern in _FIELDS:
        if found := re.search(pattern, text, re.IGNORECASE):
            words.fields.setdefault(name, _digits(found[1]) if name == "date" else found[1])
            if time := found.groupdict().get("time"):
                words.fields.setdefault("time", _digits(time))
            text = text[: found.start()] + _GAP + text[found.end() :]
    return text


def _digits(date: str) -> str:
    return "".join(part.zfill(2) for part in re.split(r"[\W_]+|(?<=\d)[hms](?![a-z])", date))


def _whole_label(label: str, tail: str) -> tuple[str, str]:
    """``ctrl-01`` and ``P_01`` are labels, but in ``01_filt`` or ``S1_2`` the label has ended."""
    while more := re.match(r"([-_ ])([^\W_]+)", tail):
        is_known = PLAIN_WORDS.fullmatch(more[2]) or (
            more[2].isalpha() and SESSION_WORDS.fullmatch(more[2])
        )
        is_entity = more[1] == "_" and more[2].isalpha() and tail[more.end() :].startswith("-")
        if is_known or is_entity or (more[1] != "-" and label[-1].isdecimal()):
            break
        label, tail = label + more[0].replace(" ", "_"), tail[more.end() :]
    return label, tail


def plain(label: str) -> str:
    """``01`` is ``1``."""
    return str(int(label)) if label.isdecimal() else label
