"""Seeded ways to damage a file. Some repair its checksums, so that the damage gets past them."""

import io
import json
import re
import zipfile
import zlib

from tannery_model.packets.layout import CRC_BYTES, HEADER_BYTES, Layout, sealed

PIECES = [
    *b"0 1 2 3 7 64 255 256 4097 -1 0.5 - + . e , ; ? # % \" ' [ ] { | nan inf".split(),
    *(b"1e9", b"1e-320", b"1e999", b"2147483647", b"9" * 20, b"7" * 5000, b" " * 5000),
    *(b"", b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", b"\xff\xff\xff\x7f", b"\xef\xbb\xbf"),
    *(b"\xff\xfe", b"\x1f\x8b", b"\x1b", "\N{SUPERSCRIPT TWO}".encode(), b"\\ud800"),
]
VALUES = [
    *(None, True, 0, 1, 2, 3, -1, 64, 4097, 2**31, 2**62, 2**64, 10**400),
    *(0.5, 3.0, 1e-320, 1e308, float("inf"), float("nan")),
    *("", "1", "a\nb", "\ud800", "zero", "extended", "tester", "bec", "bsc", "exit", "min-sum"),
    *("bp", "ml", "majority", "epr-hard", "2:0.5,3:0.5", "1", "4096:1", "3:nan", "0:1"),
    *([], [[]], [0], [[0]], [[0.5]], [None], ["a"], [-1], [2**64], {}, {"a": 1}),
]


def anywhere(data, rng):
    """A few cuts, insertions and replacements of bytes, numbers or lines."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        kind = rng.randrange(7)
        if kind == 0:
            data = data[:at] + data[at + rng.choice([1, 4, len(data)]) :]
        elif kind == 1:
            data = data[:at] + rng.choice(PIECES) + data[at:]
        elif kind in (2, 3) and (cells := list(re.finditer(rb"\d+", data))):
            start, stop = rng.choice(cells).span()
            data = data[:start] + rng.choice(PIECES) + data[stop:]
        elif kind == 4:
            lines = data.split(b"\n")
            row = rng.randrange(len(lines))
            lines[row : row + 1] = rng.choices(lines, k=rng.randrange(3))
            data = b"\n".join(lines)
        else:
            piece = rng.choice([rng.randbytes(1), rng.choice(PIECES)])
            data = data[:at] + piece + data[at + len(piece) :]
    return data


def in_json(data, rng):
    """Change, drop or repeat values at any depth, and leave the syntax whole."""
    document = json.loads(data)
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder = document
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (holder[key] and isinstance(holder[key], list | dict) and rng.random() < 0.9):
                break
            holder = holder[key]
        kind = rng.randrange(8)
        if kind == 0:
            del holder[key]
        elif kind == 1 and isinstance(holder, list):
            holder.append(holder[key])
        else:
            holder[key] = json.loads(json.dumps(rng.choice(VALUES)))
    return json.dumps(document).encode()


def in_zip(data, rng):
    """Damage one array of a zip file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            content = old.read(name)
            if name == victim:
                kept = rng.choice([0, 128])
                content = content[:kept] + anywhere(content[kept:], rng)
            new.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def in_mat(data, rng):
    """Damage the variable of a plain .mat file, and then compress it."""
    packed = zlib.compress(anywhere(data[128:], rng))
    return data[:128] + (15).to_bytes(4, "little") + len(packed).to_bytes(4, "little") + packed


def in_packets(data, rng):
    """Overwrite the same bytes in one packet or in all of them."""
    size = Layout.read(data).packet_bytes
    packets = [data[start : start + size - CRC_BYTES] for start in range(0, len(data), size)]
    at = rng.choice([rng.randrange(size - CRC_BYTES), rng.randrange(HEADER_BYTES - 22, size)])
    piece = rng.choice([rng.randbytes(1), bytes([rng.randrange(32)]), b"\xff" * 4, bytes(2)])
    for index in rng.choice([range(len(packets)), [rng.randrange(len(packets))]]):
        packets[index] = packets[index][:at] + piece + packets[index][at + len(piece) :]
    rng.shuffle(packets)
    return b"".join(sealed(packet, b"") for packet in packets)
