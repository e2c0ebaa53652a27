import csv
import io
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import moabb_dsfilters as ds
from moabb_dsfilters._report.matrix import matrices_of
from moabb_dsfilters._report.standings import boards_of
from moabb_dsfilters._report.statistics import bits_per_trial, holm
from moabb_dsfilters._results.csv_files import read_results
from moabb_dsfilters._results.merge import merge

MEANS = {"Mine": 0.8, "TS+LR": 0.7, "FgMDM": 0.75, "CSP+LDA": 0.65}
HOSTILE = ['=HYPERLINK("x")', "<script>alert(1)</script>", r"\input{x} 5% a_b & [c](d) *e* | `f`"]


def results(means=MEANS, n_subjects=8, dataset="Zhou2016", seed=0, **columns):
    generator = np.random.default_rng(seed)
    rows = [
        (round(mean + generator.normal(0, 0.03), 4), 1234.5, subject, session, dataset, name)
        for subject in range(1, n_subjects + 1)
        for session in ("0train", "1test")
        for name, mean in means.items()
    ]
    table = pd.DataFrame(
        rows, columns=["score", "time", "subject", "session", "dataset", "pipeline"]
    )
    described = {"n_classes": 2, "paradigm": "LeftRightImagery", "evaluation": "WithinSession"}
    return table.assign(**(described | columns))


def boards(tmp_path, *tables):
    runs = []
    for index, table in enumerate(tables):
        table.to_csv(tmp_path / f"{index}.csv")
        runs += read_results(tmp_path / f"{index}.csv", {})
    return boards_of(merge(runs))


