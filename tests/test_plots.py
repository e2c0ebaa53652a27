import lab
import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from planted import NAMES, make, planted
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import moabb_dsfilters as ds
from moabb_dsfilters import plots
from moabb_dsfilters._commands import pictures
from moabb_dsfilters.datasets import SimulatedImagery

PICTURES = {
    plots.plot_ds_pairs: "DS",
    plots.plot_ds_filters: "DS-white",
    plots.plot_spec_csp: "SpecCSP",
    plots.plot_lds_band_power: "LDSCSP",
    plots.plot_patterns: "FisherCSP",
    plots.plot_class_separation: "KernelFisherCSP",
    plots.plot_fusion: "DSFusion",
}
X, y, _ = planted()


@pytest.fixture(autouse=True)
def _close_figures():
    plt.close("all")
    yield
    plt.close("all")


@pytest.mark.parametrize("plot", PICTURES)
def test_draws_three_classes_inside_a_given_axes(plot):
    three, labels, _ = planted(30, 3)
    estimator = make(PICTURES[plot]).fit(three, np.array(["$a", r"$\b$", "c"])[labels])
    figure, (ax, neighbour) = plt.subplots(1, 2)
    assert plot(estimator, ax) is figure
    figure.canvas.draw()
    assert all(panel.has_data() for panel in ax.child_axes or [ax])
    assert not neighbour.has_data()
    assert plt.get_fignums() == [figure.number]


def test_pictures_show_what_was_learned():
    csp = make("SpecCSP").fit(X, y)
    outline = plots.plot_spec_csp(csp).axes[4].collections[0].get_paths()[0].vertices
    peak = csp.spectral_weights_[0].argmax()
    assert outline[outline[:, 1].argmax()].tolist() == [
        csp.frequencies_[peak],
        csp.spectral_weights_[0, peak],
    ]
    features = make("DS", n_pairs=1).fit(X, y)
    on_the_left = {name[-1] in "35" for name in np.array(NAMES)[features.pairs_[0]]}
    assert set(plots.plot_ds_pairs(features).axes[0].lines[-1].get_xdata() < 0) == on_the_left
    windows = plots.plot_ds_pairs(features, X=X, y=y, windows=[(0, 0.5), (0.5, 2)])
    assert [ax.get_title().splitlines()[0] for ax in windows.axes] == ["0 to 0.5 s", "0.5 to 2 s"]


def test_errors_name_what_is_missing():
    with pytest.raises(ValueError, match="needs a fitted SpecCSP"):
        plots.plot_spec_csp(make("FisherCSP").fit(X, y))
    with pytest.raises(ValueError, match="needs every electrode's position"):
        plots.plot_patterns(ds.FisherCSP().fit(X, y))
    with pytest.raises(ValueError, match="no spatial patterns to draw in Covariances or Tangent"):
        plots.plot_patterns(ds.get_pipeline("TS+LR").fit(X, y))
    with pytest.raises(ValueError, match="with info=epochs.info"):
        plots.plot_patterns(ds.get_pipeline("CSP+LDA")[1:].fit(X, y))
    with pytest.raises(ValueError, match=r"needs mne\.Epochs, not ndarray"):
        plots.plot_erd(X)


def test_explain_saves_each_methods_pictures(tmp_path):
    paths = ds.explain(SimulatedImagery(n_sessions=1, n_trials=9), output=tmp_path, verbose=False)
    kinds = [path.stem.rpartition("_")[2] for path in paths]
    assert kinds == [
        "pairs",
        "filters",
        "spectra",
        "power",
        "patterns",
        "patterns",
        "separation",
        "weights",
        "atlas",
    ]
    others = set(tmp_path.iterdir()) - set(paths)
    assert {path.stem.rpartition("_")[2] for path in others} == {"erd", "erd-maps", "time-course"}
    assert all(plt.imread(path).std() > 0.05 for path in tmp_path.iterdir())


def halved_rhythm(tmin):
    """From the cue on, the right hand halves a rhythm of 10 Hz at C3."""
    raw = lab.recording(n=20, gap=5)
    rhythm = 1e-3 * np.sin(2 * np.pi * 10 * raw.times)
    for sample, name in zip(*lab.cues(raw), strict=True):
        rhythm[sample : sample + 3 * lab.RATE] *= 0.5 if name == "right" else 1
    return lab.cut(raw.apply_function(lambda x: x + rhythm, picks="C3"), tmin, 2.9)


@pytest.mark.parametrize(("tmin", "left", "right"), [(-1.5, 0, -75), (0, 100, -50)])
def test_erd_is_the_change_in_power_from_before_the_cue_or_else_from_the_mean(tmin, left, right):
    figure = plots.plot_erd(halved_rhythm(tmin))
    at_10_hz = {ax.get_title(): ax.collections[0].get_array()[10 - 4, -1] for ax in figure.axes}
    # The noise has a hundredth of the rhythm's amplitude.
    assert [at_10_hz["left at C3"], at_10_hz["right at C3"]] == pytest.approx([left, right], abs=4)
    label = figure.axes[-1].child_axes[0].get_ylabel()
    assert ("before the cue" in label) == (tmin < 0)


def test_erd_map_is_lowest_where_the_rhythm_fades_and_has_a_colour_bar():
    figure = plots.plot_erd_maps(halved_rhythm(-1.5))
    [ax] = (ax for ax in figure.axes if ax.get_title().startswith("right: Mu"))
    assert lab.NAMES[ax.collections[-1].get_array().argmin()] == "C3"
    assert all(len(ax.child_axes) == 1 for ax in figure.axes)


def test_patterns_of_other_libraries_are_drawn_on_their_own_channels(monkeypatch):
    drawn = []
    monkeypatch.setattr(plots._csp, "draw_scalp", lambda _, *shown: drawn.append(shown[:2]))
    epochs = mne.EpochsArray(X, mne.create_info(NAMES, 100, "eeg"))
    baseline, theirs = ds.get_pipeline("CSP+LDA").fit(epochs, y), mne.decoding.CSP(2).fit(X, y)
    plots.plot_patterns(theirs, info=epochs.info)
    plots.plot_patterns(baseline)
    points, patterns = zip(*drawn, strict=True)
    assert np.array_equal(patterns, [*theirs.patterns_[:2], *baseline["csp"].patterns_])
    assert np.allclose(points, points[0])


def test_explain_takes_any_pipeline_and_scores_it_in_each_window(tmp_path, monkeypatch):
    courses = []
    monkeypatch.setattr(pictures, "of_the_data", lambda _: [])
    monkeypatch.setattr(
        pictures, "time_course_figure", lambda s, *_: courses.append(s) or plt.figure()
    )
    lab.save(
        lab.with_rhythm(lab.recording(n=20, gap=5), ("C3", "C4"), 1.1, 1.4), tmp_path, "a_raw.fif"
    )
    mine = make_pipeline(mne.decoding.CSP(2), GaussianNB())
    [path] = ds.explain(
        tmp_path, None, {"Mine": mine}, tmp_path / "out", interval=(0, 2), verbose=False
    )
    assert path.name.endswith("Mine_patterns.png")
    scores = courses[0]["Mine"]
    assert [window.left for window in scores.index] == [-1.5, -1, -0.5, 0, 0.5, 1, 1.5]
    assert scores.iloc[5] > 0.95
    assert scores.iloc[:4].mean() < 0.8
