"""The search of MOABB's ACM+TS+SVM over embeddings and SVMs, which makes MOABB's choice."""

from functools import lru_cache
from typing import Any

import numpy as np
from moabb.pipelines.features import AugmentedDataset
from pyriemann.estimation import Covariances
from sklearn import config_context
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC

from .._core.arrays import Floats, by_blocks
from .._core.embedding import stacked_scatter
from .._core.rough_tangents import rough_products
from .._input.trials import Trials
from .._scoring import inner_folds
from .tangent_space import QuickTangentSpace

Embedding = tuple[int, int]  # order and lag

_SVM_GRID = [(C, kernel) for C in (0.5, 1.0, 1.5) for kernel in ("rbf", "linear")]
_WORTH_SCREENING = 32  # stacked channels; with fewer, the SVMs take most of the time
_TIE = 1e-9


def best_point(trials: Trials, codes: Any, grid: list[Embedding], screen: bool, seed: int) -> Any:
    """Return the best order, lag, C and kernel. A tie goes to the earlier point of the grid."""
    folds = list(inner_folds(seed).split(codes, codes))
    truths = [codes[test] for _, test in folds]
    hopes = dict.fromkeys(grid, np.inf)
    outputs, highest, first_perfect = {}, -np.inf, len(grid)
    with config_context(skip_parameter_validation=True):
        for order, lag in grid if screen and len(grid) > 2 else ():
            if order * trials.data.shape[1] >= _WORTH_SCREENING:
                hopes[order, lag] = _best_hope(trials, order, lag, codes, folds)
        for embedding in sorted(grid, key=lambda each: -hopes[each]):
            if hopes[embedding] < highest - _TIE or grid.index(embedding) > first_perfect:
                continue
            outputs[embedding] = _held_out_outputs(trials, *embedding, codes, folds)
            score = max((_quick_mean(truths, each) for each in outputs[embedding]), default=-np.inf)
            highest = max(highest, score)
            if score == 1:
                first_perfect = grid.index(embedding)
    candidates = {
        (*embedding, *svm): each
        for embedding in grid
        for svm, each in zip(_SVM_GRID, outputs.get(embedding, ()), strict=False)
    }
    if not candidates:
        raise ValueError(
            "No embedding gives positive definite sample covariances. This baseline needs data "
            "of full rank, without flat channels or an average reference."
        )
    return _best(candidates, truths)


def embedded_covariances(data: Floats, order: int, lag: int) -> Floats:
    embedding, estimator = AugmentedDataset(order, lag), Covariances("cov")
    return by_blocks(lambda block: estimator.transform(embedding.transform(block)), data)


def _held_out_outputs(trials: Trials, order: int, lag: int, codes: Any, folds: Any) -> list[Any]:
    """Return each SVM's output in each fold; nothing where that fails, as in a grid search."""
    outputs = []
    method = "decision_function" if codes.max() == 1 else "predict"
    try:
        covariances = trials.per_trial(embedded_covariances, order, lag)
        for train, test in folds:
            space = QuickTangentSpace()
            known = space.fit_transform(covariances[train])
            kernels = _kernels(np.vstack([known, space.transform(covariances[test])]), len(train))
            svms = [(SVC(C=C, kernel="precomputed"), kernels[kernel]) for C, kernel in _SVM_GRID]
            outputs.append(
                [
                    getattr(svm.fit(gram[: len(train)], codes[train]), method)(gram[len(train) :])
                    for svm, gram in svms
                ]
            )
    except (ValueError, np.linalg.LinAlgError):
        return []
    return list(zip(*outputs, strict=True))


