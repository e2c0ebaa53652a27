"""Whatever a user's step reads, an edit of it never brings an old score or another model back."""

import functools
import importlib
import pickle
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from methods import Pick, power_and_lda, recording, run, scores
from moabb.paradigms import LeftRightImagery

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.workers import Workers
from moabb_dsfilters.exceptions import PipelineError, PipelineWarning, ResultsError

pytestmark = pytest.mark.usefixtures("in_scratch")

FIRST, SECOND = [0, 1], [2, 3]
METHOD = """
import functools, glob, os, sqlite3, subprocess, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import h5py, numpy as np
from methods import Stateless, power_and_lda

HERE, KEPT = Path(__file__).parent, {{}}

def name(ending):
    return "".join(["pi", "cks", ending])

@functools.cache
def cached():
    return np.load(name(".npy"))

def late():
    import helper
    return helper.PICKS

class Picked(Stateless):
    def fit(self, X, y=None):
        self.picks_ = {at_fit}
        return self

    def transform(self, X):
        return X[:, {at_transform}]

PIPELINE = {{"name": "Mine", "pipeline": power_and_lda(Picked())}}
"""


def write_method(at_fit="None", at_transform="self.picks_", file="method/mine.py"):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(METHOD.format(at_fit=at_fit, at_transform=at_transform))
    return file


def as_array(picks, folder=Path()):
    np.save(folder / "picks.npy", picks)


def as_hdf5(picks):
    with h5py.File("picks.h5", "w") as file:
        file["picks"] = picks


def as_database(picks):
    Path("picks.db").unlink(missing_ok=True)
    with closing(sqlite3.connect("picks.db")) as database:
        database.execute(f"create table picks as select {picks[0]}, {picks[1]}")


def as_names(picks):
    Path("chosen").mkdir(exist_ok=True)
    for number in range(6):
        path = Path("chosen", str(number))
        path.touch() if number in picks else path.unlink(missing_ok=True)


def as_a_switch(picks):
    if picks == SECOND:
        Path("picks.flag").touch()


READINGS = {
    "a name put together": ('np.load(name(".npy"))', as_array),
    "beside the code": ('np.load(HERE / name(".npy"))', lambda p: as_array(p, Path("method"))),
    "a cached function": ("cached()", as_array),
    "in a global": ('KEPT.get(1) or KEPT.setdefault(1, list(np.load(name(".npy"))))', as_array),
    "in a thread": ('ThreadPoolExecutor().submit(cached.__wrapped__).result()', as_array),
    "a compiled library": ('h5py.File(name(".h5"))["picks"][:]', as_hdf5),
    "a table": ('list(*sqlite3.connect(name(".db")).execute("select * from picks"))', as_database),
    "a listing": ('sorted(int(n[-1]) for n in glob.glob("cho" + "sen/*"))', as_names),
    "a file's presence": ('[2, 3] if os.path.exists(name(".flag")) else [0, 1]', as_a_switch),
    "a late import": ("late()", lambda p: Path("method/helper.py").write_text(f"PICKS = {p}")),
}  # fmt: skip


def by_subject(pipelines, output=None, **options):
    return run(pipelines, output, recording([1, 2], n_trials=16), folds=2, **options)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    found = [by_subject(power_and_lda(Pick(p)), folder)["score"].tolist() for p in (FIRST, SECOND)]
    assert all(np.not_equal(*found))
    return found


@pytest.mark.filterwarnings("error::moabb_dsfilters.exceptions.PipelineWarning")
@pytest.mark.parametrize("way", READINGS)
def test_scores_are_reused_until_what_a_step_reads_is_edited(way, expected, computed):
    method, write = write_method(READINGS[way][0]), READINGS[way][1]
    found = []
    for picks in (FIRST, FIRST, SECOND):
        if len(found) != 1:
            write(picks)
        found.append(by_subject(method, "method/out"))
    assert [table["score"].tolist() for table in found] == [expected[0], *expected]
    assert len(computed) == 4
    ids = [table["pipeline_id"].unique().item() for table in found]
    assert ids[0] == ids[1] != ids[2]


def test_both_versions_stay_in_the_store_and_apart(expected, computed):
    method = write_method('np.load(name(".npy"))')
    for picks, scored in zip((FIRST, SECOND, FIRST), (*expected, expected[0]), strict=True):
        as_array(picks)
        assert by_subject(method, "out")["score"].tolist() == scored
    assert len(computed) == 4
    table = pd.read_csv(ds.report("out", all_runs=True, verbose=False).with_suffix(".csv"))
    means = table.set_index("Pipeline").iloc[:, 0].str.partition("±")[0].astype(float).to_dict()
    names = "Mine", "Mine (earlier definition 1)"
    assert [means[name] for name in names] == pytest.approx(100 * np.mean(expected, 1), abs=0.01)


