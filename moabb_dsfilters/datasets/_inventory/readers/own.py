"""A reader that the user has written."""

import inspect
import pickle
import re
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

import cloudpickle
import mne

from ...._fingerprint.origins import Origin, origin_of_loaded
from ...._pipelines.user_code import modules_beside, run_file
from ..model import NoRecordingError
from ..recording import Content

EXAMPLE = """\
A short function reads any other format. Save it as reader.py, and add --reader reader.py:

    import mne, numpy as np

    def read(path):
        saved = np.load(path)  # or whatever opens your files
        raw = mne.io.RawArray(saved["volts"], mne.create_info(["C3", "Cz", "C4"], 250, "eeg"))
        return raw.set_annotations(mne.Annotations(saved["seconds"], 0, saved["classes"]))"""


class OwnReader:
    """Takes a function, ``file.py``, ``file.py:function`` or ``module:function``."""

    def __init__(self, reader: Any) -> None:
        self._function = reader if callable(reader) else _named_function(str(reader))
        try:
            self.__signature__ = inspect.signature(self._function)
        except ValueError:  # a compiled function may have none
            self.__signature__ = inspect.signature(lambda path: None)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers are sent the code itself, since they could not import it."""
        return _unpickled, (cloudpickle.dumps(self._function),)

    def __call__(self, path: Path, **options: Any) -> Content:
        try:
            content = self._function(path, **options)
            if isinstance(content, mne.BaseEpochs):
                content.drop_bad()  # until then, its events are not its trials
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[:2][-1]
            raise ValueError(
                f"your reader raised {type(error).__name__} in line {frame.lineno} of "
                f"{Path(frame.filename).name} ({error}). To skip a file that is not a recording, "
                "let it return None"
            ) from None
        if content is None:
            raise NoRecordingError("your reader returned None for it")
        if not isinstance(content, mne.io.BaseRaw | mne.BaseEpochs):
            raise ValueError(
                f"your reader returned a {type(content).__name__}, and not MNE's Raw or Epochs"
            )
        return content


def _unpickled(function: bytes) -> OwnReader:
    return OwnReader(pickle.loads(function))


def reader_in_file(reader: Any) -> tuple[Path, str] | None:
    """Return the file and the name of a reader that is a function in one of the user's modules."""
    if callable(reader):
        module, name = getattr(reader, "__module__", None), getattr(reader, "__qualname__", "")
        if module in (None, "__main__") or "." in f"{module}{name}" or not name.isidentifier():
            return None
        is_users = origin_of_loaded(str(module)) is Origin.USER and inspect.isfunction(reader)
        return (Path(reader.__code__.co_filename), name) if is_users else None
    place, name = _place_and_name(str(reader))
    path = Path(place if place.endswith(".py") else f"{place}.py").expanduser()
    return (path, name) if path.is_file() else None


def _place_and_name(text: str) -> tuple[str, str]:
    named = re.fullmatch(r"(.+):(\w+)", text)
    return (named[1], named[2]) if named else (text, "read")


def _named_function(text: str) -> Any:
    place, name = _place_and_name(text)
    if place.endswith(".py"):
        path = Path(place).expanduser()
        with modules_beside(path.parent):
            module = run_file(path)
    elif place != text and re.fullmatch(r"\w[\w.]*", place):
        try:
            with modules_beside(Path()):
                module = import_module(place)
        except (Exception, SystemExit) as error:
            raise ValueError(f"--reader {text}: {type(error).__name__}: {error}.") from None
    else:
        raise ValueError(
            f"--reader takes FILE.py, FILE.py:FUNCTION or MODULE:FUNCTION, not {text}."
        )
    if not callable(function := getattr(module, name, None)):
        raise ValueError(f"{place} has no function {name}. Name yours as in --reader {place}:NAME.")
    return function
