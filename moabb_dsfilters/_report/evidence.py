"""Whether a control's score on one task suggests a cause other than imagery."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd
from scipy import stats

from .._results.schema import Control
from .statistics import INFLATION, Estimate, estimate

_SUBJECT = ["dataset", "subject"]
_OF_THE_ORDER = 0.75  # of INFLATION, since its votes often tie
_LEAST_SHARE = 0.1  # of the way from chance to a perfect score; less is of no consequence
_RIVALLED = (Control.CUE, Control.ELSEWHERE)  # imagery reaches these too


class Verdict(Enum):
    NOT_CHECKED = auto()
    TOO_FEW_TRIALS = auto()  # not even a perfect score would count
    NOTHING = auto()
    MAY_BE_IMAGERY = auto()  # it tells the classes apart, but no better than its rival
    SUSPECT = auto()


@dataclass
class Finding:
    """One control on one task.

    Attributes
    ----------
    rows : pandas.DataFrame
        Its rows of `variant_rows`.
    suspects : pandas.DataFrame
        The rows that suggest another cause: everyone's, or some subjects' alone.
    is_below_chance : bool
        Whether it is clearly worse than guessing.
    """

    control: str
    verdict: Verdict
    rows: pd.DataFrame
    suspects: pd.DataFrame
    is_below_chance: bool = False

    @property
    def score(self) -> Estimate:
        return mean_of(self.rows, "value")

    @property
    def is_of_everyone(self) -> bool:
        return len(self.suspects) == self.rows["value"].count()


def mean_of(rows: pd.DataFrame, column: str) -> Estimate:
    """Average one task's column over draws, sessions and subjects."""
    scores = _levels(rows.dropna(subset=column).assign(value=lambda rows: rows[column]))[1]["value"]
    return estimate(scores, rows["evaluation"].iloc[0]) if len(scores) else Estimate(np.nan, np.nan)


def judge(control: str, rows: pd.DataFrame, alpha: float) -> Finding:
    """Test the mean and each subject, so that imagery alone is suspected at the rate ``alpha``."""
    checked = rows.dropna(subset=["value", "variance"])
    if checked.empty:
        return Finding(control, Verdict.NOT_CHECKED, rows, checked)
    is_order = control == Control.ORDER
    scaled = checked.assign(variance=checked["variance"] * (_OF_THE_ORDER if is_order else 1))
    sessions, subjects, everyone = _levels(scaled)
    units = sessions if is_order else subjects  # each session has its own order
    alpha /= 1 if len(units) == 1 else 2
    of_all, of_each = _tests(everyone, control, alpha), _tests(units, control, alpha / len(units))
    is_suspect = checked.set_index(units.index.names).index.isin(units.index[of_each["suspect"]])
    suspects = checked if of_all["suspect"].any() else checked[is_suspect]
    if len(suspects):
        verdict = Verdict.SUSPECT
    elif of_all["above"].any():
        verdict = Verdict.MAY_BE_IMAGERY
    else:
        verdict = Verdict.NOTHING if of_all["has_power"].any() else Verdict.TOO_FEW_TRIALS
    return Finding(control, verdict, rows, suspects, bool(of_all["below"].any()))


def is_above_chance(rows: pd.DataFrame, alpha: float) -> bool:
    """Whether the mean over subjects is, for at least one task."""
    tasks = [task for _, task in rows.dropna(subset="value").groupby(["dataset", "classes"])]
    z = stats.norm.isf(alpha / len(tasks))
    means = pd.concat([_levels(task)[2] for task in tasks])
    return not (means["value"] - means["chance"] <= z * np.sqrt(means["variance"])).all()


def _levels(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the means of each session, of each subject and of all, with a guesser's variances."""
    values = rows[["value", "rival", "chance", "variance"]].assign(
        variance=INFLATION * rows["variance"] / rows["share_of_trials"]
    )
    # A learning curve's draws test the same trials again, so they do not lower the variance.
    levels = [values.groupby([rows[name] for name in (*_SUBJECT, "session")]).mean()]
    for level in (_SUBJECT, "dataset"):
        groups = levels[-1].groupby(level)
        levels.append(groups.mean().assign(variance=groups["variance"].mean() / groups.size()))
    return levels


def _tests(means: pd.DataFrame, control: str, alpha: float) -> pd.DataFrame:
    z, room = stats.norm.isf(alpha), 1 - means["chance"]
    share, rival = ((means[name] - means["chance"]) / room for name in ("value", "rival"))
    least = np.maximum(z * np.sqrt(means["variance"]) / room, _LEAST_SHARE)
    tests = pd.DataFrame({"above": share > least, "below": share < -least, "has_power": least < 1})
    if control not in _RIVALLED:
        return tests.assign(suspect=tests["above"])
    # As a binomial count's does, a score's variance shrinks towards the top of the scale.
    variance = means["variance"] * (2 - share.clip(0, 1) ** 2 - rival.clip(0, 1) ** 2)
    beats_rival = means["value"] - means["rival"] > z * np.sqrt(variance)
    return tests.assign(suspect=tests["above"] & beats_rival)