def _best_hope(trials: Trials, order: int, lag: int, codes: Any, folds: Any) -> float:
    """Return a score that no SVM on this embedding should pass; infinity if that is unknown."""
    tallies = []
    try:
        scatter = stacked_scatter(trials.data, order, lag)
        by_fold = rough_products(scatter, [train for train, _ in folds])
        for (train, test), (products, error) in zip(folds, by_fold, strict=True):
            rows = np.r_[train, test]
            norms = products.diagonal()[rows]
            kernels = _kernels_of(products[rows][:, train], norms, norms[: len(train)].mean())
            tallies.append(
                [
                    _tally(C, kernels[kernel], codes[train], codes[test], error)
                    for C, kernel in _SVM_GRID
                ]
            )
    except (ValueError, np.linalg.LinAlgError):
        return np.inf
    scores, n_near, worth = np.transpose(tallies)  # each (n_svms, n_folds)
    n_near = n_near.sum(axis=1)
    # A few near misses may all turn right. Of many, only a quarter are within one typical error.
    gains = np.minimum(n_near, 3 + n_near / 4) * worth.max() / len(folds)
    return float(np.max(scores.mean(axis=1) + gains))


def _tally(C: float, gram: Floats, known: Any, truth: Any, error: float) -> tuple[float, ...]:
    """Return a rough score, the number of its near misses, and what each of those costs."""
    svm = SVC(C=C, kernel="precomputed", decision_function_shape="ovo")
    values = svm.fit(gram[: len(known)], known).decision_function(gram[len(known) :])
    reach = 4 * error * values.std(axis=0) + 2 * svm.tol
    if values.ndim == 1:
        gaps = values[truth == 1, None] - values[truth == 0]
        is_right, is_near = gaps > 0, np.abs(gaps) < np.sqrt(2) * reach
    else:
        is_right = svm.predict(gram[len(known) :]) == truth
        is_near = (np.abs(values) < reach).any(axis=1)
    return is_right.mean(), np.sum(is_near & ~is_right), 1 / is_right.size


def _kernels(vectors: Floats, n_known: int) -> dict[str, Floats]:
    """SVC's kernels of all vectors with the first ``n_known``, each computed once for every C."""
    known = vectors[:n_known]
    return _kernels_of(vectors @ known.T, np.vecdot(vectors, vectors), known.shape[1] * known.var())


def _kernels_of(products: Floats, norms: Floats, width: float) -> dict[str, Floats]:
    distances = np.maximum(norms[:, None] + norms[: products.shape[1]] - 2 * products, 0)
    return {"linear": products, "rbf": np.exp(-distances / (width or 1))}


def _best(candidates: dict[Any, list[Any]], truths: list[Any]) -> Any:
    """Return the first with the highest mean score, breaking ties by rounding as MOABB does."""
    means = {key: _quick_mean(truths, outputs) for key, outputs in candidates.items()}
    highest = max(means.values())

    def exact_mean(key: Any) -> float:
        score = _exact_area if candidates[key][0].dtype.kind == "f" else _share_right
        return float(np.mean(list(map(score, truths, candidates[key]))))

    return max((key for key in means if means[key] > highest - _TIE), key=exact_mean)


def _quick_mean(truths: list[Any], outputs: list[Any]) -> float:
    score = _pairs_in_order if outputs[0].dtype.kind == "f" else _share_right
    return float(np.mean(list(map(score, truths, outputs))))


def _pairs_in_order(truth: Any, values: Floats) -> float:
    return float(np.sign(values[truth == 1, None] - values[truth == 0]).mean() + 1) / 2


def _exact_area(truth: Any, values: Floats) -> float:
    """scikit-learn's ROC-AUC is slow, and depends only on the order, which many ties share."""
    order = np.argsort(values)
    ranks = np.cumsum(np.diff(values[order], prepend=-np.inf) > 0)
    return _area_of_ranks(tuple(truth[order].tolist()), tuple(ranks.tolist()))


@lru_cache(maxsize=256)
def _area_of_ranks(truth: tuple[int, ...], ranks: tuple[int, ...]) -> float:
    return float(roc_auc_score(truth, ranks))


def _share_right(truth: Any, predicted: Any) -> float:
    return float(np.mean(truth == predicted))
