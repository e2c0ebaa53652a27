"""The methods paragraph, the confusion matrices and the LaTeX."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from methods import CHANNELS, power_and_lda, recording, run
from scipy import stats
from test_standings import HOSTILE, report, results

import moabb_dsfilters as ds
from moabb_dsfilters._report.markup import bibtex, latex
from moabb_dsfilters._report.render import _figures
from moabb_dsfilters.datasets import ArrayDataset

pytestmark = [pytest.mark.usefixtures("in_scratch"), pytest.mark.writes_pages]
MINE = {"Mine": power_and_lda()}


def methods(folder="out"):
    return Path(folder, "leaderboard-methods.tex").read_text("utf-8")


def noise(name, seconds):
    generator, y = np.random.default_rng(seconds), ["left_hand", "right_hand"] * 6
    trials = {n: (generator.normal(size=(12, 3, seconds * 128 + 1)), y) for n in "ab"}
    return ArrayDataset(trials, 128, ["C3", "Cz", "C4"], name=name)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, ["five-fold", "seed was 42"], ["averaged", "permutation test", "Intervals"]),
        (
            {"repeats": 3, "seed": 7, "band": (9, 28)},
            ["seeds 7 to 9", "9 to 28 Hz"],
            ["9-28", "seed 7"],
        ),
        ({"train_sizes": [4]}, ["on 4 trials a class", "5 draws"], ["cross-validation", "half of"]),
        ({"folds": "chronological"}, ["consecutive blocks"], ["chronological", "shuffled"]),
        ({"permutations": 5}, ["labels 5 times", "ojala2010"], ["against guessing"]),
    ],
)
def test_methods_say_what_was_computed_and_say_it_once(options, said, unsaid):
    run(MINE, "out", **options)
    assert [methods().count(text) for text in said] == [1] * len(said)
    assert not [text for text in unsaid if text in methods()]
    ds.report("out", all_runs=True, verbose=False)
    assert methods("out/all") == methods()


@pytest.mark.filterwarnings("ignore::moabb_dsfilters.exceptions.DataWarning")
def test_methods_give_the_window_that_was_used_across_data_sets():
    datasets = [noise("Long", 4), noise("Short", 2)]
    run(MINE, "out", datasets, evaluation="within-session,cross-dataset")
    assert "from 0 to 4 s (Long) and from 0 to 2 s (Long across data sets, Short)" in methods()


def test_methods_leave_out_a_data_set_without_scores():
    few = ArrayDataset(
        {1: (np.random.default_rng(0).normal(size=(6, 3, 700)), ["a", "b"] * 3)},
        128,
        ["C3", "Cz", "C4"],
        name="Few",
    )
    with pytest.raises(ds.BenchmarkError):
        run(MINE, "out", [few, recording()])
    assert "Few" not in methods() and "5.4" not in methods()


def test_the_results_say_what_an_ablation_did():
    run(MINE, "out", recording([1, 2]), variants={"two channels": {"channels": CHANNELS[:2]}})
    text = Path("out/leaderboard-paper.tex").read_text()
    assert "channels{''} changes the score of Mine by" in text


def test_confusion_matrix_counts_the_predictions_and_survives_report():
    found = run(MINE, "out", recording([1, 2]), predictions=True, repeats=2)
    trials = pd.read_csv("out/predictions.csv")
    counts = [
        pd.crosstab(t["label"], t["predicted"]).to_numpy() for _, t in trials.groupby("subject")
    ]
    assert found["confusion"].tolist() == ["{} {}; {} {}".format(*c.ravel()) for c in counts]
    percent = np.mean([100 * c[0, 1] / c[0].sum() for c in counts])
    page = ds.report("out", "site", verbose=False).read_text("utf-8")
    assert f'">{percent:.0f}</span>\n</div>' in page.replace("</span></div>", "</span>\n</div>")


def test_latex_has_labels_spread_bold_and_marks(tmp_path):
    text = report(tmp_path, pd.concat([results(), results(dataset="B", seed=1)]).to_csv())["tex"]
    mine = 100 * results().query("pipeline == 'Mine'").groupby("subject")["score"].mean()
    margin = stats.t.isf(0.025, 7) * mine.sem()
    assert rf"\textbf{{{mine.mean():.1f}}} $\pm$ {margin:.1f}\rlap{{$^{{*}}$}}" in text
    labels = [line for line in text.splitlines() if line.startswith(r"\label")]
    assert len(set(labels)) == len(labels) == text.count(r"\begin{table}") == 4


def test_any_name_becomes_plain_latex():
    assert latex("μ-CSP Łódź a--b") == r"$\mu$-CSP {\L}{\'{o}}d{\'{z}} a-{}-b"
    assert bibtex("Smith {2020") == r"Smith \textbraceleft{}2020"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH.")
@pytest.mark.filterwarnings("ignore::moabb_dsfilters.exceptions.ResultsWarning")
def test_paper_compiles_with_any_name_and_any_number_of_tables(monkeypatch):
    names = [*HOSTILE, "αβΓΩ ðþ ą«» 脑电 Ж 🧠", '"q" !` ^^M ~', "$5 or $10", "[1] " + "long " * 900]
    tables = [results(dict.fromkeys(names, 0.7), 2, "pay_$5_{ 数")]
    tables += [results({"TS+LR": 0.7}, 1, f"Set{n}")[:1] for n in range(55)]
    pd.concat(tables).to_csv("in.csv")
    monkeypatch.setattr(
        "moabb_dsfilters._report.render._figures", lambda *given: [next(_figures(*given))]
    )
    ds.report("in.csv", "site", verbose=False)
    for command in (["pdflatex", "-halt-on-error", "-interaction=batchmode"], ["bibtex"]):
        done = subprocess.run([*command, "leaderboard-paper"], cwd="site", capture_output=True)
        assert done.returncode == 0, Path("site/leaderboard-paper.log").read_text("latin-1")[-1500:]
