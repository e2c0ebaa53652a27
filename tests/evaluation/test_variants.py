"""Variants are scored on the plain task's trials and folds, from one reading of each recording."""

import shlex
from pathlib import Path

import lab
import mne
import numpy as np
import pandas as pd
import pytest
from moabb.pipelines.features import LogVariance
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from studies import source_of, tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import _parser
from moabb_dsfilters._evaluation import workers
from moabb_dsfilters._evaluation.loading import load
from moabb_dsfilters._evaluation.splitters.within import WithinSession
from moabb_dsfilters._evaluation.task import with_variants
from moabb_dsfilters._evaluation.views import View
from moabb_dsfilters._study.config import parse_config
from moabb_dsfilters.datasets import SimulatedImagery
from moabb_dsfilters.exceptions import ConfigError, DataWarning, ResultsWarning

pytestmark = pytest.mark.usefixtures("in_scratch")

QUICK = {"Quick": make_pipeline(LogVariance(), LogisticRegression())}
MU = {"mu": {"band": (8, 13)}}
CHANGES = {
    "band": (4, 40),
    "interval": (0.5, 2),
    "channels": ("motor", "POz"),
    "exclude": ("C3", "Pz"),
    "resample": 80,
}


def small(subjects=(1,)):
    return SimulatedImagery(subjects, n_sessions=1, n_trials=9)


def run(dataset=None, pipelines=QUICK, output="out", **options):
    return ds.benchmark(dataset or small(), None, pipelines, output, verbose=False, **options)


def variants(output="out"):
    return pd.read_csv(Path(output, "variants.csv"))


@pytest.mark.parametrize("changes", [*({k: v} for k, v in CHANGES.items()), CHANGES], ids=str)
def test_a_view_has_exactly_the_trials_of_a_run_with_its_options(changes):
    view, source = View(**changes), source_of({"dataset": small()})
    trials, expected = load(source, 1, [view]), load(source_of({"dataset": small(), **changes}), 1)
    viewed = trials.views[view]
    assert np.array_equal(viewed.X, expected.X)
    assert (viewed.info.ch_names, viewed.info["sfreq"]) == (
        expected.info.ch_names,
        expected.info["sfreq"],
    )
    assert (viewed.start, viewed.tmin) == (expected.start, expected.tmin)
    assert trials.digest == load(source, 1).digest


def test_scores_are_those_of_separate_runs_from_one_reading_and_they_resume(monkeypatch, computed):
    loads, real = [], workers.load
    monkeypatch.setattr(workers, "load", lambda *a: loads.append(1) or real(*a))
    lab.save(lab.recording(n=20), Path("lab"), "sub-1_raw.fif")
    named = MU | {"two": {"parameters": {"n_filters": 2}}}
    results = run("lab", "FCSP,TS+LR", variants=named)
    assert (len(loads), len(computed), len(results)) == (1, 5, 2)
    first = variants()
    run("lab", "FCSP,TS+LR", variants=named)
    assert (len(loads), len(computed)) == (1, 5)
    assert variants().equals(first)
    scores = first.set_index(["variant", "pipeline"])
    assert (
        scores.loc["mu", "score"].tolist()
        == run("lab", "FCSP,TS+LR", "b", band=(8, 13))["score"].tolist()
    )
    assert (
        scores.loc["two", "score"].tolist()
        == run("lab", {"FCSP": {"n_filters": 2}}, "c")["score"].tolist()
    )
    assert scores.loc["mu", "plain_score"].tolist() == results["score"].tolist()
    with pytest.warns(ResultsWarning, match=r"variants\.csv moved"):
        run("lab", "FCSP")


def test_a_run_that_leaves_variants_out_says_so_and_their_file_is_no_table_of_results(capsys):
    run(variants=MU)
    with pytest.raises(ValueError, match="Name their folder"):
        ds.report("out/variants.csv", "site")
    ds.benchmark(small(), None, QUICK, "out", variants={"late": {"interval": (1, 3)}})
    assert "also holds 1 scores of earlier runs" in capsys.readouterr().out


def test_a_sweep_sets_any_pipelines_parameter_and_takes_it_out_of_the_grid():
    sweep = {"penalty": {"sweep": {"C": [0.1, 10], "band": [(8, 13)]}}}
    options = {"pipelines": [QUICK, "TS+SVM", "FgMDM"], "variants": sweep}
    varied = [task for task in with_variants(tasks_of(options)) if task.variant]
    assert [(t.variant.name, t.pipeline.name, t.pipeline.build()[-1].C) for t in varied] == [
        (f"penalty (C={C}, band=8,13)", name, C) for name in ("Quick", "TS+SVM") for C in (0.1, 10)
    ]
    assert list(varied[-1].pipeline.param_grid) == ["svc__kernel"]
    assert QUICK["Quick"][-1].C == 1


