"""``load_model``: one of the fitted models that a run has kept."""

import pickle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import abridged, raised_as, spelled, unknown_name
from .._evaluation.pickling import with_importable_code
from .._fingerprint.files import content_of
from .._results.store import files_needed_by
from .._text.spreadsheet import read_table
from ..exceptions import ResultsError
from .outputs import MODELS

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline


@raised_as(ResultsError)
def load_model(
    output: str | Path,
    pipeline: str | None = None,
    subject: int | str | None = None,
    session: int | str | None = None,
    fold: int | None = None,
    **columns: Any,
) -> "Pipeline":
    """Return a model that `benchmark` fitted with ``save_models=True``.

    The arguments pick a row of the folder's ``models.csv``. Leave out those that have only one
    value there. Loading a model runs code, so load only folders that you trust.

    Parameters
    ----------
    output : path
        The results folder.
    pipeline, subject, session : str, int or None
        The pipeline's name, and the subject and the session that the model was tested on.
    fold : int or None
        The fold, counted from 1.
    **columns
        Other columns of ``models.csv``, such as ``dataset``, ``evaluation`` or ``seed``.

    Returns
    -------
    sklearn.pipeline.Pipeline
        The very steps that were scored. It takes band-passed Epochs, or arrays in volts or
        microvolts, and predicts the classes' names.
    """
    index = Path(output).expanduser() / MODELS
    if not index.is_file():
        raise ValueError(f"{index.parent} has no {MODELS}. Run it with --save-models.")
    if not (rows := list(read_table(index, ["file"], "a list of models").values())):
        raise ValueError(f"{index} lists no model.")
    wanted = {"pipeline": pipeline, "subject": subject, "session": session, "fold": fold} | columns
    for name, value in wanted.items():
        if name not in rows[0]:
            raise unknown_name("column", name, rows[0])
        if value is not None:
            present = {row[name]: row[name] for row in rows}
            value = present.get(str(value)) or spelled(name, value, present)
            rows = [row for row in rows if row[name] == value]
    if len({row["file"] for row in rows}) > 1:
        values = {name: dict.fromkeys(row[name] for row in rows) for name in rows[0]}
        unsettled = [
            f"{n} ({abridged(v)})" for n, v in values.items() if n != "file" and len(v) > 1
        ]
        raise ValueError(f"Several models fit. Say which {' and which '.join(unsettled)}.")
    # A list that a later run has moved aside still names the files from the results folder.
    root = index.parent if (index.parent / "store").is_dir() else index.parent.resolve().parent
    return _load(root / rows[0]["file"])


def _load(path: Path) -> "Pipeline":
    if not path.is_file():
        raise ValueError(f"The model's file {path} is missing. Run it again with --save-models.")
    for file, digest in files_needed_by(path).items():
        if content_of(file) not in (digest, ""):
            raise ValueError(
                f"The model uses {file}, which has changed since it was scored. Restore that file, "
                "or run the pipeline again with --save-models."
            )
    content = path.read_bytes()
    model = pickle.loads(content)
    if b"cloudpickle" not in content:  # it carries no code
        return model
    return with_importable_code(model)
