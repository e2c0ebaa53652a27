import matplotlib.pyplot as plt
import numpy as np
import pytest
from planted import NAMES, make, planted

import moabb_dsfilters as ds
from moabb_dsfilters import plots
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
    with pytest.raises(ValueError, match=r"TS\+LR has no pictures"):
        ds.explain(pipelines="TS+LR")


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
    assert all(plt.imread(path).std() > 0.05 for path in paths)
