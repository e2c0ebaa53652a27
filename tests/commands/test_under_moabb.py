"""The bundled pipelines under unmodified ``moabb.benchmark``."""

import os
import re
import warnings
from pathlib import Path

import layouts
import moabb
import numpy as np
import pandas as pd
import pytest
from in_moabb import Lab, under_moabb
from moabb.paradigms import FilterBankLeftRightImagery
from moabb.pipelines.utils import FilterBank
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import moabb_dsfilters as ds
from moabb_dsfilters._pipelines.loading import load_pipelines
from moabb_dsfilters.exceptions import DataWarning

pytestmark = [
    pytest.mark.usefixtures("in_scratch"),
    pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::FutureWarning"),
]

# Set it higher for a longer search.
N_STUDIES = int(os.environ.get("DSFILTERS_TEST_STUDIES") or 4)
DEFAULTS = [spec.name for spec in load_pipelines(None)]
CAUSES = "sampling rate|sfreq|band|window|channels"


def generate_study(seed):
    """Return a data set, its paradigm's context, and what the pipelines are told instead."""
    generator = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[generator.integers(len(choices))]

    rate, names = one_of(100, 128, 160, 250), one_of(layouts.MOTOR, layouts.MOTOR[2:7])
    dataset = Lab(rate=rate, names=names)
    band = one_of((8, 32), (8, 32), (4, 40), (2, 6), (13, 30), (8, 13), (4, 16))
    context = dict(zip(("fmin", "fmax"), band, strict=True))
    context |= one_of({}, {}, {"tmin": 0.5}, {"tmax": 1.5}, {"tmin": 0.2, "tmax": 1.6})
    context |= one_of({}, {}, {"resample": 96})
    context |= one_of({}, {}, {"channels": ["C4", "Cz", "C3", "CP3"]})
    contexts = {"LeftRightImagery": context}
    other = Lab("Other", one_of(2 * rate, 200, rate), one_of(names, names, names[:-1]))
    told = [
        {"dataset": dataset, "contexts": contexts},
        {"dataset": dataset},
        {"dataset": [Lab("Wide", 300, [*layouts.MOTOR, "Fz"]), dataset], "contexts": contexts},
        {"dataset": other, "contexts": contexts},
    ][seed % 4]
    return dataset, context, told


@pytest.mark.parametrize("seed", range(N_STUDIES))
def test_a_pipeline_gives_the_runners_score_or_names_the_cause(seed):
    dataset, context, told = generate_study(seed)
    names = DEFAULTS if N_STUDIES > 4 else DEFAULTS[seed::4]
    with warnings.catch_warnings(action="ignore"):
        expected = ds.benchmark(
            dataset,
            None,
            names,
            "ours",
            band=(context["fmin"], context["fmax"]),
            interval=(context.get("tmin", 0), context.get("tmax", 2)),
            resample=context.get("resample"),
            channels=context.get("channels"),
            verbose=False,
        ).set_index("pipeline")["score"]
    for name in names:
        try:
            pipelines = ds.pipelines_dir([name], **told)
        except ValueError as error:
            assert "trials of the same shape" in str(error)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                score = under_moabb(pipelines, [dataset], context=context)["score"].item()
            except ValueError as error:
                score = np.nan
                warnings.warn(str(error), DataWarning, stacklevel=1)
        said = " ".join(str(w.message) for w in caught if w.category is DataWarning)
        # Microvolts round otherwise than volts, which may swap one of a fold's 9 pairs.
        is_equal = score == pytest.approx(expected[name], abs=1.1 / 45)
        if seed % 2:
            assert is_equal or re.search(CAUSES, said), name
        else:
            assert is_equal, name
            assert not said


def test_another_rate_is_refused_and_another_band_is_named():
    pipelines = ds.pipelines_dir(["SPEC-CSP"], Lab())
    with pytest.raises(ValueError, match="made for trials sampled at 128 Hz.*rate or their band"):
        under_moabb(pipelines, [Lab("Fast", 512)])
    with pytest.warns(DataWarning, match="in the band 8-32 Hz.*same data sets and contexts"):
        under_moabb(pipelines, [Lab()], context={"fmin": 13, "fmax": 32})


def test_data_sets_of_one_shape_are_refused_with_the_lines_that_run_them():
    twins = [Lab("Front"), Lab("Back", names=layouts.MOTOR[::-1])]
    with pytest.raises(ValueError, match="Front and Back have trials of the same shape") as refusal:
        ds.pipelines_dir(["DS+S+T"], twins)
    assert "moabb_dsfilters.report(tables" in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"band": (4, 40), "contexts": {"MotorImagery": {}}}, "band or contexts, not both"),
        ({"contexts": {"P300": {}}}, "arguments of LeftRightImagery or MotorImagery"),
        ({"contexts": {"MotorImagery": {"low": 4}}}, "MOABB refuses the context of MotorImagery"),
        ({"dataset": []}, "dataset is empty"),
    ],
)
def test_what_cannot_be_followed_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        ds.pipelines_dir(["SPEC-CSP"], **options)


def test_the_estimators_run_in_a_filter_bank_paradigm_as_the_error_says():
    X, y, _ = FilterBankLeftRightImagery(filters=[(8, 14), (14, 30)]).get_data(Lab())
    with pytest.raises(ValueError, match=r"filter-bank paradigms.*FilterBank\(FisherCSP\(\)\)"):
        ds.FisherCSP().fit(X, y)
    model = make_pipeline(FilterBank(ds.FisherCSP(2)), LDA())
    assert cross_val_score(model, X, y, cv=3, scoring="roc_auc").mean() > 0.6


@pytest.mark.writes_pages
@pytest.mark.filterwarnings("error::moabb_dsfilters.exceptions.DataWarning")
def test_the_readmes_example_ends_in_one_page_with_every_score(mne_data, monkeypatch):
    for name in ("BNCI2014_001", "BNCI2014_004", "Schirrmeister2017"):
        layouts.WRITERS[name](mne_data, 1)
        cls = getattr(moabb.datasets, name)
        monkeypatch.setattr(cls, "subject_list", property(lambda _: [1], lambda *_: None), False)
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    exec(re.search(r"(?s)```py\n(.*?)```", readme)[1], variables := {})
    scores, page = variables["scores"], pd.read_csv("site/leaderboard.csv")
    assert len(scores) == 2 * (2 * (2 + 3) + 1)  # two pipelines, on each session of each evaluation
    assert page.shape == (2, 1 + 5)
    assert page.iloc[:, 1:].min(axis=None) > 90
