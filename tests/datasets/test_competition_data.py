"""The competition sets, on small files in their documented layouts."""

import functools
import hashlib
import threading
import zipfile
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from file_formats import write_gdf
from moabb.paradigms import MotorImagery
from scipy.io import savemat

import moabb_dsfilters as ds
from moabb_dsfilters._input.channels import positions_by_name
from moabb_dsfilters.datasets import CompIII_IIIa, CompIII_IVa, CompIII_IVb, CompIV_1

LABELS = np.arange(20) % 2
FOUR = np.arange(8) % 4
BERLIN = {"C3": "C3", "CFC3": "FCC3h", "CCP4": "CCP4h", "PCP7": "TPP7h", "OPO1": "POO1"}


def berlin(path, y, classes=("left", "foot")):
    """Every cue's first sample is 50 µV on the first channel."""
    cnt = np.random.default_rng(0).integers(-99, 99, (500 * len(y) + 200, len(BERLIN)), dtype="i2")
    pos = 101 + 500 * np.arange(len(y))
    cnt[pos - 1, 0] = 500
    names, classes = (np.array(list(each), dtype=object) for each in (BERLIN, classes))
    nfo = {"fs": 100, "clab": names, "classes": classes}
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"cnt": cnt, "mrk": {"pos": pos.astype(float), "y": y}, "nfo": nfo})
    return path


def zipped(archive, files, inside=""):
    archive.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(archive, "w") as target:
        for file in files:
            target.write(file, inside + file.name)
    return archive


def graz_signals():
    microvolts = np.random.default_rng(0).normal(0, 5, (60, 2000 * len(FOUR) + 250))
    starts = 100 + 2000 * np.arange(len(FOUR))
    microvolts[0, starts + 750] = 50
    return microvolts, starts


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Serve the organisers' folder tree from loopback; yield its address and its root."""
    root, scratch = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("scratch")
    known = np.where(np.arange(20) < 8, LABELS + 1.0, np.nan)
    archive = root / "download/competition_iii/berlin/100Hz/data_set_IVa_aa_mat.zip"
    zipped(archive, [berlin(scratch / "data_set_IVa_aa.mat", known)], "100Hz/")
    pairs = {"a": ("left", "foot"), "b": ("left", "right")}
    files = [
        berlin(scratch / f"BCICIV_calib_ds1{n}.mat", 2 * LABELS - 1, c) for n, c in pairs.items()
    ]
    zipped(root / "download/competition_iv/BCICIV_1_mat.zip", files)
    for folder in (
        "iii/results/berlin_IVa",
        "iii/results/graz_IIIa",
        "download/competition_iii/graz",
    ):
        (root / folder).mkdir(parents=True)
    savemat(root / "iii/results/berlin_IVa/true_labels_aa.mat", {"true_y": LABELS + 1})
    (root / "iii/results/graz_IIIa/true_label_k3.txt").write_text("\r\n".join(map(str, FOUR + 1)))
    microvolts, starts = graz_signals()
    cues = zip(starts + 750, np.where(np.arange(8) < 4, 769 + FOUR, 783), strict=True)
    events = sorted([*cues, *((start, 768) for start in starts), (starts[2], 1023)])
    names = [f"# {number:2}" for number in range(1, 61)]
    write_gdf(root / "download/competition_iii/graz/k3b.gdf", microvolts, 250, names, events, "µV")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=root)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", root
        server.shutdown()


def check_trials(dataset, subject, expected):
    """Units, onsets and labels, as a paradigm without a filter sees them; returns the Info."""
    paradigm = MotorImagery(len(dataset.event_id), None, None, list(dataset.event_id))
    epochs, y, _ = paradigm.get_data(dataset, [subject], return_epochs=True)
    assert y.tolist() == list(expected)
    np.testing.assert_allclose(epochs.get_data()[:, 0, 0], 50e-6, rtol=1e-4)
    return epochs.info


