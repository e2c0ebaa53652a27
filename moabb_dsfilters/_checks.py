"""Checks of single arguments, with messages that name the fix."""

import hashlib
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any, TypeVar

Value = TypeVar("Value")


@contextmanager
def raised_as(category: type[ValueError]) -> Iterator[None]:
    """Give a category to the plain ``ValueError`` of a check that serves several purposes."""
    try:
        yield
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise category(*error.args).with_traceback(error.__traceback__) from error.__cause__


def check_number(
    name: str, value: Any, low: float = -inf, high: float = inf, *, above: bool = False
) -> None:
    """Require a finite number in ``[low, high]``, or in ``(low, high]`` with ``above``."""
    number: Any = value
    is_number = isinstance(value, Real) and not isinstance(value, bool) and isfinite(number)
    if not is_number or not low <= number <= high or (above and number == low):
        bounds = f" {'above' if above else 'of at least'} {low:g}" if low > -inf else ""
        bounds += f" and at most {high:g}" if high < inf else ""
        raise ValueError(f"{name} must be a finite number{bounds}, not {value!r}.")


def check_count(name: str, value: Any, low: int = 1, high: int = 10_000) -> None:
    """Require a whole number in ``[low, high]``."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")


def check_even(name: str, value: Any) -> None:
    """Require a number of filters that two classes can share equally."""
    check_count(name, value, 2)
    if value % 2:
        raise ValueError(f"{name} must be even, half for each class, not {value}.")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Require one of ``choices``."""
    if getattr(value, "ndim", 0) or value not in list(choices):
        options = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {options}, not {value!r}.")


def check_band(name: str, band: Any, sfreq: float | None = None) -> tuple[float, float]:
    """Require a ``(low, high)`` pair in Hz that ends at or below the Nyquist frequency."""
    try:
        low, high = (float(edge) for edge in band)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (low, high) in Hz, not {band!r}.") from None
    if isinstance(band, str) or not 0 <= low < high < inf:
        raise ValueError(f"{name} must have 0 <= low < high, not {band!r}.")
    if sfreq is not None and high > sfreq / 2:
        raise ValueError(
            f"{name} reaches {high:g} Hz, above the Nyquist frequency of data sampled at "
            f"{sfreq:g} Hz. End it at {sfreq / 2:g} Hz or below."
        )
    return low, high


def check_interval(interval: Any) -> list[float]:
    """Require a trial's start and end, in seconds."""
    try:
        start, stop = map(float, interval)
    except (TypeError, ValueError):
        start = stop = inf
    if not -600 <= start < stop <= 600:
        raise ValueError(f"interval must be a start and a later end, within 600 s: {interval!r}.")
    return [start, stop]


def unknown_name(kind: str, name: object, known: Iterable[str], hint: str = "") -> ValueError:
    """Build the error for a mistyped name, with the nearest known one."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    guess = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    hint = hint or f"Choose from: {', '.join(by_lower_case.values())}."
    return ValueError(f"Unknown {kind} {name!r}.{guess} {hint}")


def spelled(kind: str, name: object, choices: Mapping[str, Value], hint: str = "") -> Value:
    """Look a choice up whatever its case and hyphens."""
    letters = {re.sub("[-_ ]", "", key).lower(): value for key, value in choices.items()}
    if (key := re.sub("[-_ ]", "", str(name)).lower()) not in letters:
        raise unknown_name(kind, name, choices, hint)
    return letters[key]


def as_list(items: Any) -> list[Any]:
    """Accept one item, several, or a comma-separated string of them that is no path."""
    if isinstance(items, str) and not os.path.exists(os.path.expanduser(items)):  # noqa: PTH110, PTH111
        return [item.strip() for item in items.split(",") if item.strip()]
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def as_names(option: str, names: Any) -> tuple[str, ...]:
    if not (words := [str(name).strip() for name in as_list(names)]):
        raise ValueError(f"{option} is empty. Name at least one, or leave the option out.")
    return tuple(dict.fromkeys(words))


def as_labels(option: str, labels: Any) -> tuple[str, ...]:
    """Expand ranges of sessions or runs, and drop the prefixes and zeros that file names have."""
    expanded: list[str] = []
    for word in as_names(option, labels):
        word = word.removeprefix(f"{option[:3]}-")
        span = re.fullmatch(r"([0-9]{1,3})\s*-\s*([0-9]{1,3})", word)
        numbers = range(int(span[1]), int(span[2]) + 1) if span else ()
        expanded += map(str, numbers or [int(word) if word.isdecimal() else word])
    return tuple(dict.fromkeys(expanded))


def listed(title: str, names: Collection[str]) -> str:
    """Label a choice of names. A digest keeps apart the long lists that begin alike."""
    digest = hashlib.sha256(repr(sorted(names)).encode()).hexdigest()[:6]
    return f"{title} {abridged(sorted(names))}" + f" [{digest}]" * (len(names) > 8)


def as_ranges(labels: Iterable[object]) -> str:
    """Write subjects as ``--subjects`` takes them: ``1-7, 15, 42``."""
    runs: list[list[str]] = []
    for label in sorted(map(str, labels), key=lambda label: label.zfill(20)):
        if runs and runs[-1][-1].isdecimal() and label == str(int(runs[-1][-1]) + 1):
            runs[-1].append(label)
        else:
            runs.append([label])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def abridged(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def check_shrinkage(value: Any) -> None:
    if not (isinstance(value, str) and value == "auto"):
        check_number('shrinkage, unless it is "auto",', value, 0, 1)
