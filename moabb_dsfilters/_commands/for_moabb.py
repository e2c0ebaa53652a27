"""The bundled pipelines in the two forms that unmodified ``moabb.benchmark`` takes."""

import hashlib
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import mne
import yaml
from platformdirs import user_cache_path
from sklearn.pipeline import make_pipeline

from .._atlas.choosing import people_who_are
from .._atlas.file import in_words, open_atlases
from .._checks import as_list
from .._input.channels import require_positions
from .._pipelines.by_dataset import PipelineByDataset
from .._pipelines.loading import load_pipelines
from .._pipelines.registry import bundled_files, bundled_spec, input_steps
from .._pipelines.set_info import recording_parameters, takes_info
from .._pipelines.spec import PipelineSpec
from .._pipelines.steps import built
from .._text.files import write_atomically
from ..exceptions import PipelineWarning
from .moabb_tasks import MoabbTask, moabb_tasks

Tasks = dict[str, list[MoabbTask]]  # by paradigm
Definition = dict[str, Any]  # in MOABB's YAML format

_ONE_BY_ONE = """\
{} and {} have trials of the same shape, so a pipeline cannot tell them apart under
moabb.benchmark. Run them one at a time, and publish the tables together:

    tables = [
        moabb.benchmark(moabb_dsfilters.pipelines_dir(names, dataset), include_datasets=[dataset])
        for dataset in datasets
    ]
    moabb_dsfilters.report(tables, "site")"""


def pipeline_configs(
    names: Iterable[str] | None = None,
    info: mne.Info | None = None,
    *,
    dataset: Any = None,
    band: tuple[float, float] | None = None,
    contexts: str | Path | Mapping[str, Any] | None = None,
) -> list[dict[str, Any]]:
    """Return bundled pipelines in the list form that ``moabb.benchmark`` takes.

    Parameters
    ----------
    names : iterable of str or None
        None means all that can run with what is known about the recording, apart from those that
        run only by name and those with an atlas, which are right for one choice of classes alone.
    info : mne.Info or None
        The recording's rate, channels and montage. Without it or ``dataset``, the rate is read off
        the paradigm's band-pass, and there are no electrode positions.
    dataset : str, MOABB data set, a list of them, or None
        The data sets that the pipelines will run on. One subject of each is read, and downloaded
        if none is here. Of several, a pipeline recognises each by the shape of its trials.
    band : (float, float) or None
        The paradigm's ``fmin`` and ``fmax``, which the pipelines follow. None means 8 to 32 Hz.
    contexts : path, dict or None
        The file that you give ``moabb.benchmark`` under this name, or its content. The pipelines
        follow each paradigm's band, window, rate, channels and classes.
    """
    tasks = moabb_tasks(dataset, info, band, contexts)
    configs = []
    for spec in _chosen(names, tasks, check=info is None):
        for definition in _definitions(spec, tasks):
            pipeline = make_pipeline(*built(definition["pipeline"], {}))
            first, *others = tasks[definition["paradigms"][0]]
            if first.info is not None and not others:
                pipeline.steps[:0] = input_steps(pipeline, first.info)
            kept = {
                key: definition[key]
                for key in ("name", "paradigms", "param_grid")
                if key in definition
            }
            configs.append(deepcopy(kept) | {"pipeline": pipeline})
    return configs


def pipelines_dir(
    names: Iterable[str] | None = None,
    dataset: Any = None,
    *,
    band: tuple[float, float] | None = None,
    contexts: str | Path | Mapping[str, Any] | None = None,
) -> str:
    """Return a folder of bundled pipelines for ``moabb.benchmark``.

    MOABB writes lock files beside the YAML files, so this is a copy in the user's cache. The
    arguments are those of `pipeline_configs`.
    """
    tasks = moabb_tasks(dataset, None, band, contexts)
    chosen, files = _chosen(names, tasks, check=True), {}
    for path, spec in sorted(bundled_files().items()):
        for number, definition in enumerate(_definitions(spec, tasks) if spec in chosen else ()):
            content = yaml.safe_load(path.read_text("utf-8")) | {"param_grid": None} | definition
            content = {key: value for key, value in content.items() if value is not None}
            text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
            files[f"{path.stem}{f'_{number}' if number else ''}.yml"] = text
    digest = hashlib.sha256(repr(files).encode()).hexdigest()[:12]
    try:
        return _filled(user_cache_path("moabb-dsfilters") / f"pipelines-{digest}", files)
    except OSError:  # a read-only home, as on some clusters
        return _filled(Path(tempfile.mkdtemp(prefix="moabb-dsfilters-")), files)


def _filled(folder: Path, files: dict[str, str]) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_atomically(folder / name, text)
    return str(folder)