def test_a_pipeline_that_finds_a_file_read_by_another_depends_on_it_too(expected):
    method = write_method(READINGS["in a global"][0])
    with Path(method).open("a") as file:
        file.write("import sys; sys.shared_step = Picked\n")
    for picks, scored in zip((FIRST, SECOND), expected, strict=True):
        as_array(picks)
        ds.benchmark(pipelines=method, dry_run=True, verbose=False)
        step = vars(sys).pop("shared_step")
        pipelines = {"A": power_and_lda(step()), "B": power_and_lda(step(), Pick())}
        assert by_subject(pipelines, "out").query("pipeline == 'B'")["score"].tolist() == scored


def test_an_input_that_changes_during_the_run_is_not_mixed_in(monkeypatch):
    as_array(FIRST)
    fit, n_fits = Workers.fit, []

    def fit_then_edit(*arguments, **options):
        answer = fit(*arguments, **options)
        n_fits.append(1)
        as_array(FIRST if len(n_fits) < 2 else SECOND)
        return answer

    monkeypatch.setattr(Workers, "fit", fit_then_edit)
    with pytest.raises(ds.BenchmarkError, match="subject 2, Mine: picks.npy has changed during"):
        by_subject(write_method('np.load(name(".npy"))'))


@pytest.mark.filterwarnings("error::moabb_dsfilters.exceptions.PipelineWarning")
@pytest.mark.parametrize(
    "notes",
    [
        'open(name(".log"), "a").write("fit"), np.save(name(".npy"), X), np.load(name(".npy"))',
        'open("fits.log", "a").write("fit"), np.save("trials.npy", X)',
    ],
    ids=["unnamed", "named"],
)
def test_what_a_step_writes_is_no_input(notes, computed):
    method = write_method(f"({notes}, os.listdir()) and [0, 1]")
    for _ in range(2):
        by_subject(method, "out")
    assert len(computed) == 2


def test_defaults_that_a_step_writes_once_are_an_input_from_then_on(expected):
    write = 'os.path.exists(name(".npy")) or np.save(name(".npy"), [0, 1])'
    method = write_method(f'[{write}, np.load(name(".npy"))][1]')
    assert by_subject(method, "out")["score"].tolist() == expected[0]
    as_array(SECOND)
    assert by_subject(method, "out")["score"].tolist() == expected[1]


def test_a_step_whose_reading_cannot_be_seen_is_never_reused(computed):
    method = write_method('subprocess.run(["true"]) and [0, 1]')
    for _ in range(2):
        with pytest.warns(PipelineWarning, match="runs another program.*never reused"):
            by_subject(method, "out")
    assert len(computed) == 4


def test_a_step_that_exits_fails_alone_and_a_file_that_exits_is_refused():
    with pytest.raises(ds.BenchmarkError, match=r"Mine: It called sys.exit\(\).*mine.py") as raised:
        run([write_method("sys.exit()"), "CSP+LDA"])
    assert raised.value.results["pipeline"].tolist() == ["CSP+LDA"]
    Path("quits.py").write_text("import sys\nsys.exit(0)\nPIPELINE = {}")
    with pytest.raises(PipelineError, match=r"quits.py cannot be run: It called sys.exit\(0\)"):
        run("quits.py")


def outputs(output="out"):
    X = LeftRightImagery().get_data(recording(seed=1))[0]
    return ds.load_model(output, fold=1).decision_function(X).tolist()


def test_a_saved_model_keeps_its_code_when_the_module_is_edited(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write_method(at_transform=FIRST, file="edited.py")
    module = importlib.import_module("edited")
    monkeypatch.setitem(sys.modules, "edited", module)
    run(module.PIPELINE, "out", folds=2, save_models=True)
    scored, model = outputs(), ds.load_model("out", fold=1)
    assert isinstance(pickle.loads(pickle.dumps(model))["picked"], module.Picked)
    write_method(at_transform=SECOND, file="edited.py")
    importlib.reload(module)
    edited = scores(module.PIPELINE)
    assert outputs() == scored
    assert scores(module.PIPELINE) == edited


@pytest.mark.parametrize("when", ["at_fit", "at_transform"])
def test_a_saved_model_is_refused_only_if_it_would_read_an_edited_file(when):
    as_array(FIRST)
    run(write_method(**{when: 'np.load(name(".npy"))'}), "out", folds=2, save_models=True)
    scored = outputs()
    as_array(SECOND)
    if when == "at_fit":
        assert outputs() == scored
    else:
        with pytest.raises(ResultsError, match="picks.npy, which has changed since it was scored"):
            outputs()


def test_a_saved_model_is_refused_where_it_would_find_another_file(monkeypatch):
    method = write_method(at_transform='[2, 3] if os.path.exists(name(".flag")) else [0, 1]')
    run(method, "out", folds=2, save_models=True)
    scored = outputs()
    monkeypatch.chdir("method")
    assert outputs("../out") == scored
    as_a_switch(SECOND)
    with pytest.raises(ResultsError, match="picks.flag"):
        outputs("../out")


class Lazy(Pick):
    @functools.cached_property
    def first(self):
        return 20

    def transform(self, X):
        return X[..., self.first :]


def test_a_step_with_a_cached_property_travels_to_workers():
    found = scores({"Lazy": power_and_lda(Lazy()), "Plain": power_and_lda(Pick(start=20))}, jobs=2)
    assert found["Lazy"] == found["Plain"]
