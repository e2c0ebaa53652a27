"""Shared work gives the scores of unshared work, crosses no fold, and stays within its room."""

import numpy as np
import pytest
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.utils import parse_pipelines_from_directory
from planted import planted
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace

import moabb_dsfilters as ds
from moabb_dsfilters._estimators.tangent_space import QuickTangentSpace
from moabb_dsfilters._evaluation import cache
from moabb_dsfilters.datasets import ArrayDataset

CSP_GRID = """
name: Mine
pipeline:
  - {name: Covariances, from: pyriemann.estimation}
  - {name: CSP, from: pyriemann.spatialfilters}
  - {name: SVC, from: sklearn.svm}
param_grid:
  csp__nfilter: [2, 4]
  svc__C: [0.01, 10]
"""


def recording(strength=1.15):
    X, y, _ = planted(30, strength=strength)
    labels = np.array(["left_hand", "right_hand"])[y]
    return ArrayDataset({1: (X[:, 2:7], labels)}, 100, ["C5", "C3", "Cz", "C4", "C6"])


def scores(folder, pipelines):
    results = ds.benchmark(recording(), None, pipelines, folder, verbose=False)
    return results.set_index("pipeline")["score"]


@pytest.mark.parametrize("spread", [0.1, 3.0])
def test_tangent_space_is_pyriemanns(spread):
    X = planted().X * np.random.default_rng(0).lognormal(0, spread / 3, (40, 10, 1))
    covariances = Covariances().transform(X)
    quick, usual = (each.fit(covariances[:30]) for each in (QuickTangentSpace(), TangentSpace()))
    np.testing.assert_allclose(
        quick.transform(covariances), usual.transform(covariances), atol=1e-5
    )


def test_pipelines_that_share_score_as_in_moabb(tmp_path):
    (tmp_path / "mine.yml").write_text(CSP_GRID + "paradigms: [LeftRightImagery]")
    names = ["TS+LR", "FgMDM", "TS+SVM", "CSP+LDA"]
    ours = scores(tmp_path / "ours", [*names, tmp_path / "mine.yml"])
    configs = ds.pipeline_configs(names) + parse_pipelines_from_directory(str(tmp_path))
    theirs = WithinSessionEvaluation(
        LeftRightImagery(), [recording()], random_state=42, hdf5_path=str(tmp_path / "moabb")
    ).process(
        {each["name"]: each["pipeline"] for each in configs},
        {each["name"]: each["param_grid"] for each in configs if each.get("param_grid")},
    )
    assert ours.to_dict() == pytest.approx(theirs.set_index("pipeline")["score"].to_dict())
    assert ours.max() < 1


def test_a_folds_tangent_space_is_learned_once_and_for_that_fold_alone(tmp_path, monkeypatch):
    learned_from, fit_transform = [], QuickTangentSpace.fit_transform

    def noting(self, X, y=None):
        learned_from.append(X.tobytes())
        return fit_transform(self, X, y)

    monkeypatch.setattr(QuickTangentSpace, "fit_transform", noting)
    scores(tmp_path, ["TS+LR", "FgMDM", "TS+SVM"])
    assert len(learned_from) == len(set(learned_from)) == 5 * (1 + 3)


def test_little_room_changes_no_score(tmp_path, monkeypatch):
    names, put, sizes = ["TS+LR", "FgMDM", "SPEC-CSP", "DS-Fusion"], cache.put, []
    expected = scores(tmp_path / "roomy", names)

    def measuring(*arguments):
        put(*arguments)
        sizes.append(cache._MEMORY.size)

    monkeypatch.setattr(cache, "MEMORY_LIMIT", 12_000)
    monkeypatch.setattr(cache, "put", measuring)
    assert scores(tmp_path / "tight", names).to_dict() == pytest.approx(expected.to_dict())
    assert 0 < max(sizes) <= 12_000