def _chosen(names: Any, tasks: Tasks, *, check: bool) -> list[PipelineSpec]:
    """With ``check``, positions that a task lacks count now, and not only in MOABB's folds."""
    if not (every_task := [task for found in tasks.values() for task in found]):
        raise ValueError("None of the paradigms in contexts can run on these data sets.")
    obstacle = next(filter(None, map(_lack_of_positions, every_task)), None) if check else None
    if names is None:
        usual = [spec for spec in load_pipelines("all") if not spec.atlases]
        return [spec for spec in usual if not (spec.needs_positions and obstacle)]
    specs = [bundled_spec(name) for name in as_list(names)]
    for spec in specs:
        can_do_with_some = every_task[0].info is not None and spec.atlases
        if spec.needs_positions and obstacle and not can_do_with_some:
            raise ValueError(f"{spec.name} needs electrode positions, {obstacle}")
    return specs


def _lack_of_positions(task: MoabbTask) -> str | None:
    twins = "use DS-Fusion-white or DS-white+S+T."
    if task.info is None:
        return f"which moabb.benchmark does not pass on. Give dataset= or info=, or {twins}"
    with suppress(ValueError):
        require_positions(task.info)
        return None
    return f"which {task.code} lacks. Give pipeline_configs an info with a montage, or {twins}"


def _definitions(spec: PipelineSpec, tasks: Tasks) -> Iterator[Definition]:
    """Yield one definition for all paradigms, or one for each if it must tell them other things."""
    if spec.atlases:
        _warn_of_the_atlas(spec, tasks)
        tasks = {
            name: found
            for name, found in tasks.items()
            if all(_is_known(spec, task) for task in found)
        }
        if not tasks:
            message = f"{spec.name} is left out: it knows other classes."
            warnings.warn(message, PipelineWarning, stacklevel=3)
    by_paradigm = {name: _for_all(spec, found) for name, found in tasks.items()}
    for text in dict.fromkeys(map(repr, by_paradigm.values())):
        paradigms = [name for name, content in by_paradigm.items() if repr(content) == text]
        yield {"name": spec.name, "paradigms": paradigms} | by_paradigm[paradigms[0]]


def _for_all(spec: PipelineSpec, tasks: list[MoabbTask]) -> Definition:
    steps = [_told(spec, task) for task in tasks]
    if all(other == steps[0] for other in steps[1:]):
        return {"pipeline": steps[0]} | ({"param_grid": spec.param_grid} if spec.param_grid else {})
    for pair in combinations(tasks, 2):
        first, second = (repr(_told(spec, task._replace(expected=None))) for task in pair)
        if pair[0].shape == pair[1].shape and first != second:
            raise ValueError(_ONE_BY_ONE.format(pair[0].code, pair[1].code))
    candidates = [
        {
            "dataset": task.code,
            "shape": list(task.shape),
            "pipeline": told,
            "param_grid": spec.param_grid,
        }
        for task, told in zip(tasks, steps, strict=True)
    ]
    step = {"name": PipelineByDataset.__name__, "from": PipelineByDataset.__module__}
    return {"pipeline": [step | {"parameters": {"candidates": candidates}}]}


def _told(spec: PipelineSpec, task: MoabbTask) -> list[dict[str, Any]]:
    """Return the steps, with all that is known of the trials written into their parameters."""
    spec = replace(spec, band=task.band)
    if task.info is not None:
        spec = spec.at_rate(task.info["sfreq"])
    steps = deepcopy(spec.steps_in_band)
    if not takes_info(first := spec.build(task.info)[0]):
        return steps
    known = first.get_params(deep=False)
    if task.info is None:
        told: dict[str, Any] = {"passband": list(task.band)}
    else:
        told = {name: known.get(name) for name in ["passband", *recording_parameters(task.info)]}
        told |= {"expected_trials": task.expected, "class_names": task.classes}
        told |= {"tmin": float(task.start)} if task.start else {}
    stated = steps[0].get("parameters", {})
    steps[0]["parameters"] = stated | {name: told[name] for name in told if name in known}
    return steps


def _is_known(spec: PipelineSpec, task: MoabbTask) -> bool:
    """An atlas needs the names of the classes. A pipeline with a twin can do without it."""
    entries = open_atlases(spec.atlases[0]).entries
    classes = set(task.classes or ())
    return bool(classes and (spec.twin or any(classes <= set(entry.classes) for entry in entries)))


def _warn_of_the_atlas(spec: PipelineSpec, tasks: Tasks) -> None:
    atlas, every_task = spec.atlases[0], [task for found in tasks.values() for task in found]
    known = list(open_atlases(atlas).people)
    if all(task.people is not None for task in every_task):
        known = people_who_are(
            [person for task in every_task for person in task.people or ()], atlas
        )
    if known:
        warnings.warn(
            f"{spec.name} is pretrained on {in_words(known)}. moabb.benchmark cannot leave "
            "them out of the atlas, so their scores would be too high. `moabb-dsfilters run` does.",
            PipelineWarning,
            stacklevel=4,
        )
