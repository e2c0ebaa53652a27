"""Tomioka et al.'s Figures 3, 5 and 6: iterations, rivals, and the map over (p', q')."""

import pandas as pd

from ..._report.statistics import bits_per_trial
from .experiments import Experiment, PaperSplitter, variant
from .protocol import Protocol, Section, complete_means, number, subject_table

_P = (-1, -0.5, 0, 0.5, 1)
_Q = (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4)
_ITERATIONS = range(11)
_FIXED, _SEARCHED = "SPEC-CSP fixed", "SPEC-CSP searched"
# Figure 5b: of the 162 private recordings, those where searched SPEC-CSP did better, and worse.
_WINS_AND_LOSSES = {"CSP": (110, 41), "CSSP": (72, 68), "CSSSP": (82, 67)}


def _experiments(classes: list[str], repeats: int) -> list[Experiment]:
    spec = "SPEC-CSP-paper"
    csp = variant("CSSP-paper", delays=[0])
    searched = variant(spec, grid={"speccsp__p_prime": _P, "speccsp__q_prime": _Q})
    halves = {
        "CSP": csp,
        "CSSP": variant("CSSP-paper"),
        "CSSSP": variant("CSSSP-paper"),
        _FIXED: variant(spec),
    }
    tenfold = PaperSplitter(folds=(min(10, repeats), 10))
    fourfold = PaperSplitter(folds=(min(4, repeats), 4))
    return [
        *(Experiment(name, pipeline, PaperSplitter()) for name, pipeline in halves.items()),
        Experiment(_SEARCHED, searched, PaperSplitter(inner_folds=(min(5, repeats), 5))),
        *(
            Experiment(f"iteration {n}", variant(spec, n_iter=n) if n else csp, tenfold)
            for n in _ITERATIONS
        ),
        *(
            Experiment(f"p'={p} q'={q}", variant(spec, p_prime=p, q_prime=q), fourfold)
            for p in _P
            for q in _Q
        ),
    ]


def _sections(results: pd.DataFrame, quote: bool) -> list[Section]:
    errors = complete_means(results)
    bits = complete_means(
        results.assign(bits=bits_per_trial(1 - results["error"] / 100, 2)), "bits"
    )
    methods = [*_WINS_AND_LOSSES, _FIXED, _SEARCHED]
    return [
        Section(
            "Figure 5, chronological halves: test error (%)", subject_table(results, methods, {})
        ),
        _duels(results, quote),
        Section(
            "Figure 3: mean cross-validation error (%) by iteration; 0 is plain CSP",
            [
                ["Iteration", *map(str, _ITERATIONS)],
                ["Error", *(number(errors.get(f"iteration {n}")) for n in _ITERATIONS)],
            ],
        ),
        Section(
            "Figure 6: mean bits per decision over (p', q')",
            [
                ["q'", *(f"p'={p}" for p in _P)],
                *([str(q), *(number(bits.get(f"p'={p} q'={q}"), 3) for p in _P)] for q in _Q),
            ],
            "The paper's maximum lies around (0, 1), on its own recordings." if quote else "",
        ),
    ]


def _duels(results: pd.DataFrame, quote: bool) -> Section:
    table = results.pivot(index=["dataset", "subject"], columns="pipeline", values="error")
    table = table.reindex(columns=[*_WINS_AND_LOSSES, _FIXED, _SEARCHED])
    rows = [["Against", _FIXED, _SEARCHED]]
    for rival, (wins, losses) in _WINS_AND_LOSSES.items():
        gains = [table[rival] - table[name] for name in (_FIXED, _SEARCHED)]
        fixed, searched = (f"{(gain > 0).sum()} : {(gain < 0).sum()}" for gain in gains)
        rows.append([rival, fixed, f"{searched} [{wins} : {losses}]" if quote else searched])
    remark = "The paper's counts are of its 162 private recordings, not of these." if quote else ""
    return Section("Figure 5: subjects better : worse with SPEC-CSP", rows, remark)


PROTOCOL: Protocol = Protocol(("CompIII_IVa",), (7, 30), (0.5, 3.5), _experiments, _sections)
