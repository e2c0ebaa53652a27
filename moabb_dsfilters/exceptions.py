"""The categories of errors and warnings, to catch or to filter.

Each error is a ``ValueError``, and each warning a ``UserWarning``.
"""

__all__ = [
    "ConfigError",
    "DSFiltersWarning",
    "DataError",
    "DataWarning",
    "PipelineError",
    "PipelineWarning",
    "ResultsError",
    "ResultsWarning",
    "StudyWarning",
]


class ConfigError(ValueError):
    """An option or a study file is wrong, or does not fit the data set."""


class DataError(ValueError):
    """Recordings cannot be read, or allow no score."""


class PipelineError(ValueError):
    """A pipeline cannot be found or built."""


class ResultsError(ValueError):
    """A results folder or a table of scores cannot be read or joined with others."""


class DSFiltersWarning(UserWarning):
    """The base of all this package's warnings."""


class DataWarning(DSFiltersWarning):
    """Something about the recordings, their channels or their trials may affect a score."""


class PipelineWarning(DSFiltersWarning):
    """A pipeline may not do what its author expects."""


class StudyWarning(DSFiltersWarning):
    """Part of a study is left out, or runs in another way than was asked for."""


class ResultsWarning(DSFiltersWarning):
    """Something was assumed about stored results, or done to their files."""
