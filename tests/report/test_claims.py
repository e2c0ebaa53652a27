"""The leaderboard's claims hold their stated rate, and agree with each other."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from test_standings import boards, paired, report, results

from moabb_dsfilters._report.answers import answers_of
from moabb_dsfilters._report.cells import p_text
from moabb_dsfilters._report.matrix import matrices_of
from moabb_dsfilters._report.statistics import estimate, paired_p

BASELINES = ["TS+LR", "TS+SVM", "TS+EL", "FgMDM", "MDM", "ACM+TS+SVM"]


def subjects(*sizes):
    keys = [(f"D{n}", str(subject)) for n, size in enumerate(sizes) for subject in range(size)]
    return pd.MultiIndex.from_tuples(keys, names=["dataset", "subject"])


def answer_of(folder, *tables):
    found = boards(folder, *tables)
    return answers_of(found, matrices_of(found))[0]


def test_step_down_equals_a_literal_westfall_and_young():
    values = np.random.default_rng(0).normal([0.9, 0, 1.6, 0.4], 1, (8, 4)).round(3)
    true = stats.ttest_1samp(values, 0)
    signs = np.array(list(product([1, -1], repeat=8)))
    flipped = np.abs(stats.ttest_1samp(signs[..., None] * values, 0, axis=1).statistic)
    remaining, p, expected = list(np.argsort(-np.abs(true.statistic))), 0, np.empty(4)
    while remaining:
        largest = flipped[:, remaining].max(axis=1)
        column = remaining.pop(0)
        p = max(p, np.mean(largest >= abs(true.statistic[column]) - 1e-9))
        expected[column] = max(p, true.pvalue[column])
    assert paired_p(pd.DataFrame(values, subjects(8)), "") == pytest.approx(expected)


def test_across_subjects_interval_and_p_are_nadeau_and_bengios():
    gains = pd.Series(np.random.default_rng(0).normal(0.05, 0.05, 9), subjects(9)).round(4)
    error = np.sqrt((1 / 9 + 1 / 8) * gains.var())
    assert estimate(gains, "CrossSubject").margin == pytest.approx(stats.t.isf(0.025, 8) * error)
    [p] = paired_p(gains.to_frame(), "CrossSubject")
    assert p >= 2 * stats.t.sf(gains.mean() / error, 8) - 1e-9


def test_only_the_mean_of_data_sets_that_train_for_each_other_is_widened():
    gains = pd.Series(np.random.default_rng(0).normal(size=12), subjects(6, 6))
    ratios = [
        estimate(v, "CrossDataset").margin / estimate(v, "").margin for v in (gains, gains[:6])
    ]
    assert ratios == pytest.approx([2**0.5, 1])


def test_choosing_the_best_of_six_makes_no_more_claims_than_stated():
    generator, pairs, n_claims = np.random.default_rng(0), list(combinations(range(7), 2)), 0
    for scores in generator.normal(size=(600, 9, 7)):
        differences = np.transpose([scores[:, a] - scores[:, b] for a, b in pairs])
        best = scores[:, :6].mean(axis=0).argmax()
        p_values = paired_p(pd.DataFrame(differences, subjects(9)), "")
        n_claims += any(p < 0.05 for p, pair in zip(p_values, pairs, strict=True) if best in pair)
    assert n_claims <= 39


@pytest.mark.parametrize(
    ("names", "n_comparisons"),
    [(["A", "B", "TS+LR"], 2), (["A", "B", *BASELINES], 27), (["A", "B", "C", "D"], 6)],
)
def test_p_is_corrected_for_every_pipeline_that_could_be_the_reference(
    tmp_path, names, n_comparisons
):
    answer = answer_of(tmp_path, results(dict.fromkeys(names, 0.7) | {"A": 0.9}))
    assert f"after correcting for {n_comparisons} comparisons" in answer.sentence


@pytest.mark.parametrize("seed", range(4))
def test_sentence_dots_intervals_and_tables_agree(tmp_path, seed):
    means = {"Mine": 0.73, "Other": 0.72, "TS+LR": 0.7, "FgMDM": 0.7}
    tables = [results(means, n, f"Set{n}", 10 * seed + n) for n in (2, 3, 8, 12)]
    answer = answer_of(tmp_path, *tables)
    for panel, table in zip([answer.overall, *answer.parts], answer.board.tables, strict=True):
        p_values = {entry.pipeline: entry.p_value for entry in table.ranked}
        assert panel.unit == f"Points above {table.reference.pipeline}"
        for row in panel.rows:
            assert row.is_clear == (p_values[row.label] < 0.05)
            assert not row.is_clear or abs(row.value.mean) > row.value.margin
    assert ("lead is significant" in answer.sentence) == answer.overall.rows[0].is_clear


def test_a_p_next_to_the_limit_shows_its_side():
    assert [p_text(p) for p in (0.0498, 0.05, 0.0502)] == ["0.04980", "0.050", "0.05020"]


def test_a_data_set_of_one_subject_counts_as_one_subject(tmp_path):
    gains = {"A": np.linspace(0.08, 0.12, 12), "B": np.linspace(0.03, 0.07, 7), "Pilot": [-0.2]}
    answer = answer_of(tmp_path, paired(gains))
    assert answer.table.entries[0].difference.mean == pytest.approx(0.95 * 0.075 - 0.05 * 0.2)
    assert "95% interval" in answer.sentence
    assert any("only by its share of all 20 subjects: Pilot" in r for r in answer.table.remarks)


def test_data_sets_of_one_subject_each_are_a_sample_of_subjects():
    values = np.random.default_rng(0).normal(size=7).round(3)
    apart, together = pd.Series(values, subjects(*[1] * 7)), pd.Series(values, subjects(7))
    assert estimate(apart, "") == pytest.approx(estimate(together, ""))
    assert paired_p(apart.to_frame(), "") == pytest.approx(paired_p(together.to_frame(), ""))


def test_worst_fifth_is_each_pipelines_own(tmp_path):
    scores = results(n_subjects=11)
    by_subject = scores.pivot_table("score", "subject", "pipeline")
    for entry in boards(tmp_path, scores)[0].tables[0].entries:
        assert entry.worst_fifth == pytest.approx(by_subject[entry.pipeline].nsmallest(3).mean())


def test_a_learning_curve_compares_sizes_on_the_same_people(tmp_path):
    rows = [
        (0.6 + 0.2 * (subject > 4) + size / 1000 + gain, subject, name, size)
        for size in (5, 10, 20)
        for subject in range(5 if size == 20 else 1, 9)
        for name, gain in (("Mine", 0.01), ("TS+LR", 0))
    ]
    table = pd.DataFrame(rows, columns=["score", "subject", "pipeline", "train_size"])
    table = table.assign(dataset="D", paradigm="LeftRightImagery", evaluation="WithinSession")
    everyone, strongest = matrices_of(boards(tmp_path, table))
    assert everyone.means.loc["TS+LR"].tolist() == pytest.approx([0.705, 0.71])
    assert strongest.means.loc["TS+LR"].tolist() == pytest.approx([0.805, 0.81, 0.82])
    pages = report(tmp_path, table.to_csv())
    assert "trained on 10 trials a class): Mine leads with a score of 72.0" in pages["md"]
    assert pages["md"].count("leads with") == pages["md"].count("Do not compare this size") == 1
    assert "20 trials a class, fewer sessions" in pages["csv"]
