"""A fingerprint changes with all that can change a score, and with nothing else."""

import os
import pickle
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from methods import LINEAR, POWER, Pick, Stateless, power_and_lda, run, scores
from pyriemann.estimation import Covariances
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import FunctionTransformer

from moabb_dsfilters._evaluation import cache
from moabb_dsfilters._fingerprint.files import UnsureError
from moabb_dsfilters._fingerprint.values import Fingerprinter
from moabb_dsfilters._pipelines.loading import load_pipelines

pytestmark = pytest.mark.usefixtures("in_scratch")


def fingerprint(value):
    return Fingerprinter()(value)


def in_a_script(code, **namespace):
    exec(code, namespace := {"__name__": "__main__"} | namespace)
    return namespace["f"]


def long_array(middle):
    array = np.zeros(5000)
    array[2500] = middle
    return array


VARIANTS = {
    "kwds": lambda n: Covariances("oas", assume_centered=bool(n)),
    "closure": lambda n: FunctionTransformer(lambda X: X + n),
    "partial": lambda n: FunctionTransformer(partial(np.roll, shift=n)),
    "array": lambda n: FunctionTransformer(np.add, kw_args={"x2": long_array(n)}),
    "last digit": lambda n: LogisticRegression(C=1 + n * 2.0**-52),
    "type": lambda n: Pick(every=[1, 1.0][n]),
    "generator": lambda n: LogisticRegression(random_state=np.random.RandomState(n)),
    "bound method": lambda n: FunctionTransformer(Pick(every=n + 1).transform),
    "constant": lambda n: in_a_script(f"def f(X): return X + {n}"),
    "default": lambda n: in_a_script(f"def f(X, k={n}): return X + k"),
    "global": lambda n: in_a_script(f"K = {n}\ndef f(X): return X + K"),
    "helper": lambda n: in_a_script(f"def g(): return {n}\ndef f(X): return X + g()"),
    "class attribute": lambda n: in_a_script(f"class f:\n  k = {n}")(),
    "nameless module": lambda n: in_a_script(f"class f:\n  k = {n}", __name__="builtins")(),
    "base class": lambda n: in_a_script(f"class g:\n  def h(s): return {n}\nclass f(g): pass")(),
}


@pytest.mark.parametrize("make", VARIANTS.values(), ids=VARIANTS)
def test_it_sees_what_get_params_and_repr_hide(make):
    assert fingerprint(make(0)) == fingerprint(make(0)) != fingerprint(make(1))


def test_it_ignores_how_equal_values_came_about():
    array = np.arange(12.0).reshape(3, 4)
    assert fingerprint([array, array]) == fingerprint([array.copy(), np.asfortranarray(array)])
    assert fingerprint(LogisticRegression(C=1.0)) == fingerprint(LogisticRegression())
    pipeline = power_and_lda(Pick([1, 2]))
    assert fingerprint(pickle.loads(pickle.dumps(pipeline))) == fingerprint(pipeline)
    written, built = load_pipelines({"A": [POWER, LINEAR], "B": power_and_lda()})
    assert written.key == built.key


def test_it_is_the_same_in_another_process():
    code = (
        "from moabb_dsfilters._fingerprint.values import Fingerprinter\n"
        "NAMES = {'C3', 'C4', 'Cz', 'Pz'}\n"
        "class Step:\n  def f(self, x): return x in {'a', 'b', 'c'} or x in NAMES\n"
        "print(Fingerprinter()(Step()))"
    )
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "123"
    }
    assert len(printed) == 1


@pytest.mark.parametrize(
    "value",
    [
        threading.Lock(),
        in_a_script("import os\ndef f(X): return X * float(os.environ['GAIN'])"),
    ],
    ids=["lock", "environment"],
)
def test_it_says_when_it_cannot_be_sure(value):
    with pytest.raises(UnsureError):
        fingerprint([value])


class FromEnvironment(Stateless):
    def transform(self, X):
        return X[:, : int(os.environ["N_CHANNELS"])]


def test_what_it_is_unsure_of_is_never_reused(monkeypatch):
    found = []
    for count in "26":
        monkeypatch.setenv("N_CHANNELS", count)
        with pytest.warns(UserWarning, match="uses environ.*never reused"):
            found.append(scores({"Mine": power_and_lda(FromEnvironment())}, "out")["Mine"])
    plain = scores({"Two": power_and_lda(Pick([0, 1])), "Six": power_and_lda()})
    assert found == [plain["Two"], plain["Six"]]
    assert found[0] != found[1]


STEPS = """
from methods import Stateless
from settings import N_CHANNELS

class First(Stateless):
    def transform(self, X):
        return X[:, :N_CHANNELS, {start}:]
"""


def test_edited_code_is_computed_again_and_unchanged_code_is_not(computed):
    def score(start, n_channels):
        Path("steps.py").write_text(STEPS.format(start=start))
        Path("settings.py").write_text(f"N_CHANNELS = {n_channels}")
        return scores("mine.yml", "out")["Mine"]

    steps = [{"name": "First", "from": "steps"}, POWER, LINEAR]
    Path("mine.yml").write_text(str({"name": "Mine", "pipeline": steps}))
    found = [score(0, 2), score(0, 2), score(99, 2), score(99, 4)]
    assert len(computed) == 3
    assert found[0] == found[1] != found[2] != found[3]
    assert found[3] == scores(power_and_lda(Pick([0, 1, 2, 3], start=99))).popitem()[1]


def test_a_file_that_a_parameter_or_the_code_names_is_part_of_it():
    found = set()
    for content in ("0 1", "0 2", "0 1"):
        Path("picks.txt").write_text(content)
        found.add(fingerprint(Pick("picks.txt")))
        found.add(fingerprint(in_a_script("def f(X): return open('picks.txt').read()")))
    assert len(found) == 4


def test_it_is_taken_after_the_band_is_applied(computed):
    [bundled] = load_pipelines("LDS-CSP")
    copy = {"name": "Mine", "pipeline": bundled.steps, "keeps_band": True}
    run("LDS-CSP", "out", band=(4, 40))
    run([copy], "out", band=(4, 40))
    assert computed == ["LDS-CSP", "Mine"]


def test_no_cache_outlives_its_run():
    run("TS+LR")
    assert not cache._MEMORY.entries
