"""Each option is declared once, and the functions, flags, study files and store follow from it."""

import inspect
import json
from itertools import product
from pathlib import Path

import lab
import pytest
from moabb.pipelines.features import LogVariance
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from studies import tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import _parser
from moabb_dsfilters._config.options import (
    OPTIONS,
    DatasetConfig,
    FolderOptions,
    Preprocessing,
    flag_of,
    options_of,
)
from moabb_dsfilters._study.study_file import read_study
from moabb_dsfilters.exceptions import ConfigError, StudyWarning

pytestmark = pytest.mark.usefixtures("in_scratch")

COMMANDS = {
    "run": (ds.benchmark, {"verbose"}),
    "explain": (ds.explain, {"verbose"}),
    "reproduce": (ds.reproduce, {"verbose", "paper", "repeats"}),
    "atlas": (ds.build_atlas, {"verbose", "file", "credit"}),
    "inspect": (ds.inspect, {"verbose", "folder"}),
}
# For each option that can change a score: a value other than the default, or several in turn.
EXAMPLES = {
    "dataset": ["other/lab"],
    "pipelines": ["FCSP"],
    "atlas": ["atlas.npz"],
    "events": ["left_hand=right,right_hand=left"],
    "paradigm": ["MotorImagery"],
    "subjects": ["1,2"],
    "evaluation": ["within-subject", "cross-session", "cross-subject"],
    "metric": ["kappa"],
    "train_sizes": ["3", "4"],
    "calibration": ["labeled-50p", "labeled-20p", "trialwise"],
    "folds": ["3", "runs", "chronological", KFold(2), KFold(2, shuffle=True)],
    "test_sessions": ["1", "2"],
    "seed": ["7"],
    "repeats": ["2"],
    "band": ["7,30"],
    "interval": ["0.5,2"],
    "resample": ["80"],
    "channels": ["C3,C4"],
    "exclude": ["Pz"],
    "sessions": ["1"],
    "montage": ["biosemi64"],
    "pattern": ["sub-{subject}_ses-{session}_task-{task}_run-{run}_raw.fif"],
    "task": ["hands"],
    "runs": ["1"],
    "ignore": ["*run-2*"],
    "channel_names": ["F3,F4,C3,Cz,C4,Pz"],
    "stream": ["EEG"],
    "reader": ["mne.io:read_raw"],
    "sfreq": ["100"],
    "cue": ["both"],
    "allow_leaks": [True],
}
CHANGE_NO_SCORE = ("data_dir", "accept_terms", "controls", "variants")
QUICK = {"Quick": make_pipeline(LogVariance(), GaussianNB())}
# What some of them need beside them to have an effect.
ALONG_WITH = {
    "atlas": {"pipelines": "DS-Atlas"},
    "subjects": {"evaluation": "cross-subject", "subjects": "1-3"},
    "calibration": {"evaluation": "cross-subject", "subjects": "1,2"},
    "evaluation": {"subjects": "1,2"},
    "test_sessions": {"evaluation": "cross-session"},
}


@pytest.mark.parametrize("command", COMMANDS)
def test_signature_has_exactly_the_declared_options(command):
    function, others = COMMANDS[command]
    declared = {name for name, option in OPTIONS.items() if command in option.commands}
    assert inspect.signature(function).parameters.keys() == declared | others


def test_benchmark_describes_each_option_and_passes_it_on(monkeypatch):
    def stop(**options):
        raise KeyError(options)

    monkeypatch.setattr("moabb_dsfilters._commands.benchmark.parse_config", stop)
    with pytest.raises(KeyError) as raised:
        ds.benchmark(**{name: name for name in OPTIONS})
    assert raised.value.args[0] == {name: name for name in OPTIONS}
    assert all(name in ds.benchmark.__doc__ for name in OPTIONS)


@pytest.mark.parametrize("name", OPTIONS)
def test_option_has_its_flag_and_its_key_in_a_study(name):
    words = ["run", flag_of(name)] if OPTIONS[name].metavar is None else ["run", flag_of(name), "1"]
    assert vars(_parser().parse_args(words)).keys() == {"command", name}
    study = {"dataset": "simulated"} | {name: "simulated"}
    if name in ("study", "dry_run"):
        with pytest.raises(ValueError, match=f"Unknown option '{name}'"):
            read_study(study)
    elif name != "dataset":
        assert read_study(study)[0].keys() == {name}


