"""What the store remembers of loaded trials, so that a finished study opens no recording.

A memo has everything but the samples. It is filed under the state of the recording's files, so a
changed file is loaded again.
"""

import json
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._input.channels import recorded_positions
from .._results.store import Store, versions
from .keys import key_of
from .source import Source
from .trials import Trials
from .views import View

_NOT_PLAIN = ("X", "y", "metadata", "info", "groups", "people", "views", "present")


def memo_key(source: Source, subject: Any) -> str | None:
    """Return None where the files cannot vouch for the trials."""
    state = source.dataset.state(subject)
    return state and key_of(source, subject, state, versions())


def remember_trials(store: Store, key: str, trials: Trials) -> None:
    if trials.versions != versions():  # a cluster's, which may change without this key
        return
    _remember(store, key, trials)
    for view, viewed in trials.views.items():
        _remember(store, key_of(key, view), viewed)


def recall_trials(
    store: Store, key: str, source: Source, subject: Any, views: Sequence[View]
) -> Trials | None:
    """Return None unless the trials and all the ``views`` of them are remembered."""
    keys = [key, *(key_of(key, view) for view in views)]
    contents = list(filter(None, map(store.recall, keys)))
    if len(contents) < len(keys):
        return None
    trials = _from_memo(contents[0], source, subject)
    for view, content in zip(views, contents[1:], strict=True):
        trials.views[view] = content.get("reason") or _from_memo(content, source, subject)
    return trials


def _remember(store: Store, key: str, trials: Trials | str) -> None:
    if isinstance(trials, str):
        store.remember(key, json.dumps({"reason": trials}))
        return
    names = [field.name for field in fields(trials) if field.name not in _NOT_PLAIN]
    content = {
        "plain": {name: getattr(trials, name) for name in names},
        "y": trials.y,
        "metadata": trials.metadata[["session", "run"]].to_dict("list"),
        "groups": trials.groups,
        "present": trials.present,
        "info": [trials.info.ch_names, trials.info["sfreq"], trials.info.get_channel_types()],
        "positions": recorded_positions(trials.info),
    }
    store.remember(key, json.dumps(content, default=lambda array: array.tolist()))


def _from_memo(content: dict[str, Any], source: Source, subject: Any) -> Trials:
    info = mne.create_info(*content["info"])
    for channel, position in zip(info["chs"], content["positions"], strict=True):
        channel["loc"][:3] = position
    return Trials(
        y=np.array(content["y"]),
        metadata=pd.DataFrame({"subject": subject, **content["metadata"]}),
        info=info,
        groups=content["groups"] and np.array(content["groups"]),
        present=content.get("present") and np.array(content["present"]),
        people={subject: source.dataset.person(subject)},
        **content["plain"],
    )
