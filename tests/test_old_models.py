"""Models pickled by version 0.1.0, with their features of six planted trials."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from planted import planted
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
STORED = (Path(__file__).parent / "release_0_1" / "models.pickle").read_bytes()
X, y, _ = planted(24, n_times=100)
UNSEEN = planted(6, seed=1, n_times=100).X


def test_they_predict_the_same_also_when_saved_again():
    models = pickle.loads(STORED)
    assert len(models) == 7
    for model, features in models.values():
        for each in (model, pickle.loads(pickle.dumps(model))):
            np.testing.assert_allclose(each.transform(UNSEEN), features, atol=1e-9)


def test_their_parameters_still_learn_the_same():
    for model, features in pickle.loads(STORED).values():
        np.testing.assert_allclose(clone(model).fit(X, y).transform(UNSEEN), features, atol=1e-5)
