"""The evaluations. Each is a splitter, which says which trials train and which test."""

from .across import CrossDataset, CrossSession, CrossSubject
from .base import Split, Splitter, UnscorableError, check_splits, splits_in_view
from .within import WithinSession, WithinSubject

SPLITTERS: dict[str, type[Splitter]] = {
    kind.name: kind
    for kind in (WithinSession, WithinSubject, CrossSession, CrossSubject, CrossDataset)
}

__all__ = ["SPLITTERS", "Split", "Splitter", "UnscorableError", "check_splits", "splits_in_view"]