def report(folder, content):
    (folder / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    ds.report(folder / "in.csv", folder, verbose=False)
    return {
        kind: (folder / f"leaderboard.{kind}").read_text("utf-8")
        for kind in ("html", "md", "tex", "csv")
    }


def test_means_intervals_and_paired_differences(tmp_path):
    table = boards(tmp_path, results())[0].tables[0]
    by_subject = results().pivot_table("score", "subject", "pipeline")
    assert [entry.pipeline for entry in table.entries] == ["Mine", "FgMDM", "TS+LR", "CSP+LDA"]
    assert table.reference.pipeline == "FgMDM"
    mine = table.entries[0]
    for found, values in (
        (mine.score, by_subject["Mine"]),
        (mine.difference, by_subject["Mine"] - by_subject["FgMDM"]),
    ):
        interval = stats.ttest_1samp(values, 0).confidence_interval()
        assert (found.mean - found.margin, found.mean + found.margin) == pytest.approx(interval)


def paired(gains_by_dataset):
    rows = [
        (0.7 + gain * (name == "Mine"), subject, dataset, name, "LeftRightImagery")
        for dataset, gains in gains_by_dataset.items()
        for subject, gain in enumerate(gains)
        for name in ("Mine", "TS+LR")
    ]
    return pd.DataFrame(rows, columns=["score", "subject", "dataset", "pipeline", "paradigm"])


@pytest.mark.parametrize("sizes", [[8], [24], [5, 6], [8, 40]])
def test_p_is_the_larger_of_scipys_two_tests_of_the_printed_difference(tmp_path, sizes):
    generator = np.random.default_rng(1)
    gains = {f"Set{n}": generator.normal(0.015, 0.04, n).round(4) for n in sizes}
    weights = np.concatenate([np.full(n, 1 / n / len(sizes)) for n in sizes])
    everyone = np.concatenate(list(gains.values()))

    def t(x, axis):
        parts = np.split(x, np.cumsum(sizes)[:-1], axis)
        variance = sum(stats.sem(part, axis) ** 2 for part in parts) / len(sizes) ** 2
        return x @ weights / np.sqrt(variance)

    flipped = stats.permutation_test(
        [everyone], t, permutation_type="samples", n_resamples=40_000, rng=0
    )
    first, *second = gains.values()
    student = (
        stats.ttest_ind(first, -second[0], equal_var=False)
        if second
        else stats.ttest_1samp(first, 0)
    )
    table = boards(tmp_path, paired(gains))[0].tables[0]
    mine = next(entry for entry in table.entries if entry.pipeline == "Mine")
    assert mine.difference.mean == pytest.approx(everyone @ weights)
    expected = max(flipped.pvalue, student.pvalue)
    assert mine.p_value == pytest.approx(expected, abs=0.015 if sum(sizes) > 16 else 1e-6)


def test_many_small_wins_do_not_make_a_loss_significant(tmp_path):
    gains = np.r_[np.full(28, 0.01), -0.2, -0.15, 0]
    mine = boards(tmp_path, paired({"D": gains}))[0].tables[0].entries[1]
    assert (mine.pipeline, mine.wins, mine.losses) == ("Mine", 28, 2)
    assert mine.p_value > 0.5


def test_table_says_when_no_p_can_be_small(tmp_path):
    means = {f"P{index}": 0.9 for index in range(16)} | {"TS+LR": 0.6}
    table = boards(tmp_path, results(means, 5))[0].tables[0]
    assert {entry.p_value for entry in table.entries[:-1]} == {0.0625}
    assert "p cannot fall below 0.0625" in table.remarks[0]
    assert not boards(tmp_path, results(means, 6))[0].tables[0].remarks


def test_holm_and_bit_rate():
    np.testing.assert_allclose(
        holm(np.array([0.04, np.nan, 0.01, 0.03])), [0.06, np.nan, 0.03, 0.06]
    )
    assert bits_per_trial(1 - 0.154, 2) == pytest.approx(0.38, abs=1e-3)  # Tomioka et al.'s example
    assert bits_per_trial(np.array([1, 0.25, 0.1]), 4).tolist() == pytest.approx([2, 0, 0])


def test_metrics_are_never_pooled(tmp_path):
    found = boards(
        tmp_path,
        results(paradigm="MotorImagery", metric="roc_auc"),
        results(paradigm="MotorImagery", n_classes=4),
    )
    assert [(board.metric, len(board.tables)) for board in found] == [
        ("accuracy", 1),
        ("roc_auc", 1),
    ]
    bare = [results(seed=seed).drop(columns=["paradigm", "n_classes"]) for seed in (0, 1)]
    assert len(boards(tmp_path, *bare)) == 2


def test_no_mean_silently_covers_other_subjects(tmp_path):
    patchy = results().query("not (pipeline == 'Mine' and subject == 3 and session == '1test')")
    table = boards(tmp_path, patchy)[0].tables[0]
    assert [(entry.pipeline, entry.rank) for entry in table.entries[::3]] == [
        ("FgMDM", 1),
        ("Mine", None),
    ]
    assert table.remarks == ["Mine is not ranked: it lacks scores of subject 3."]
    gaps = results()[
        lambda rows: rows["pipeline"] != rows["subject"].map(dict(enumerate(MEANS, 1)))
    ]
    table = boards(tmp_path, gaps)[0].tables[0]
    assert {len(entry.scores) for entry in table.entries} == {4}
    assert "subject 1-4" in table.remarks[0]


def test_reduced_grid_is_mentioned_wherever_acm_is_ranked(tmp_path):
    pages = report(tmp_path, results(MEANS | {"ACM+TS+SVM": 0.7}).to_csv())
    assert all("reduced grid" in pages[kind] for kind in pages)


def test_moabbs_leaderboard_format(tmp_path):
    rows = list(csv.reader(io.StringIO(report(tmp_path, results().to_csv())["csv"])))
    mine = 100 * results().query("pipeline == 'Mine'").groupby("subject")["score"].mean()
    assert rows[:2] == [["Pipeline", "Zhou2016"], ["Mine", f"{mine.mean():.2f}±{mine.std():.2f}"]]


CLEAN = results(n_subjects=3).to_csv(index=False)
GERMAN = results(n_subjects=3).to_csv(index=False, sep=";", decimal=",")
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        GERMAN,
        "sep=;\n" + GERMAN.replace("1234,5", "1.234,5"),
        results(n_subjects=3).to_csv(index=False, decimal=","),
        "Results, final,,\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
        HEADER.upper().replace(",", " , ")
        + "\n"
        + BODY.replace("TS+LR", "ts+lr").replace("Wi", "WI"),
        CLEAN + CLEAN,
        re.sub(r"(?m)^0\.(\d+)", lambda match: f"{100 * float(match[0]):.2f}%", CLEAN),
    ],
    ids=range(10),
)
def test_file_from_a_spreadsheet_reads_like_a_clean_one(tmp_path, content):
    assert report(tmp_path, content) == report(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("Mine", "Müller").encode("cp850"), "line 2, is not Unicode"),
        (CLEAN.replace("score", "auc"), "no column score"),
        (CLEAN.replace("time", "Score"), "two columns named score"),
        (CLEAN.replace("\n0.", "\n0,"), "line 2, has more cells .* decimal commas"),
        (CLEAN.replace("\n0.", "\n"), "line 2: the score .* is not between 0 and 1"),
        (CLEAN.replace("1234.5", "soon"), "line 2, column time: 'soon' is not a number"),
        (re.sub(r"(?m)^0,\d+;1234,5", "1;1.234", GERMAN), "'1.234' is ambiguous"),
        (CLEAN + BODY.replace("0.", "0.0"), "different scores .* line 2 and"),
        (HEADER, "no scores"),
    ],
    ids=range(9),
)
def test_ambiguous_file_gets_its_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        report(tmp_path, content)