def test_a_study_file_a_file_of_variants_and_the_recorded_command_say_the_same():
    given = {"no": {"interval": [0.5, 2], "parameters": {"C": 1e-2, "fit_intercept": False}}}
    text = (
        "variants:\n  no:\n    interval: 0.5,2\n    parameters: {C: 1e-2, fit_intercept: false}\n"
    )
    Path("variants.yml").write_text(text)
    Path("study.yml").write_text(f"datasets: [simulated]\n{text}")
    words = shlex.split(parse_config(variants=given).command)[1:]
    ways = [{"variants": given}, {"variants": "variants.yml"}, {"study": "study.yml"}]
    for options in [*ways, {"variants": _parser().parse_args(words).variants}]:
        [variant] = tasks_of(options | {"pipelines": "TS+LR"})[0].variants
        assert (variant.name, variant.changes) == ("no", "0.5 to 2 s; C=0.01; fit_intercept=False")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bnad": (8, 13)}, "Did you mean 'band'"),
        ({"C": 1}, "go under parameters"),
        ({}, "changes nothing"),
        ({"band": (13, 8)}, "low < high"),
        ({"sweep": {"C": 1}}, "list of values for C"),
        ({"sweep": {"C": [1]}, "parameters": {"C": 2}}, "both set and swept"),
        ({"sweep": {"C": [1, 1]}}, "Two variants are named"),
        ({"parameters": {"n_filter": 2}}, "Did you mean 'n_filters'"),
        ({"parameters": {"n_filters": 2, "C": 1}}, "No pipeline has all"),
        ({"parameters": {"C": 1}, "pipelines": "FgMDM"}, "does not fit FgMDM"),
        ({"band": (8, 13), "pipelines": "TS+RL"}, r"Did you mean 'TS\+LR'"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(changes, message):
    with pytest.raises(ConfigError, match=message):
        tasks_of({"pipelines": "SPEC-CSP,TS+LR,FgMDM", "variants": {"mine": changes}})


def test_a_data_set_that_is_listed_twice_keeps_the_variants_of_both_entries():
    entries = [{"dataset": "simulated", "variants": v} for v in (MU, MU | {"a": {"resample": 80}})]
    [task] = tasks_of({"study": {"datasets": entries}, "pipelines": "TS+LR"})
    assert [variant.name for variant in task.variants] == ["mu", "a"]


def test_a_variant_that_the_recording_cannot_give_fails_alone():
    named = MU | {"typo": {"channels": "C33"}, "high": {"band": (8, 90)}}
    with pytest.raises(ds.BenchmarkError) as raised:
        run(variants=named)
    causes = {failure.pipeline: failure.cause for failure in raised.value.failures}
    assert "Unknown channel 'C33'" in causes.pop("variant typo")
    assert "Nyquist" in causes.pop("variant high")
    assert (causes, len(raised.value.results), set(variants()["variant"])) == ({}, 1, {"mu"})


def test_a_longer_window_keeps_the_folds_but_not_the_trials_that_would_leak():
    raw = lab.recording(n=30)  # its cues are 4 s apart, from 2 s on
    raw.annotations.append(2 + 4 * 10 + 3.2, 0.1, "BAD_blink")
    lab.save(raw, Path("lab"), "sub-1_raw.fif")
    view = View(interval=(-2.5, 3.5))
    trials = load(source_of({"dataset": "lab"}), 1, [view])
    viewed = trials.views[view]
    assert np.flatnonzero(~viewed.present).tolist() == [0, 10, 11]
    numbers = np.flatnonzero(viewed.present)
    for split in WithinSession().split(trials, 1, ["roc_auc"], []):
        test, train = (
            numbers[part] for part in (split.in_view(viewed).test, split.in_view(viewed).train)
        )
        assert set(test) == set(split.test) - {0, 10, 11}
        assert set(train) == set(split.train) - {0, 10, 11, *(test - 1), *(test + 1)}
    with pytest.warns(DataWarning, match="variant long: (Trials that lack|Its longer trials)"):
        run("lab", variants={"long": {"interval": view.interval}})
    assert variants()["trials"].tolist() == [27]


@pytest.mark.writes_pages
def test_the_page_pairs_them_with_the_plain_task_also_from_files_and_from_the_store():
    run(small([1, 2]), variants={"<b>=mu": MU["mu"]})
    gain = 100 * (variants()["score"] - variants()["plain_score"]).mean()

    def section(folder):
        return Path(folder, "leaderboard.md").read_text("utf-8").partition("## Variants of")[2]

    expected = section("out")
    assert f"| {gain:+z.1f} ± " in expected
    assert "&lt;b&gt;=mu: Quick" in Path("out/leaderboard.html").read_text("utf-8")
    for name in (
        "results.csv",
        "variants.csv",
        "controls.csv",
    ):  # as a German spreadsheet saves them
        pd.read_csv(f"out/{name}").to_csv(f"out/{name}", sep=";", decimal=",", index=False)
    run(small([1, 2]), output="plain")
    ds.report(["plain", "out"], "joined", verbose=False)
    ds.report("out", all_runs=True, verbose=False)
    assert section("joined") == section("out/all") == expected
    assert len(pd.read_csv("out/all/all-results.csv")) == 2


def test_motor_stands_for_the_sensorimotor_channels_of_any_cap():
    def chosen(names, **options):
        lab.save(lab.recording(names=names), Path("lab"), "sub-1_raw.fif")
        return load(source_of({"dataset": "lab", "channels": "motor", **options}), 1).info.ch_names

    inside = ["Fc5.", "EEG C3-REF", "CCP4h", "CFC3", "FC4-CP4", "Cpz"]
    assert chosen(["Fp1", "FT7", "T7", "TP8", "P3", "F3", "EOG", *inside]) == inside
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    dense = chosen(names, montage="biosemi128")
    assert {"A1", "D19", "B22"} <= set(dense)  # Cz, C3 and C4
    assert not {"C17", "C21", "A19", "A23", "D23", "B26"} & set(dense)  # Fpz, Fz, Pz, Oz, T7 and T8
    with pytest.raises(ValueError, match="known to lie over the sensorimotor"):
        chosen([f"Ch{n}" for n in range(6)])
