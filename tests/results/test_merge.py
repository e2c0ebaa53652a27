"""A report joins what is the same, and keeps apart what only shares a name."""

from pathlib import Path

import pytest
from methods import Pick, by_moabb, power_and_lda, recording, run

from moabb_dsfilters._report.standings import boards_of
from moabb_dsfilters._results.csv_files import read_results
from moabb_dsfilters._results.merge import merge

pytestmark = pytest.mark.usefixtures("in_scratch")

MINE, OTHER = {"Mine": power_and_lda()}, {"Other": power_and_lda(Pick([1, 3]))}


def merged(*sources, **stated):
    return merge(each for source in sources for each in read_results(Path(source), stated))


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_same_things_are_joined():
    run(MINE, "a", recording([1]))
    run(MINE, "b", recording([2]))
    run(MINE | OTHER, "c", recording([1, 2]))
    results = merged("a", "b", "c")
    assert results.groupby(["dataset", "pipeline"]).size().to_dict() == {
        ("Lab", "Mine"): 2,
        ("Lab", "Other"): 2,
    }


@pytest.mark.parametrize("folders", [("a", "b"), ("a/results", "b/results")])
def test_another_definition_is_not_pooled(folders):
    run(MINE, folders[0], recording([1]))
    run({"Mine": OTHER["Other"]}, folders[1], recording([2]))
    with pytest.warns(UserWarning, match="named Mine are defined differently"):
        assert merged(*folders)["pipeline"].tolist() == ["Mine (a)", "Mine (b)"]


@pytest.mark.parametrize("files", [("a", "b"), ("a/results.csv", "b/results.csv")])
def test_other_recordings_are_not_paired(files):
    run(MINE, "a", recording())
    run(OTHER, "b", recording(seed=1))
    with pytest.warns(UserWarning, match="named Lab have different trials"):
        assert merged(*files)["dataset"].tolist() == ["Lab (a)", "Lab (b)"]


def test_other_training_people_are_not_ranked_together():
    run(MINE, "a", recording([1, 2]), evaluation="cross-subject")
    run(OTHER, "b", recording([1, 2, 3]), evaluation="cross-subject")
    results = merged("a", "b")
    assert set(map(str, results["settings"])) == {"among subjects 1, 2", "among subjects 1-3"}
    assert len(boards_of(results)) == 2


def test_moabbs_file_with_several_scorers_gives_a_board_for_each():
    scorers = {"accuracy": "accuracy", "roc_auc": "roc_auc", "loss": "neg_log_loss"}
    theirs = by_moabb(MINE, paradigm={"scorer": scorers})
    theirs.to_csv("theirs.csv")
    with pytest.warns(UserWarning, match="scores of loss are not between 0 and 1"):
        results = merged("theirs.csv").set_index("metric")["score"]
    assert results.to_dict() == pytest.approx(
        {name: theirs[f"score_{name}"].item() for name in ("accuracy", "roc_auc")}
    )
    assert merged("theirs.csv", metric="roc-auc")["score"].item() == results["roc_auc"]
    with pytest.raises(ValueError, match="has the metrics .* and not kappa"):
        merged("theirs.csv", metric="kappa")