def test_western_code_page_is_read_with_a_warning(tmp_path):
    text = GERMAN.replace("Mine", "Müller’s")
    mixed = text.encode() + text.encode("cp1252")
    for content in (text.encode("cp1252"), mixed):
        with pytest.warns(UserWarning, match="Windows-1252.*Müller’s"):
            assert report(tmp_path, content) == report(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "alike"),
    [
        ("Étude pilote", "E\u0301tude\u00a0 pilote"),
        ("Lab-1", "\u200eLab\u20131"),
        ("ﬁrst’s", "first's"),
        ("PhysionetMotorImagery", "PhysionetMI"),
        ("BNCI2014-001", "bnci2014_001"),
    ],
)
def test_names_that_look_alike_are_one(tmp_path, name, alike):
    text = results(dataset=name).to_csv()
    assert report(tmp_path, text.replace(name, alike, 1)) == report(tmp_path, text)


def test_moabbs_counted_classes_join_named_ones(tmp_path):
    def tables(dataset, classes):
        columns = {
            "dataset": dataset,
            "paradigm": "MotorImagery",
            "n_classes": classes.count("/") + 1,
        }
        ours = results({"Mine": 0.8}, classes=classes, **columns)
        stock = results({"TS+LR": 0.7}, metric="accuracy", **columns)
        return boards(tmp_path, ours.assign(metric="accuracy"), stock)[0].single_tasks

    [table] = tables("BNCI2014-001", "feet / left_hand / right_hand / tongue")
    [remark] = table.remarks
    assert len(table.ranked) == 2 and "may be of other trials and folds" in remark
    with pytest.warns(UserWarning, match="taken to be of a / b / c"):
        assert len(tables("Ours", "a / b / c")) == 1
    with pytest.warns(UserWarning, match="kept apart.*--events"):
        assert len(tables("BNCI2014-001", "feet / right_hand")) == 2
    with pytest.warns(UserWarning, match="mostly before the cue"):
        assert (
            len(tables("BNCI2015-004", "feet / navigation / right_hand / subtraction / word_ass"))
            == 2
        )


@pytest.mark.parametrize(
    ("changes", "is_quoted"),
    [
        ({}, True),
        ({"n_subjects": 8}, False),
        ({"settings": "4-40 Hz"}, False),
        ({"evaluation": "CrossSession"}, False),
        ({"metric": "accuracy"}, False),
        ({"dataset": "Ours"}, False),
    ],
)
def test_published_figure_is_quoted_only_for_moabbs_subjects_and_settings(
    tmp_path, changes, is_quoted
):
    table = results(**{"n_subjects": 9, "dataset": "BNCI2014-001"} | changes)
    pages = report(tmp_path, table.to_csv())
    for kind in ("html", "md", "tex"):
        assert bool(re.search(r"TS\+LR \(quoted\)[^\n]*87\.41", pages[kind])) == is_quoted
    assert "quoted" not in pages["csv"]


def test_matrix_ranks_within_the_largest_complete_block(tmp_path):
    orders = {"A": (0.9, 0.7, 0.5), "B": (0.7, 0.9, 0.5), "C": (0.9, 0.5, 0.7)}
    tables = [
        results(dict(zip("XYZ", means, strict=True)), dataset=name)
        for name, means in orders.items()
    ]
    tables.append(results({"W": 0.9, "Y": 0.7}, dataset="D"))
    tables.append(results({"X": 0.6}, dataset="A", settings="4-40 Hz"))
    plain, other = matrices_of(boards(tmp_path, *tables))
    assert plain.mean_ranks.dropna().to_dict() == pytest.approx({"X": 4 / 3, "Y": 2, "Z": 8 / 3})
    assert plain.remarks[1].startswith("Mean ranks leave out D")
    assert (list(plain.tables), list(other.tables)) == (list("ABCD"), ["A"])
    report(tmp_path, pd.concat(tables).to_csv())
    parts = sorted((tmp_path / "leaderboard-parts").iterdir())
    headers = [path.read_text("utf-8").splitlines()[0] for path in parts]
    assert headers == ["Pipeline,A,B,C,D", "Pipeline,A (4-40 Hz)"]


def test_kappa_may_be_negative(tmp_path):
    pages = report(tmp_path, results({"Mine": -0.2, "TS+LR": 0.3}, metric="kappa").to_csv())
    assert re.search(r"Mine,'-\d\d\.", pages["csv"])


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text(tmp_path):
    pages = report(tmp_path, results(dict.fromkeys(HOSTILE, 0.7) | MEANS, dataset="@<b>").to_csv())
    page = Elements(pages["html"])
    outside = [each for each in page.addresses if not each.startswith("#")]
    assert set(HOSTILE) <= set(page.texts)
    assert (page.tags.count("script"), page.tags.count("b"), outside) == (1, 0, ["data:,"])
    assert "<" not in pages["md"].replace("<0.001", "")
    assert r"\\input\{x\} 5% a_b &amp; \[c\](d) \*e\* \| \`f\`" in pages["md"]
    assert r"\textbackslash{}input\{x\} 5\% a\_b \& {[}c{]}" in pages["tex"]
    cells = [cell for row in csv.reader(io.StringIO(pages["csv"])) for cell in row]
    assert f"'{HOSTILE[0]}" in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
