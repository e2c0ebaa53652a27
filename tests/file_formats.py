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


def write_xdf(path, streams, started="2024-03-05T10:00:00+0100"):
    """Each stream has name, type, rate, stamps and rows, and may have labels and a clock offset."""

    def counted(number):
        return b"\x04" + struct.pack("<I", number)

    def chunk(tag, content):
        return counted(len(content) + 2) + struct.pack("<H", tag) + content

    parts = [
        b"XDF:",
        chunk(1, f"<info><version>1.0</version><datetime>{started}</datetime></info>".encode()),
    ]
    for number, stream in enumerate(streams, 1):
        key, rows, offset = struct.pack("<I", number), stream["rows"], stream.get("offset", 0.0)
        is_text = isinstance(rows[0][0], str)
        labels = "".join(f"<channel><label>{n}</label></channel>" for n in stream.get("labels", []))
        header = (
            f"<info><name>{stream['name']}</name><type>{stream['type']}</type>"
            f"<channel_count>{len(rows[0])}</channel_count><nominal_srate>{stream['rate']}</nominal_srate>"
            f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
            f"<desc><channels>{labels}</channels></desc></info>"
        )
        samples = [
            struct.pack("<Bd", 8, stamp - offset)
            + (
                b"".join(counted(len(t)) + t.encode() for t in row)
                if is_text
                else np.array(row, "<f8").tobytes()
            )
            for stamp, row in zip(stream["stamps"], rows, strict=True)
        ]
        parts += [
            chunk(2, key + header.encode()),
            chunk(3, key + counted(len(rows)) + b"".join(samples)),
        ]
        for stamp in np.linspace(stream["stamps"][0], stream["stamps"][-1], 5):
            parts.append(chunk(4, key + struct.pack("<dd", stamp - offset, offset)))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(parts))
