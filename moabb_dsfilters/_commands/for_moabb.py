"""The bundled pipelines in the two forms that unmodified ``moabb.benchmark`` takes."""

import hashlib
import tempfile
import warnings
from collections.abc import Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import yaml
from platformdirs import user_cache_path

from .._atlas.choosing import people_who_are
from .._atlas.file import in_words, open_atlases
from .._checks import as_list
from .._input.channels import require_positions
from .._pipelines.declarations import atlas_steps
from .._pipelines.loading import load_pipelines
from .._pipelines.registry import bundled_files, bundled_spec, input_steps
from .._pipelines.set_info import recording_parameters
from .._pipelines.spec import PipelineSpec
from .._text.files import write_atomically
from ..exceptions import DataWarning, PipelineWarning

if TYPE_CHECKING:
    from .._evaluation.source import Source


def pipeline_configs(
    names: Iterable[str] | None = None, info: mne.Info | None = None, *, dataset: Any = None
) -> list[dict[str, Any]]:
    """Return bundled pipelines in the list form that ``moabb.benchmark`` takes.

    Parameters
    ----------
    names : iterable of str or None
        None means all that can run with what is known about the recording, apart from those that
        run only by name and those with an atlas, which are right for one choice of classes alone.
    info : mne.Info or None
        The recording's rate, channels and montage. Without it or ``dataset``, the rate is read off
        the paradigm's 8-32 Hz band-pass, and there are no electrode positions.
    dataset : str, MOABB data set or None
        The one data set that the pipelines will run on. One subject is read for its ``info``, and
        downloaded if none is here.
    """
    if info is not None and dataset is not None:
        raise ValueError("Give info or dataset, not both.")
    source, info = (None, info) if dataset is None else _described(dataset)
    return [
        _config(variant, info)
        for spec in _chosen(names, info, check=dataset is not None)
        for variant in _with_class_names(spec, source)
    ]


def pipelines_dir(names: Iterable[str] | None = None, dataset: Any = None) -> str:
    """Return a folder of bundled pipelines for ``moabb.benchmark``.

    MOABB writes lock files beside the YAML files, so this is a copy in the user's cache. The
    arguments are those of `pipeline_configs`.
    """
    source, info = (None, None) if dataset is None else _described(dataset)
    chosen = _chosen(names, info, check=True)
    files = {
        f"{path.stem}{f'_{number}' if number else ''}.yml": _told(path, variant, info)
        for path, spec in sorted(bundled_files().items())
        if spec in chosen
        for number, variant in enumerate(_with_class_names(spec, source))
    }
    digest = hashlib.sha256(repr(files).encode()).hexdigest()[:12]
    try:
        return _filled(user_cache_path("moabb-dsfilters") / f"pipelines-{digest}", files)
    except OSError:  # a read-only home, as on some clusters
        return _filled(Path(tempfile.mkdtemp(prefix="moabb-dsfilters-")), files)


def _chosen(names: Any, info: mne.Info | None, *, check: bool) -> list[PipelineSpec]:
    """With ``check``, positions that ``info`` lacks count now, and not only in MOABB's folds."""
    obstacle = _lack_of_positions(info) if check or info is None else None
    if names is None:
        usual = [spec for spec in load_pipelines("all") if not spec.atlases]
        return [spec for spec in usual if not (spec.needs_positions and obstacle)]
    specs = [bundled_spec(name) for name in as_list(names)]
    for spec in specs:
        can_do_with_some = info is not None and spec.atlases
        if spec.needs_positions and obstacle and not can_do_with_some:
            raise ValueError(f"{spec.name} needs electrode positions, {obstacle}")
    return specs


def _lack_of_positions(info: mne.Info | None) -> str | None:
    twins = "use DS-Fusion-white or DS-white+S+T."
    if info is None:
        return f"which moabb.benchmark does not pass on. Give dataset= or info=, or {twins}"
    with suppress(ValueError):
        require_positions(info)
        return None
    return f"which this data set lacks. Give pipeline_configs an info with a montage, or {twins}"


