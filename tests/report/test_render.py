"""What the leaderboard says first, its chance levels, its files for a paper, and its layout."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from moabb.analysis.chance_level import adjusted_chance_level
from sklearn.dummy import DummyClassifier
from sklearn.metrics import cohen_kappa_score
from test_standings import HOSTILE, MEANS, boards, paired, report, results

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters._pipelines.registry import bundled
from moabb_dsfilters._report.answers import answers_of
from moabb_dsfilters._report.matrix import matrices_of
from moabb_dsfilters._report.published import PUBLISHED
from moabb_dsfilters._report.references import for_citation, for_dataset
from moabb_dsfilters.datasets import ArrayDataset, SimulatedImagery

pytestmark = pytest.mark.usefixtures("in_scratch")


def answers(folder, *tables):
    found = boards(folder, *tables)
    return answers_of(found, matrices_of(found))


@pytest.mark.parametrize(
    ("gains", "sentence"),
    [
        (
            [0.05, 0.15] * 4,
            "Mine leads with a score of 80.0, which is 10.0 points ahead of the best Riemannian "
            "baseline, TS+LR, and that lead is significant over 8 subjects (95% interval 5.5 to "
            "14.5, p = 0.008).",
        ),
        (
            [0.05, -0.15] * 4,
            "TS+LR leads with a score of 70.0, which is 5.0 points ahead of the runner-up, Mine, "
            "but that lead is not significant over 8 subjects (95% interval -3.9 to 13.9,",
        ),
        ([0.1], "but one subject cannot show whether that lead is real."),
        ([0.1, -0.1], "tie for the lead, with a score of 70.0."),
    ],
)
def test_first_sentence_says_who_leads_by_how_much_and_how_surely(tmp_path, gains, sentence):
    [answer] = answers(tmp_path, paired({"D": gains}))
    assert answer.heading == "Left hand against right hand on D, unstated evaluation (ROC-AUC)"
    assert sentence in answer.sentence


def test_without_a_baseline_the_runner_up_is_the_reference(tmp_path):
    table = boards(tmp_path, results({"A": 0.9, "B": 0.8, "C": 0.6}))[0].tables[0]
    assert table.reference.pipeline == "B"


def test_reference_is_named_by_one_flag_and_kept_by_report(capsys):
    run = "run --subjects 1 --sessions 0 --pipelines FCSP,TS+LR --output out --reference"
    assert main([*run.split(), "FCPS"]) == 2
    assert "Unknown --reference 'FCPS'. Did you mean 'FCSP'?" in capsys.readouterr().err
    assert not Path("out").exists()
    assert main([*run.split(), "fcsp"]) == main(["report", "out"]) == 0
    assert capsys.readouterr().out.count("vs FCSP") == 2
    assert main(["report", "out", "--reference", "TS+LR"]) == 0
    assert "vs TS+LR" in capsys.readouterr().out
    assert main(["report", "out", "--reference", "Absent"]) == 2


def test_named_reference_is_told_whom_it_beats_and_who_beats_it(tmp_path):
    scores = {"Best": 0.9, "Mine": 0.7, "Worst": 0.5}
    rows = [(name, subject, scores[name]) for name in scores for subject in range(8)]
    table = pd.DataFrame(rows, columns=["pipeline", "subject", "score"])
    table.assign(dataset="D", metric="accuracy").to_csv("in.csv")
    page = ds.report("in.csv", "site", reference="Mine", verbose=False).read_text("utf-8")
    assert "p = 0.008 after correcting for 2 comparisons" in page  # 2 / 2^8
    assert (
        "Mine has rank 2 of 3. It is significantly better than Worst. It is significantly worse "
        "than Best."
    ) in page


def test_methods_mark_what_a_bare_file_does_not_say(tmp_path):
    results({"DS-Fusion": 0.8, "TS+LR": 0.7}).to_csv("in.csv")
    ds.report("in.csv", "site", verbose=False)
    methods = Path("site/leaderboard-methods.tex").read_text()
    assert "Add the filter band" in methods
    assert "the best Riemannian baseline (TS+LR)" in methods
    assert r"DS-Fusion~\cite{dsfilters," in methods
    assert "then over subjects. " in methods


def test_table_that_lacks_the_named_reference_says_so(tmp_path):
    pd.concat([results(), results({"TS+LR": 0.7, "X": 0.6}, dataset="B")]).to_csv("in.csv")
    page = ds.report("in.csv", "site", reference="Mine", verbose=False).read_text("utf-8")
    assert "Mine is not ranked here, so it cannot be" in page


def test_chance_is_moabbs_for_a_subjects_trials_of_which_half_count_in_cross_validation(tmp_path):
    scores = results(n_classes=4, paradigm="MotorImagery", samples=40, samples_test=8)
    entry = boards(tmp_path, scores)[0].tables[0].entries[0]
    assert entry.chance == 0.25
    assert entry.thresholds.tolist() == pytest.approx([adjusted_chance_level(4, 2 * 40 / 2)] * 8)
    entry = boards(tmp_path, scores.assign(evaluation="CrossSubject"))[0].tables[0].entries[0]
    assert entry.thresholds.tolist() == pytest.approx([adjusted_chance_level(4, 2 * 8)] * 8)


@pytest.mark.parametrize("metric", ["accuracy", "balanced_accuracy", "roc_auc", "kappa"])
def test_one_guesser_in_twenty_is_above_chance(tmp_path, metric):
    generator, truth = np.random.default_rng(0), np.arange(200) % 4 == 0
    values = generator.random((400, 200))
    ranks = values.argsort().argsort()
    scores = {
        "accuracy": lambda: (values < 0.75).mean(axis=1),  # always the larger class, on new trials
        "balanced_accuracy": lambda: (
            ((values > 0.5)[:, truth].mean(axis=1) + (values < 0.5)[:, ~truth].mean(axis=1)) / 2
        ),
        "roc_auc": lambda: (ranks[:, truth].mean(axis=1) - 49 / 2) / 150,
        "kappa": lambda: [cohen_kappa_score(truth, each < 0.25) for each in values],
    }[metric]()
    table = results({"Guess": 0}, 400, metric=metric, class_counts="a=150; b=50")[::2]
    table["evaluation"] = "CrossSubject"  # where the tested trials are independent
    entry = boards(tmp_path, table.assign(score=scores))[0].tables[0].entries[0]
    assert entry.chance == {"accuracy": 0.75, "kappa": 0}.get(metric, 0.5)
    assert 7 <= entry.n_above_chance <= 33  # 20, within three standard deviations


def test_naming_the_largest_class_is_chance_and_carries_no_bits(capsys):
    labels = ["a"] * 30 + ["b"] * 10 + ["c"] * 10
    trials = np.random.default_rng(0).normal(size=(50, 3, 256)), labels
    dataset = ArrayDataset({1: trials}, 128, ["C3", "Cz", "C4"])
    found = ds.benchmark(dataset, None, {"Dummy": DummyClassifier()}, "out")
    assert found["class_counts"].tolist() == ["a=30; b=10; c=10"]
    printed = capsys.readouterr().out
    assert "Chance is 60.0, the share of the largest class." in printed
    assert re.search(r"Dummy +60\.0 +0 +0\.00 ", printed)


def test_one_data_set_has_no_mean_rank(tmp_path):
    pages = report(tmp_path, results(n_subjects=9, dataset="BNCI2014-001").to_csv())
    assert "(quoted)" in pages["html"]
    assert not any("Mean rank" in page for page in pages.values())


def test_methods_and_references_are_those_of_this_run():
    mine = {"name": "TS+LR", "pipeline": DummyClassifier(), "citations": ["Wu (2011), 5% {sure}"]}
    dataset = SimulatedImagery([1, 2], n_sessions=1)
    ds.benchmark(dataset, None, ["SPEC-CSP", mine], "out", band=(7, 30), folds=2, verbose=False)
    methods, bibtex = (
        Path("out", n).read_text() for n in ("leaderboard-methods.tex", "leaderboard.bib")
    )
    cited = {key for keys in re.findall(r"\\cite\{(.*?)\}", methods) for key in keys.split(",")}
    assert cited == set(re.findall(r"(?m)^@\w+\{(.*),", bibtex))
    assert {"tomioka2006", "jayaram2018"} <= cited
    assert not {"barachant2013", "wu2011", "schalk2004"} & cited
    assert r"note = {Wu (2011), 5\% \textbraceleft{}sure\textbraceright{}}" in bibtex
    assert all(each in methods for each in ("from 7 to 30 Hz", "2 folds", "from 0 to 3 s"))
    assert "five-fold" not in methods and "Add the" not in methods


def test_every_bundled_citation_and_published_data_set_has_its_entry():
    found = [for_citation(text, is_ours=True) for p in bundled().values() for text in p.citations]
    found += [for_dataset(code) for codes in PUBLISHED.values() for code in codes]
    assert all(own and "author" in own[0].bibtex for own in found)


def test_figures_come_as_pdf_and_svg_with_names_as_text(tmp_path):
    names = dict.fromkeys([HOSTILE[1], r"$\bad{$ & _x"], 0.7) | MEANS
    report(tmp_path, pd.concat([results(names), results(names, dataset="B")]).to_csv())
    figures = sorted((tmp_path / "leaderboard-figures").iterdir())
    assert [path.suffix for path in figures] == [".pdf", ".svg"] * 2
    assert figures[0].read_bytes().startswith(b"%PDF")
    assert set(names) <= set(ElementTree.parse(figures[3]).getroot().itertext())
    report(tmp_path, results().to_csv())
    assert len(list((tmp_path / "leaderboard-figures").iterdir())) == 2


# The page is measured in frames, since a browser's own window cannot be as narrow as a phone.
PROBE = """<script>
onload = () => {
  const found = [...document.querySelectorAll("iframe")].map((frame) => {
    const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
    const sorted = [3, 3, 1].map((column) => {
      page.querySelectorAll(".task th button")[column].click();
      return page.querySelector(".task td:nth-child(2)").textContent;
    });
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      clipped: all(".scroll").filter((each) => each.scrollWidth > each.clientWidth).length,
      plotEnd: page.querySelector("figure").getBoundingClientRect().bottom,
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      sorted,
    };
  });
  document.body.textContent = JSON.stringify(found);
};
</script>"""
ELEVEN = {f"Pipeline {number}": 0.7 for number in range(8)} | {"Mine": 0.9, "TS+LR": 0.8, "Z": 0.5}


@pytest.mark.parametrize("n_tables", [1, 25])
def test_page_fits_its_window_and_opens_with_the_plot(n_tables, tmp_path, monkeypatch):
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not on the PATH.")
    monkeypatch.setattr("moabb_dsfilters._report.render._figures", lambda *_: [])
    codes = [f"a_long_name_of_a_data_set_{number}" for number in range(n_tables)]
    tables = [
        results(ELEVEN, 26, code, samples=50)[lambda r: r.session == "1test"] for code in codes
    ]
    page = report(tmp_path, pd.concat(tables).to_csv())["html"]
    assert len(page.encode()) < 3e6
    frames = [
        f'<iframe width={width} height=800 srcdoc="{html.escape(page)}"></iframe>'
        for width in (400, 1400)
    ]
    (probe := tmp_path / "probe.html").write_text(
        "<meta charset=utf-8>" + PROBE + "".join(frames), "utf-8"
    )
    flags = "headless disable-gpu disable-quic no-first-run dump-dom"
    flags += " disable-background-networking disable-component-update disable-sync"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    dom = subprocess.run([*command, probe.as_uri()], capture_output=True, text=True, timeout=120)
    phone, desktop = json.loads(re.search(r"<body>(.*)</body>", dom.stdout)[1])
    for found in (phone, desktop):
        assert (found["overflow"], found["requests"]) == (0, 0)
        assert found["plotEnd"] < 800
        assert found["sorted"] == ["Z", "Mine", "Mine"]
    assert desktop["clipped"] == 0