def test_iva_has_all_its_labels_and_positions(site, tmp_path):
    dataset = CompIII_IVa(path=tmp_path, base_url=site[0])
    info = check_trials(dataset, 1, np.array(["right_hand", "feet"])[LABELS])
    positions = [channel["loc"][:3] for channel in info["chs"]]
    np.testing.assert_allclose(positions, positions_by_name(list(BERLIN.values())), atol=1e-7)
    assert len(CompIII_IVa(path=tmp_path, base_url=f"{site[0]}gone/").data_path(1)) == 2


def test_ivb_is_read_from_a_filled_folder(tmp_path):
    with pytest.raises(ValueError, match="Get data_set_IVb_al_train.mat .* and put it in"):
        CompIII_IVb(path=tmp_path).data_path(1)
    berlin(tmp_path / "100Hz" / "data_set_IVb_al_train.mat", 2 * LABELS - 1)
    check_trials(CompIII_IVb(path=tmp_path), 1, np.array(["left_hand", "feet"])[LABELS])
    results = ds.benchmark("CompIII-IVb", "al", "DS", tmp_path / "out", data_dir=tmp_path)
    assert results["metric"].tolist() == ["roc_auc"]


def test_iv_1_checks_its_archive_and_has_each_subjects_own_classes(site, tmp_path, monkeypatch):
    dataset = CompIV_1([1, 2], path=tmp_path, base_url=site[0])
    with pytest.raises(ValueError, match="wrong checksum"):
        dataset.data_path(1)
    archive = site[1] / "download/competition_iv/BCICIV_1_mat.zip"
    monkeypatch.setattr(CompIV_1, "_sha256", hashlib.sha256(archive.read_bytes()).hexdigest())
    check_trials(dataset, 1, np.array(["left_hand", "feet"])[LABELS])
    check_trials(dataset, 2, np.array(["left_hand", "right_hand"])[LABELS])
    assert (
        ds.benchmark(dataset, None, "FCSP", tmp_path / "out")["metric"].tolist() == ["roc_auc"] * 2
    )


def test_iiia_from_gdf(site, tmp_path):
    dataset = CompIII_IIIa(path=tmp_path, base_url=site[0])
    info = check_trials(dataset, 1, np.array(list(dataset.event_id))[FOUR])
    assert [info.ch_names[number - 1] for number in (28, 31, 34)] == ["C3", "Cz", "C4"]
    (tmp_path / "true_label_k3.txt").write_text("1\n" * 8)
    with pytest.raises(ValueError, match="labels .* are not those of"):
        dataset.get_data([1])


def test_iiia_from_matlab_with_missing_samples(tmp_path):
    microvolts, starts = graz_signals()
    microvolts[5, 900:910] = np.nan
    header = {"TRIG": starts + 1, "Classlabel": np.where(np.arange(8) < 4, FOUR + 1, np.nan)}
    savemat(tmp_path / "k6b.mat", {"s": microvolts.T, "HDR": header})
    (tmp_path / "true_label_k6.txt").write_text("\n".join(map(str, FOUR + 1)), "utf-16")
    dataset = CompIII_IIIa(path=tmp_path)
    check_trials(dataset, 2, np.array(list(dataset.event_id))[FOUR])
    assert np.isfinite(dataset.get_data([2])[2]["0"]["0"].get_data()).all()


def test_failed_download_says_what_to_do(site, tmp_path):
    with pytest.raises(ValueError, match="download of .* failed .* put it in"):
        CompIII_IVa(path=tmp_path, base_url=site[0]).data_path(2)


def test_published_figures_stand_beside_the_papers_own_data(site, tmp_path):
    dataset = CompIII_IVa([1], path=tmp_path, base_url=site[0])
    ds.reproduce("bhalla2014", dataset, output=tmp_path, verbose=False)
    text = (tmp_path / "bhalla2014.txt").read_text()
    assert "[100.0]" in next(line for line in text.splitlines() if line.startswith("aa"))
    assert "no target" in text
