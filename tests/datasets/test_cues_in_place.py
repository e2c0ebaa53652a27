"""Cues that come twice, follow a pause, or have awkward names; and what ``inspect`` then offers."""

import shlex

import lab
import mne
import numpy as np
import pytest

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._inventory.doubled import find_doubling

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def cue_samples(folder, **options):
    [file] = (each for each in RecordingsFolder(folder, **options)._inventory.files if each.trials)
    return [trial.sample for trial in file.trials]


@pytest.mark.parametrize(
    ("lag", "labels"),
    [(3, None), (7, None), (5, None), (3, np.arange(30) % 2), (3, np.arange(30) // 15)],
    ids=["announced", "start and end", "evenly spaced", "taking turns", "in two blocks"],
)
def test_code_that_is_sent_twice_is_refused_until_one_is_chosen(tmp_path, lag, labels):
    raw = lab.recording(n=30, gap=10, labels=labels)
    raw = mne.concatenate_raws([raw, raw.copy().crop(0, 9).set_annotations(None)])
    raw.annotations.delete([n for n, name in enumerate(raw.annotations.description) if " " in name])
    samples, names = lab.cues(raw)
    raw.annotations.append(samples / lab.RATE + lag, 0, names)
    lab.save(raw, tmp_path, "a_raw.fif")
    assert f"twice in each trial, {lag} s apart" in lab.only_file(tmp_path)["problem"]
    assert "--cue" in ds.inspect(tmp_path, verbose=False)["command"]
    assert cue_samples(tmp_path, cue="first") == samples.tolist()
    assert cue_samples(tmp_path, cue="second") == (samples + lag * lab.RATE).tolist()
    assert len(cue_samples(tmp_path, cue="both")) == 60


def test_single_cue_among_pairs_counts_only_where_its_part_is_known(tmp_path):
    raw = lab.recording(n=20, gap=10)
    samples, names = lab.cues(raw)
    announced = ~np.isin(np.arange(20), [0, 9])
    raw.annotations.append(samples[announced] / lab.RATE - 3, 0, names[announced])
    lab.save(raw, tmp_path, "a_raw.fif")
    assert cue_samples(tmp_path, cue="second") == np.delete(samples, 9).tolist()
    assert "sent once" in str(lab.only_file(tmp_path, cue="second")["dropped"])


def test_ordinary_runs_are_not_taken_for_doubled():
    generator = np.random.default_rng(0)
    for n in (12, 16, 20, 30, 40, 100):
        designs = [np.arange(n) // size % 2 for size in (1, 2, 4, 10)]
        for labels in [*designs, *(generator.permutation(designs[0]) for _ in range(150))]:
            for gaps in (np.full(n, 800), generator.integers(600, 1000, n)):
                assert find_doubling(np.cumsum(gaps), list(labels), is_asked=False) is None


def test_cue_option_that_finds_no_pairs_says_so(tmp_path):
    lab.save(lab.recording(), tmp_path, "a_raw.fif")
    file = lab.only_file(tmp_path, cue="first")
    assert lab.n_trials(file) == 12 and "--cue is not used" in file["notes"][0]


@pytest.mark.parametrize("kind", ["raw", "epo"])
def test_channels_may_be_called_like_their_types(tmp_path, kind):
    raw = lab.recording()
    lab.with_channel(raw, "stim", lab.pulses(raw, {"left": 1, "right": 2}), "stim")
    raw.rename_channels({"Pz": "eeg"})
    lab.save(lab.cut(raw) if kind == "epo" else raw, tmp_path, f"a_{kind}.fif")
    results = lab.run(tmp_path, "TS+LR", events="left,right", channels="C3,C4,eeg")
    assert results[["samples", "channels"]].to_numpy().tolist() == [[12, 3]]


@pytest.mark.parametrize("ending", ["edf", "bdf"])
def test_cues_after_a_pause_lie_on_their_own_samples(tmp_path, ending):
    """The records of seconds 11 to 16 are taken out, and the others keep their times."""
    raw = lab.recording()
    content = (path := lab.save(raw, tmp_path, f"a.{ending}")).read_bytes()
    start, n_records = int(content[184:192]), int(content[236:244])
    records = np.frombuffer(content[start:], np.uint8).reshape(n_records, -1)
    kept = np.delete(records, range(11, 17), axis=0)
    header = content[:192] + f"{ending.upper()}+D".encode().ljust(44) + b"%-8d" % len(kept)
    path.write_bytes(header + content[244:start] + kept.tobytes())
    samples = lab.cues(raw)[0]
    assert cue_samples(tmp_path) == [*samples[:2], *(samples[4:] - 6 * lab.RATE)]
    assert lab.only_file(tmp_path)["dropped"] == {"it runs across a cut": 1}


def test_markers_with_commas_are_named_as_inspect_writes_them(tmp_path, capsys):
    lab.save(lab.recording(markers=["cue, a", "cue, b", "pause"], n=18), tmp_path, "a_raw.fif")
    assert r"cue\, a, cue\, b" in ds.inspect(tmp_path, verbose=False)["problem"]
    events = {"left_hand": "cue, a", "right_hand": "cue, b"}
    for given in (events, list(events.values())):
        words = shlex.split(ds.inspect(tmp_path, events=given, verbose=False)["command"])
        assert main(["inspect", str(tmp_path), *words[words.index("--events") :]]) == 0
        assert "12 trials" in capsys.readouterr().out


def test_inspect_offers_each_flag_once(tmp_path):
    lab.save(lab.recording(), tmp_path, "a_raw.fif")
    assert ds.inspect(tmp_path, events="a=1,b=2", verbose=False)["command"].count("--events") == 1


@pytest.mark.parametrize("content", [b"", b"damaged"])
def test_inspect_that_has_read_nothing_fails_and_offers_no_command(tmp_path, capsys, content):
    (tmp_path / "a.edf").write_bytes(content)
    assert main(["inspect", str(tmp_path)]) == 2
    said = capsys.readouterr().out
    assert "a.edf" in said and "moabb-dsfilters run" not in said