def write_folder(names=lab.NAMES, subjects=(1,), sessions=(1,), folder="lab"):
    for subject, session, run in product(subjects, sessions, (1, 2)):
        name = f"sub-{subject}_ses-{session}_task-hands_run-{run}_raw.fif"
        seed = [len(folder), subject, session, run]
        lab.save(lab.recording(seed, names=names), Path(folder), name)


@pytest.mark.filterwarnings("ignore::moabb_dsfilters.exceptions.DSFiltersWarning")
@pytest.mark.parametrize(
    "name", [n for n, _ in options_of(DatasetConfig) if n not in CHANGE_NO_SCORE]
)
def test_an_option_that_can_change_a_score_gets_no_stored_one(name, computed):
    assert name in EXAMPLES, f"Add a value of {name} to EXAMPLES."
    options = {"dataset": "lab", "subjects": "1", "pipelines": QUICK} | ALONG_WITH.get(name, {})
    names = [f"#{n}" for n in range(1, 7)] if name == "channel_names" else lab.NAMES
    sessions = (1, 2) if "session" in name or name == "evaluation" else (1,)
    write_folder(names, (1,) if options["subjects"] == "1" else (1, 2, 3), sessions)
    if name in ("dataset", "atlas"):
        write_folder(subjects=(1, 2), folder="other/lab")
        ds.build_atlas("other/lab", "atlas.npz", verbose=False)

    def run(**more):
        computed.clear()
        results = ds.benchmark(output="out", verbose=False, **options | more)
        return len(computed), results["subject"].nunique()

    for value in [options.get(name), *EXAMPLES[name]]:
        n_computed, n_scores = run(**{name: value})
        assert n_computed == n_scores, value
    assert run(**{name: value})[0] == 0


@pytest.mark.parametrize(
    "name",
    [
        *dict(options_of(Preprocessing)),
        *dict(options_of(FolderOptions)),
        "folds",
        "seed",
        "repeats",
    ],
)
def test_scores_with_and_without_an_option_are_never_pooled(name):
    write_folder([f"#{n}" for n in range(1, 7)] if name == "channel_names" else lab.NAMES)
    entries = [{"dataset": "lab"}, {"dataset": "lab", name: EXAMPLES[name][0]}]
    tasks = tasks_of({"study": {"datasets": entries}, "pipelines": "CSP+LDA"})
    assert len({task.conditions().settings for task in tasks}) == 2


def test_an_option_that_its_data_set_does_not_use_is_named():
    entry = {"dataset": "simulated", "evaluation": "cross-session", "folds": 3}
    with pytest.warns(StudyWarning, match="SimulatedImagery: --folds is not used"):
        tasks_of({"study": {"datasets": [entry]}})
    with pytest.raises(ConfigError, match="--test-sessions is for --evaluation cross-session"):
        tasks_of({"test_sessions": "1", "evaluation": "within-session"})


def test_folder_with_and_without_ignore_is_scored_both_ways_and_says_so():
    write_folder()
    study = {"datasets": ["lab", {"dataset": "lab", "ignore": "*run-2*"}]}
    results = ds.benchmark(study=study, pipelines="CSP+LDA", output="out", verbose=False)
    found = dict(zip(results["settings"], results["samples"], strict=True))
    assert found == {"": 24, "ignoring *run-2*": 12}
    tasks = json.loads(Path("out/provenance.json").read_text())["tasks"]
    assert [task["options"] for task in tasks] == [{}, {"ignore": ["*run-2*"]}]


def test_argument_wins_over_a_study_file_even_if_it_is_the_default():
    study = {"datasets": "simulated", "jobs": 2, "evaluation": "cross-session", "pipelines": "FCSP"}
    plans = [
        ds.benchmark(study=study, dry_run=True, verbose=False, **given)
        for given in ({}, {"evaluation": "within-session"})
    ]
    assert [plan["evaluation"].item() for plan in plans] == ["CrossSession", "WithinSession"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("datasets: " + "[" * 2000 + "]" * 2000, "nests more than"),
        ("datasets:\n" + "".join(f"{' ' * n}- \n" for n in range(1, 2000)), "nests more than"),
        ("datasets: &a [*a]", "contains itself"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000)),
            "nests more than",
        ),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "stands for more than",
        ),
    ],
    ids=["brackets", "indents", "loop", "chain", "explosion"],
)
@pytest.mark.parametrize("option", ["study", "pipelines"])
def test_yaml_without_end_is_refused_plainly(option, text, problem):
    Path("deep.yml").write_text(text)
    with pytest.raises(ValueError, match=f"deep.yml is not valid YAML: .*{problem}"):
        ds.benchmark(verbose=False, **{option: "deep.yml"})
