"""A damaged file is refused by name, or its remaining cues still lie on their own samples."""

import os
import tempfile
from pathlib import Path

import lab_formats as formats
import numpy as np
import pytest

from moabb_dsfilters._config.parsers import parse_events
from moabb_dsfilters.datasets._folder import describe_folder
from moabb_dsfilters.datasets._inventory.build import take_inventory

N_EXAMPLES = int(os.environ.get("DSFILTERS_TEST_DAMAGE", 16))
DATA = formats.session(n=4)
WRITERS = formats.CONTINUOUS | formats.CUT
# Digits that turn into other digits, or bits of a time that flip, leave a sound file.
JUNK = [b"\0" * 64, b"\xff" * 64, b'"' * 63, b"?!" * 32, b"\n\x1a,;\t" * 13]


def saved(write):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), DATA)
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def damaged(content, generator):
    """Half of the damage falls on the start of the file, which describes the rest."""
    at = generator.integers(generator.choice([len(content), min(len(content), 600)]))
    junk = JUNK[generator.integers(len(JUNK))]
    cut_short = content[:at]
    inserted = cut_short + junk + content[at:]
    overwritten = cut_short + junk + content[at + len(junk) :]
    partly_lost = cut_short + junk + content[at + generator.integers(100, 5000) :]
    return [cut_short, inserted, overwritten, partly_lost][generator.integers(4)]


def trials_in(folder, options):
    """Return what was said, and each trial's class and samples."""
    events = parse_events(options.get("events")) or ["left_hand", "right_hand"]
    options = options | {"events": events, "interval": (0, 1.5)}
    try:
        files, opener, choices = describe_folder(folder, options)
    except ValueError as error:
        return str(error), []
    inventory, trials = take_inventory(files, opener, choices), []
    for file in inventory.files:
        if file.is_used:
            recording = opener(file)
            signals = 1e6 * recording.samples(recording.info.ch_names[:8])
            trials += [(label, signals[:, at : at + 375]) for at, label in file.trials]
    said = [problem.text for problem in inventory.problems]
    return " ".join(
        said + [file.path for file in inventory.files if file.left_out or file.notes]
    ), trials


def is_in_place(label, samples):
    """Damage may have reached some of a trial's samples, but not the cue's place among them."""
    for cue in DATA.cues[DATA.y == (label == "right_hand")]:
        written = DATA.microvolts[cue : cue + 375].T
        is_same = np.isclose(samples[:, None], written, rtol=0, atol=1e-6).any(axis=1)
        if is_same[:, 0].mean() > 0.5 or is_same.mean() > 0.5:
            return True
    return False


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("write", WRITERS, ids=lambda write: write.__name__)
def test_damage_is_named_and_shifts_no_cue(write):
    contents, faults = saved(write), []
    for seed in range(N_EXAMPLES):
        generator = np.random.default_rng(seed)
        name = str(generator.choice(sorted(contents)))
        with tempfile.TemporaryDirectory() as folder:
            for path, content in (contents | {name: damaged(contents[name], generator)}).items():
                Path(folder, path).parent.mkdir(exist_ok=True)
                Path(folder, path).write_bytes(content)
            said, trials = trials_in(Path(folder), WRITERS[write])
        if not all(is_in_place(*trial) for trial in trials):
            faults.append(f"Seed {seed} shifts a cue.")
        # A table that ends with a whole line is a shorter recording, perhaps without a marker.
        if not (trials or name in said or "marker" in said):
            faults.append(f"Seed {seed} does not name {name}: {said}")
    assert not faults
