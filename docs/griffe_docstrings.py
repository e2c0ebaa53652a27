"""Makes the site, which reads the source without running it, show what ``help()`` shows."""

import re
from typing import Any

import griffe

import moabb_dsfilters
from moabb_dsfilters._text.docstrings import filled

_SEE_ALSO = re.compile(r"(?<=See Also\n--------\n)(?:.+\n?)+")
_ENTRY = re.compile(r"^([\w.]+) : ", re.MULTILINE)


class Docstrings(griffe.Extension):
    """Fills in the shared texts, and turns See Also into a list of links."""

    def on_class_instance(self, *, cls: griffe.Class, **kwargs: Any) -> None:
        if cls.docstring:
            text = filled(cls.docstring.value)
            cls.docstring.value = _SEE_ALSO.sub(lambda found: _ENTRY.sub(_item, found[0]), text)


def _item(entry: re.Match[str]) -> str:
    name = entry[1]
    if "." in name:  # another library's
        return f"* `{name}`: "
    module = "moabb_dsfilters" if name in moabb_dsfilters.__all__ else "moabb_dsfilters.datasets"
    return f"* [`{name}`][{module}.{name}]: "
