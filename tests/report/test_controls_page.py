"""What the page makes of the controls' scores."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import moabb_dsfilters as ds
from moabb_dsfilters._report.evidence import Verdict, judge
from moabb_dsfilters._report.render import _figures
from moabb_dsfilters.exceptions import ResultsError, ResultsWarning

pytestmark = [pytest.mark.usefixtures("in_scratch"), pytest.mark.filterwarnings("ignore")]

N_SUBJECTS = 8
TASK = {"dataset": "lab", "session": "0", "classes": "left_hand / right_hand", "metric": "roc_auc"}
TASK |= {"paradigm": "LeftRightImagery", "evaluation": "WithinSession"}
PROBES = dict.fromkeys(["order", "before", "cue", "elsewhere", "eyes", "muscle"], 0.5)


def write(motor=(0.8, 0.7), rivals=0.5, task=TASK, **probes):
    """Mine leads FgMDM, which is the better baseline. ``motor`` has Mine's score and TS+LR's."""
    subjects, wobble = np.arange(1, N_SUBJECTS + 1), np.linspace(-0.01, 0.01, N_SUBJECTS)
    counts = {"class_counts": "left_hand=25; right_hand=25", "samples": 50, "samples_test": 10}

    def rows(pipeline, score, **cells):
        return pd.DataFrame(
            {"subject": subjects, "pipeline": pipeline, "score": score} | task | cells
        )

    plain = {"Mine": 0.9 + wobble, "FgMDM": 0.8, "TS+LR": 0.75}
    pd.concat(rows(*item, **counts) for item in plain.items()).to_csv("results.csv", index=False)
    views = {"Mine": motor[0] + wobble, "FgMDM": 0.5, "TS+LR": motor[1]}
    parts = [rows(*item, control="motor") for item in views.items()]
    for name, score in (PROBES | probes).items():
        remark = np.where(np.isnan(score), "There is <no> such channel.", "")
        parts.append(rows("Probe", score, control=name, rival_score=rivals, remark=remark))
    pd.concat(parts).to_csv("controls.csv", index=False)


def page(form="md"):
    ds.report(".", "site", verbose=False)
    return Path(f"site/leaderboard.{form}").read_text("utf-8")


@pytest.mark.parametrize(
    ("motor", "sentence"),
    [
        ((0.8, 0.7), "holds on the motor view: Mine scores 80.0, 10.0 points ahead of the best"),
        ((0.701, 0.7), "is not significant on the motor view: Mine scores 70.1, 0.1 points ahead"),
        ((0.7, 0.75), "is gone on the motor view: Mine scores 70.0, 5.0 points behind"),
        ((0.52, 0.4), "Mine scores 52.0, which is not clearly above chance"),
        ((np.nan, 0.7), "The leader could not be checked on the motor view"),
    ],
)  # fmt: skip
def test_the_page_says_whether_the_lead_holds_against_the_best_baseline_there(motor, sentence):
    write(motor)
    text = page()
    assert sentence in text.partition("##")[0]
    assert "there, FgMDM" not in text
    assert "## Motor view of left hand against right hand on lab" in text
    assert "None of the controls that could be checked suggests" in text
    assert "--controls" not in text


def test_the_page_names_each_cause_and_what_was_not_checked():
    one = np.where(np.arange(N_SUBJECTS) == 2, 1.0, 0.45)
    write(rivals=0.7, eyes=0.83, cue=0.9, elsewhere=0.72, muscle=one, before=np.nan)
    text = page("html").partition("Is it imagery?")[2].partition("</aside>")[0]
    for words in (
        "around the eyes score 83.0.",
        "scores 90.0, and a later half second only 70.0. That suggests a response to the cue",
        "score 72.0, and the sensorimotor ones 70.0, so imagery itself may explain that",
        "above 35 Hz scores 100.0 for subject 3.",
        "Not checked: before. There is &lt;no&gt; such channel.",
        "evidence, and no proof",
    ):
        assert words in text
    assert text.count('<circle class="clear"') == 3
    assert text.count("<circle") == 7
    assert "before the cue" not in Path("site/leaderboard-methods.tex").read_text("utf-8")


def test_a_leader_that_is_the_reference_stays_it_and_a_missing_pipeline_is_named():
    write()
    pd.read_csv("controls.csv").query("pipeline != 'FgMDM'").to_csv("controls.csv", index=False)
    ds.report(".", "site", reference="Mine", verbose=False)
    before, _, motor = Path("site/leaderboard.md").read_text("utf-8").partition("## Motor view")
    assert (
        "holds on the motor view: Mine scores 80.0, 10.0 points ahead of the best other" in before
    )
    assert "| vs Mine |" in motor
    assert "no score on the motor view for FgMDM" in motor


def test_the_controls_plot_comes_as_a_figure_for_a_paper(monkeypatch):
    monkeypatch.setattr("moabb_dsfilters._report.render._figures", _figures)
    write(before=np.nan)
    page()
    [figure] = Path("site/leaderboard-figures").glob("*-controls-*.svg")
    assert {"Motor view: Mine", "not checked"} <= set(
        ElementTree.parse(figure).getroot().itertext()
    )


def test_a_drift_is_not_blamed_on_the_muscles():
    write(order=1.0, muscle=0.95)
    text = page()
    assert "above 35 Hz scores 95.0. The order alone may explain that." in text
    assert "muscle activity" not in text


def test_controls_with_too_few_trials_are_not_shown_as_passed():
    write()
    table = pd.read_csv("results.csv").query("subject == 1")
    table.assign(class_counts="left_hand=5; right_hand=5", samples_test=2).to_csv("results.csv")
    text = page()
    assert "These data cannot show whether anything else tells the classes apart" in text
    assert "eyes and muscle. There are too few trials" in text


def test_a_page_without_controls_says_once_how_to_get_them_and_marks_physionets_runs():
    other = {"dataset": "PhysionetMI", "classes": "feet / right_hand", "paradigm": "MotorImagery"}
    write(task=TASK | other)
    Path("controls.csv").unlink()
    text = page("html")
    assert text.count("moabb-dsfilters run --controls") == 1
    assert "Is it imagery?" not in text
    assert "confounded with the runs, and so are MOABB" in text


def test_rows_of_an_edited_file_are_never_dropped_or_chosen_in_silence():
    write()
    table = pd.read_csv("controls.csv")
    table.replace({"subject": {8: 9}}).to_csv("controls.csv", index=False)
    with pytest.warns(ResultsWarning, match="9 rows belong to no row"):
        page()
    for edited, message in [
        (pd.concat([table, table.tail(1).assign(score=0.9)]), "another score for muscle"),
        (table.replace("eyes", "eye"), "Did you mean 'eyes'"),
        (table.assign(rival_score=50), "rival_score 50 is not between"),
    ]:
        edited.to_csv("controls.csv", index=False)
        with pytest.raises(ResultsError, match=message):
            page()


@pytest.mark.parametrize("control", ["eyes", "cue"])
def test_a_guesser_is_suspected_at_the_stated_rate_at_most(control):
    """Its scores vary twice as much as those of independent trials, which is the worst case."""
    generator, n_studies, alpha = np.random.default_rng(0), 60, 0.2
    cells = {"dataset": "a", "subject": range(3), "session": 0, "share_of_trials": 1.0}
    rows = pd.DataFrame(cells | {"chance": 0.5, "variance": 0.005})
    studies = (
        rows.assign(value=v, rival=r) for v, r in generator.normal(0.5, 0.1, (n_studies, 2, 3))
    )
    n_suspected = sum(judge(control, study, alpha).verdict is Verdict.SUSPECT for study in studies)
    assert 0 < n_suspected <= n_studies * alpha + 2 * np.sqrt(n_studies * alpha)
