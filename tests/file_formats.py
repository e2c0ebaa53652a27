"""Writers for the formats that MNE can read but not write."""

import struct

import numpy as np


def write_gdf(path, microvolts, sfreq, labels, events, unit="uV"):
    """Write GDF 1.25 with 16-bit samples of 0.1 µV; ``events`` are (sample from 0, code)."""
    n_channels, n_seconds = len(microvolts), microvolts.shape[1] // sfreq

    def texts(values, width):
        return b"".join(value.encode("latin-1").ljust(width) for value in values)

    def numbers(value, kind):
        return np.full(n_channels, value, kind).tobytes()

    digital = (10 * microvolts[:, : n_seconds * sfreq]).round().astype("<i2")
    samples, codes = np.transpose(events)
    parts = [
        b"GDF 1.25" + texts(["X X", ""], 80) + b"2004010112000000",
        struct.pack("<q44xqIII", 256 * (n_channels + 1), n_seconds, 1, 1, n_channels),
        texts(labels, 16) + texts([""] * n_channels, 80) + texts([unit] * n_channels, 8),
        numbers(-3276.8, "<f8") + numbers(3276.7, "<f8"),
        numbers(-32768, "<i8") + numbers(32767, "<i8"),
        texts([""] * n_channels, 80) + numbers(sfreq, "<i4") + numbers(3, "<i4"),
        bytes(32 * n_channels),
        digital.reshape(n_channels, n_seconds, sfreq).swapaxes(0, 1).tobytes(),
        struct.pack("<B3sI", 1, sfreq.to_bytes(3, "little"), len(events)),
        (samples + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes(),
    ]
    path.write_bytes(b"".join(parts))
