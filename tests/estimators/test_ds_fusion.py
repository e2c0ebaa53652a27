import numpy as np
import pytest
from planted import NAMES, SFREQ, band_noise, planted, similarity
from pyriemann.geometry.tangentspace import tangent_space

from moabb_dsfilters import DSFusion
from moabb_dsfilters._core.covariance import shrunk
from moabb_dsfilters._core.logarithm import shrunk_logarithms
from moabb_dsfilters._core.tangent import (
    as_matrices,
    mean_whitener,
    of_eigenvalues,
    tangent_vectors,
)


def fusion(**parameters):
    return DSFusion(sfreq=SFREQ, ch_names=NAMES, **parameters)


def test_tangent_vectors_are_pyriemanns():
    covariances = np.array([np.cov(x) for x in planted().X])
    whitener = mean_whitener(covariances, 0.0, np.ones(len(covariances), dtype=bool))
    vectors = tangent_vectors(covariances, whitener, 0.0)
    expected = tangent_space(covariances, np.linalg.inv(whitener @ whitener))
    np.testing.assert_allclose(vectors, expected, atol=1e-9)
    norms = np.linalg.norm(as_matrices(vectors, len(NAMES)), axis=(1, 2))
    np.testing.assert_allclose(norms, np.linalg.norm(vectors, axis=1))


@pytest.mark.parametrize("n_classes", [2, 3])
def test_probabilities_contributions_and_predictions_agree(n_classes):
    X, y, _ = planted(45, n_classes)
    unseen, truth, _ = planted(45, n_classes, seed=1)
    labels = np.array(["left", "right", "feet"])
    model = fusion().fit(X, labels[y])
    probabilities = model.predict_proba(unseen)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert (model.classes_[probabilities.argmax(axis=1)] == labels[truth]).mean() > 0.95
    shares = model.contributions(unseen)
    assert list(shares) == ["channels", "sources", "spec-csp", "lds-csp"]
    np.testing.assert_allclose(sum(shares.values()), model.decision_function(unseen))


def test_a_member_alone_votes_as_it_does_among_the_others():
    X, y, _ = planted()
    for name, share in fusion().fit(X, y).contributions(X).items():
        np.testing.assert_allclose(fusion(members=[name]).fit(X, y).decision_function(X), 4 * share)


@pytest.mark.parametrize("design", ["sharp", "smooth"])
def test_finds_the_planted_channels_and_sources(design):
    X, y, patterns = planted(120)
    model = fusion(sensorimotor=False, n_sources=2, design=design).fit(X, y)
    assert {NAMES[index] for index in np.argsort(model.channel_relevance_)[-2:]} == {"C3", "C4"}
    assert all(max(similarity(p, each) for each in model.patterns_) > 0.9 for p in patterns)


@pytest.mark.parametrize("design", ["sharp", "smooth"])
def test_finds_when_the_classes_differ(design):
    X, y, patterns = planted(80, strength=1.0)
    burst = band_noise(np.random.default_rng(1), (80, 200), (19, 23)) * (np.arange(200) > 120)
    model = fusion(design=design).fit(
        X + 3 * patterns[0][:, None] * (burst * y[:, None])[:, None], y
    )
    assert model.time_weights_[150:].mean() > 4 * model.time_weights_[:70].mean()
    assert model.predict(X[..., :120]).shape == (80,)


@pytest.mark.parametrize(("size", "n_samples"), [(1, 9), (8, 5), (8, 500), (64, 30), (128, 300)])
@pytest.mark.parametrize("shrinkage", [0.02, 0.1])
def test_logarithms_by_products_are_those_by_eigenvalues(size, n_samples, shrinkage):
    signals = 30 * np.random.default_rng(0).normal(size=(5, size, n_samples))
    covariances = signals @ signals.swapaxes(1, 2)
    found = shrunk_logarithms(covariances.astype(np.float32), shrinkage)
    expected = of_eigenvalues(shrunk(covariances, shrinkage), np.log)
    assert np.abs(np.linalg.eigvalsh(found - expected)).max() < 0.02


def test_channels_vote_only_where_the_sources_leave_something_out():
    X, y, _ = planted()
    few, many = (fusion(design="smooth", n_sources=n).fit(X, y).contributions(X) for n in (10, 4))
    assert not few["channels"].any()
    assert many["channels"].all()


def test_lags_need_the_smooth_design():
    with pytest.raises(ValueError, match="sharp design's members"):
        fusion(members=["lags"]).fit(*planted()[:2])


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_a_unit_beyond_single_precision_is_refused(scale):
    X, y, _ = planted()
    with pytest.raises(ValueError, match="Rescale it"):
        fusion(design="smooth").fit(scale * X, y)
