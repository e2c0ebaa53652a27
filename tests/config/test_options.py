"""Each option is declared once, and the functions, flags, study files and store follow from it."""

import inspect
import json
from pathlib import Path

import lab
import pytest
from studies import tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import _parser
from moabb_dsfilters._config.options import (
    OPTIONS,
    FolderOptions,
    Preprocessing,
    flag_of,
    options_of,
)
from moabb_dsfilters._study.study_file import read_study

pytestmark = pytest.mark.usefixtures("in_scratch")

COMMANDS = {
    "run": (ds.benchmark, {"verbose"}),
    "explain": (ds.explain, {"verbose"}),
    "reproduce": (ds.reproduce, {"verbose", "paper", "repeats"}),
    "atlas": (ds.build_atlas, {"verbose", "file", "credit"}),
    "inspect": (ds.inspect, {"verbose", "folder"}),
}
# A value other than the default, for each option that changes the trials or the folds.
EXAMPLES = {
    "folds": "3",
    "band": "7,30",
    "interval": "0.5,2",
    "resample": "80",
    "channels": "C3,C4",
    "exclude": "Pz",
    "sessions": "1",
    "montage": "biosemi64",
    "pattern": "sub-{subject}_ses-{session}_task-{task}_run-{run}_raw.fif",
    "task": "hands",
    "runs": "1",
    "ignore": "*run-2*",
    "channel_names": "F3,F4,C3,Cz,C4,Pz",
    "stream": "EEG",
    "reader": "mne.io:read_raw",
    "sfreq": "100",
    "cue": "both",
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


def test_every_option_that_changes_a_score_has_an_example():
    assert EXAMPLES.keys() == {
        "folds",
        *dict(options_of(Preprocessing)),
        *dict(options_of(FolderOptions)),
    }


def write_folder(names=lab.NAMES):
    for number in (1, 2):
        name = f"sub-1_ses-1_task-hands_run-{number}_raw.fif"
        lab.save(lab.recording(number, names=names), Path("lab"), name)


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"stream"}))
def test_folder_with_and_without_an_option_has_two_labels_and_two_keys(name):
    write_folder([f"#{n}" for n in range(1, 7)] if name == "channel_names" else lab.NAMES)
    entries = [{"dataset": "lab"}, {"dataset": "lab", name: EXAMPLES[name]}]
    tasks = tasks_of({"study": {"datasets": entries}, "pipelines": "CSP+LDA"})
    assert len({task.conditions().settings for task in tasks}) == 2
    assert len({task.plans(1)[0] for task in tasks}) == 2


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