def _with_class_names(spec: PipelineSpec, source: "Source | None") -> list[PipelineSpec]:
    """MOABB numbers the classes alphabetically, so an atlas needs their names by paradigm."""
    from .._study.sources import LEFT_RIGHT
    from ..datasets._corrections import in_moabbs_order

    if not (steps := atlas_steps(spec.build())):
        return [spec]
    atlas, key = open_atlases(steps[0].atlas), f"{type(steps[0]).__name__.lower()}__class_names"
    known = list(atlas.people)
    if source:
        tested = list(map(source.dataset.person, source.subjects))
        known = people_who_are(tested, steps[0].atlas)
    if known:
        warnings.warn(
            f"{spec.name} is pretrained on {in_words(known)}. moabb.benchmark cannot leave "
            "them out of the atlas, so their scores would be too high. `moabb-dsfilters run` does.",
            PipelineWarning,
            stacklevel=3,
        )
    classes = in_moabbs_order(source.dataset.wrapped) if source else list(LEFT_RIGHT)
    tasks = {"LeftRightImagery": list(LEFT_RIGHT)} if set(LEFT_RIGHT) <= set(classes) else {}
    knows_all = any(set(classes) <= set(entry.classes) for entry in atlas.entries)
    if source and (knows_all or spec.twin):  # one with a twin can do without the atlas
        tasks["MotorImagery"] = classes
    if not tasks:
        warnings.warn(
            f"{spec.name} is left out: it knows other classes.", PipelineWarning, stacklevel=3
        )
    return [
        replace(spec, paradigms=(paradigm,), parameters={key: names})
        for paradigm, names in tasks.items()
    ]


def _described(dataset: Any) -> tuple["Source", mne.Info]:
    """Describe the arrays that MOABB will pass: its metadata has channels in another order."""
    # Imported only here, since they import MOABB.
    from .._config.options import DatasetConfig
    from .._evaluation.failures import cause_of
    from .._evaluation.loading import load
    from .._study.sources import open_source

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        source = open_source(DatasetConfig(dataset))
    code, subjects = source.dataset.code, source.subjects
    if source.remarks:
        warnings.warn(
            f"moabb.benchmark will score {code} on a wrong window and under wrong class names. "
            "`moabb-dsfilters run` corrects them.",
            DataWarning,
            stacklevel=3,
        )
    subject = next(filter(source.dataset.files, subjects), None)
    if subject is None and source.terms_refusal:
        raise ValueError(f"{code} has terms to accept. Give an instance made with accept=True.")
    try:
        return source, load(source, subjects[0] if subject is None else subject).info
    except Exception as error:
        raise ValueError(f"{code} cannot be read: {cause_of(error)}") from error


def _told(path: Path, spec: PipelineSpec, info: mne.Info | None) -> str:
    """Return a YAML file with the recording's rate, names and positions written into it."""
    if info is None:
        return path.read_text("utf-8")
    content = yaml.safe_load(path.read_text("utf-8")) | {"paradigms": list(spec.paradigms)}
    names = ["passband", "class_names", *recording_parameters(info)]
    for step, (_, built) in zip(content["pipeline"], spec.build(info).steps, strict=True):
        parameters = built.get_params(deep=False)
        if told := {name: parameters[name] for name in names if name in parameters}:
            step["parameters"] = step.get("parameters", {}) | told
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def _filled(folder: Path, files: dict[str, str]) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_atomically(folder / name, text)
    return str(folder)


def _config(spec: PipelineSpec, info: mne.Info | None) -> dict[str, Any]:
    pipeline = spec.build(info)
    if info is not None:
        pipeline.steps[:0] = input_steps(pipeline, info)
    config = {"name": spec.name, "pipeline": pipeline, "paradigms": [*spec.paradigms]}
    if spec.param_grid is not None:
        config["param_grid"] = deepcopy(spec.param_grid)
    return config
