"""How often the leaderboard's claims come true on noise, and on a planted effect.

python benchmarks/claims.py [chance] [lead] [baselines] [runner]
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from null_studies import EVALUATIONS, simulate
from tables import print_table
from threadpoolctl import threadpool_limits

import moabb_dsfilters
from moabb_dsfilters._report.chance import with_chance
from moabb_dsfilters._report.standings import Table, table_of
from moabb_dsfilters._results.csv_files import read_results
from moabb_dsfilters._results.merge import merge
from moabb_dsfilters.datasets import ArrayDataset

N_STUDIES, AT_ONCE = 1000, 100
N_FEATURES = (4, 36)  # as CSP has, and a tangent space of 8 channels; half of the studies each
BASELINES = dict.fromkeys(["TS+LR", "TS+SVM", "TS+EL", "FgMDM", "MDM", "ACM+TS+SVM"], 0.0)
EFFECT = 1.0


def read_back(rows: pd.DataFrame) -> pd.DataFrame:
    """Give the rows to the code that makes a leaderboard, as a file."""
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "scores.csv"), index=False)
        return with_chance(merge(read_results(path, {})))


def tables(evaluation: str, effects: dict[str, float], metric: str = "roc_auc") -> Iterator[Table]:
    """Yield each study's table. Across data sets, it is the mean of the two."""
    for seed in range(N_STUDIES // AT_ONCE):
        rows = simulate(evaluation, effects, AT_ONCE, N_FEATURES[seed % 2], seed)
        rows = rows[rows["metric"] == metric]
        results = read_back(
            rows.assign(
                dataset=[f"{s}/{d}" for s, d in zip(rows["study"], rows["dataset"], strict=True)]
            )
        )
        for _, study in results.groupby(results["dataset"].str.partition("/")[0]):
            yield table_of(study, None)


def rates(null: list[tuple[bool, float]], planted: list[tuple[bool, float]]) -> list[str]:
    """Each case has the claim and its statistic. The ideal test knows the statistic on noise."""
    (false_claims, of_noise), (true_claims, of_effect) = np.transpose(null), np.transpose(planted)
    ideal = np.mean(of_effect > np.quantile(of_noise, 0.95))
    return [f"{100 * rate:.1f}" for rate in (false_claims.mean(), true_claims.mean(), ideal)]


def above_chance(evaluation: str, effect: float, metric: str) -> list[tuple[bool, float]]:
    entries = (table.entries[0] for table in tables(evaluation, {"Mine": effect}, metric))
    return [case for e in entries for case in zip(e.is_above_chance, e.scores, strict=True)]


def differences(evaluation: str, effects: dict[str, float]) -> list[tuple[bool, float]]:
    """On noise, any significant difference in a table is a false claim."""
    cases = []
    for table in tables(evaluation, effects):
        entries = [entry for entry in table.entries if entry.difference]
        if any(effects.values()):
            entries = [e for e in entries if e.pipeline == "Mine" and e.difference.mean > 0]
        sizes = [abs(entry.difference.mean) / entry.difference.margin for entry in entries]
        cases.append((any(entry.differs for entry in entries), max(sizes, default=0)))
    return cases


def print_rates(title: str, rows: dict[str, list[str]]) -> None:
    print_table(title, ["On noise (%)", "Power (%)", "Ideal power (%)"], rows)


def chance() -> None:
    for metric in ("roc_auc", "accuracy"):
        rows = {
            name: rates(above_chance(name, 0, metric), above_chance(name, EFFECT, metric))
            for name in EVALUATIONS
        }
        print_rates(f"A subject is above chance by {metric}", rows)


def against(title: str, rivals: dict[str, float], effect: float) -> None:
    rows = {
        name: rates(*(differences(name, rivals | {"Mine": size}) for size in (0, effect)))
        for name in EVALUATIONS
    }
    print_rates(title, rows)


def recordings(n_subjects: int, n_sessions: int, effect: float, seed: int) -> ArrayDataset:
    """White noise on 8 channels. The effect raises one channel's amplitude in one class."""
    generator = np.random.default_rng(seed)

    def session() -> tuple[np.ndarray, np.ndarray]:
        X, y = generator.normal(size=(40, 8, 128)), generator.permutation(np.arange(40) % 2)
        X[y == 1, 0] *= 1 + effect
        return X, np.array(["left_hand", "right_hand"])[y]

    data = {n: {s: session() for s in range(n_sessions)} for n in range(1, n_subjects + 1)}
    return ArrayDataset(data, 128, ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"])


def in_the_runner(evaluation: str, effect: float, n_subjects: int) -> list[float]:
    """Return the shares of subjects above chance with TS+LR, by threshold and by permutations."""
    n_sessions, found = 2 if evaluation in ("WithinSubject", "CrossSession") else 1, []
    n_at_once = 10 if evaluation == "CrossSubject" else AT_ONCE
    for seed in range(n_subjects // n_at_once):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            rows = moabb_dsfilters.benchmark(
                recordings(n_at_once, n_sessions, effect, seed),
                pipelines="TS+LR",
                output=folder,
                evaluation=evaluation,
                permutations=19,
                verbose=False,
            )
        views = rows.drop(columns="permutation_p"), rows
        found.append(
            [table_of(read_back(v), None).entries[0].is_above_chance.mean() for v in views]
        )
    return np.mean(found, axis=0).tolist()


def runner() -> None:
    rows = {}
    for name in EVALUATIONS[:4]:
        shares = zip(in_the_runner(name, 0, N_STUDIES), in_the_runner(name, 0.15, 200), strict=True)
        rows[name] = [f"{100 * share:.1f}" for pair in shares for share in pair]
    headings = ["Threshold: on noise", "Power", "Permutations: on noise", "Power"]
    print_table("`TS+LR` in the runner", headings, rows)


PARTS = {
    "chance": chance,
    "lead": lambda: against("One of two pipelines leads", {"TS+LR": 0.0}, EFFECT),
    "baselines": lambda: against("A difference from the best of six", BASELINES, 2 * EFFECT),
    "runner": runner,
}

if __name__ == "__main__":
    with threadpool_limits(1):
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()
