"""META: one classifier on the outputs of one classifier for each family of features."""

from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import Pipeline, make_pipeline

from .._checks import check_count
from .._core.arrays import Floats
from .._input.trials import Trials
from .._scoring import SEED
from .._text.docstrings import fill_doc
from .base import Training, TrialTransformer


@fill_doc
class META(ClassifierMixin, TrialTransformer):
    """META is a meta-classifier: it combines one classifier for each family of features.

    Each family gets a linear discriminant analysis (LDA) with shrinkage, and another LDA combines
    their decision values. This package's estimators among the families are told the sampling
    rate, the channel names and the positions, unless they have their own.

    Parameters
    ----------
    families : list
        Any transformers from (n_trials, n_channels, n_times) to features. In YAML, each family is
        a list of steps in MOABB's format.
    cv : int or None
        The combiner learns from decision values out of this many folds, or from in-sample ones
        (the paper), which favour the family that overfits most.
    %(positions)s
        Only some families need them, such as `DSFeatures`.
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    families_ : list of Pipeline
        The fitted families, each ending in its LDA. ``transform`` gives their decision values.
    combiner_ : LinearDiscriminantAnalysis
        The second level.

    See Also
    --------
    AR : Autoregressive coefficients, a family that the bundled combinations use.
    DSFeatures : Dynamical system features, another such family.
    DSFusion : Combines its members by a vote with fixed weights.

    References
    ----------
    %(dornhege2004)s
    """

    def __init__(
        self,
        families: Any,
        *,
        cv: int | None = 5,
        positions: Any = None,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.families = families
        self.cv = cv
        self.positions = positions
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def decision_function(self, X: Any) -> Floats:
        """Return the combiner's decision values."""
        outputs = self._features_of(X)
        return self.combiner_.decision_function(outputs)

    def predict_proba(self, X: Any) -> Floats:
        """Return (n_trials, n_classes) probabilities, in the order of ``classes_``."""
        outputs = self._features_of(X)
        return self.combiner_.predict_proba(outputs)

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each trial's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _check_parameters(self) -> None:
        if not isinstance(self.families, list | tuple) or not self.families:
            raise ValueError(f"families must be a list of transformers, not {self.families!r}.")
        if self.cv is not None:
            check_count("cv", self.cv, 2)
        self._unfitted = [_with_lda(family) for family in self.families]

    def _own_steps(self) -> list[TrialTransformer]:
        nested = [each for family in self._unfitted for each in family.get_params().values()]
        return [each for each in nested if isinstance(each, TrialTransformer)]

    def _needs_rate(self) -> bool:
        return any(step._needs_rate() and step.sfreq is None for step in self._own_steps())

    def _fit(self, training: Training) -> Floats:
        trials, codes = training.trials, training.codes
        known = {"sfreq": trials.sfreq, "ch_names": trials.ch_names, "positions": trials.positions}
        for step in self._own_steps():
            unset = {name for name, value in step.get_params().items() if value is None}
            step.set_params(**{name: known[name] for name in known.keys() & unset})
        data = trials.data[training.usable]
        self.families_ = [clone(family).fit(data, codes) for family in self._unfitted]
        outputs = self._transform(trials)
        lessons = (
            outputs[training.usable] if self.cv is None else self._held_out(data, codes, self.cv)
        )
        self.combiner_ = _shrinkage_lda().fit(lessons, codes)
        return outputs

    def _held_out(self, data: Floats, codes: NDArray[np.intp], n_folds: int) -> Floats:
        smallest = np.bincount(codes).min()
        if smallest < 4:
            raise ValueError("Too few trials: cv needs 4 of each class. Set cv=None.")
        folds = StratifiedKFold(min(n_folds, smallest), shuffle=True, random_state=SEED)
        return np.column_stack(
            [
                cross_val_predict(family, data, codes, cv=folds, method="decision_function")
                for family in self._unfitted
            ]
        )

    def _transform(self, trials: Trials) -> Floats:
        live = ~trials.flat  # other libraries' features of a flat trial need not be finite
        outputs = np.zeros((len(live), len(self.families_), self._n_problems))
        for index, family in enumerate(self.families_ if live.any() else []):
            outputs[live, index] = family.decision_function(trials.data[live]).reshape(
                live.sum(), -1
            )
        return outputs.reshape(len(live), -1)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name ``transform``'s columns: each family's output, for each class if more than two."""
        return self._for_each_class([f"family{index}" for index in range(len(self.families))])


def _shrinkage_lda() -> LinearDiscriminantAnalysis:
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def _with_lda(family: Any) -> Pipeline:
    if isinstance(family, list):
        from moabb.pipelines.utils import create_pipeline_from_config

        is_yaml = all(isinstance(step, dict) for step in family)
        family = (
            create_pipeline_from_config(deepcopy(family)) if is_yaml else make_pipeline(*family)
        )
    if not hasattr(family, "transform"):
        raise ValueError(f"Each of families must be a transformer, and {family!r} is none.")
    return make_pipeline(clone(family), _shrinkage_lda())
