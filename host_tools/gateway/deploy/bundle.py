"""Joins a build's modules into one file, which boards/bundle.py reads on the board.

It starts with a hash table, whose entries are the CRC-32 of "/PATH" and the module's offset, each
4 bytes and big-endian. A folder has the offset 1. An entry stands at its CRC modulo 509, or in the
next free place, and an empty entry ends a search. The file needs no version, as it comes with its
reader.
"""

import struct
from pathlib import PurePosixPath
from zlib import crc32

NAME = "modules"
_READER, _FIRST_IMPORT = "boards/bundle.mpy", "boards/__init__.mpy"
_PLACES = 509
_FOLDER = 1
_ENTRY = struct.Struct(">II")


def pack(files: dict[str, bytes]) -> dict[str, bytes]:
    """The files of a slot: the bundle, its reader, and all that is no module."""
    others = {path: data for path, data in files.items() if not path.endswith(".mpy")}
    inside = {"/" + p: files[p] for p in files if p not in (*others, _READER, _FIRST_IMPORT)}
    offsets = {str(up): _FOLDER for path in inside for up in PurePosixPath(path).parents[:-1]}
    at = table_bytes = _ENTRY.size * (_PLACES + len(offsets) + len(inside))
    for path, data in inside.items():
        offsets[path], at = at, at + len(data)
    keys = {crc32(path.encode()): offset for path, offset in offsets.items()}
    assert len(keys) == len(offsets), "two paths share a CRC; rename one"
    table = bytearray(table_bytes)
    for key, offset in keys.items():
        place = key % _PLACES * _ENTRY.size
        while _ENTRY.unpack_from(table, place)[1]:
            place += _ENTRY.size
        _ENTRY.pack_into(table, place, key, offset)
    return {_FIRST_IMPORT: files[_READER], NAME: b"".join([table, *inside.values()]), **others}


def module_heads(files: dict[str, bytes]) -> list[bytes]:
    """The first bytes of each compiled module, inside the bundle or not."""
    heads = [data[:4] for path, data in files.items() if path.endswith(".mpy")]
    bundle = files.get(NAME, b"")
    place, end = 0, len(bundle)
    while place < end:
        at = _ENTRY.unpack_from(bundle, place)[1]
        if at > _FOLDER:
            heads.append(bundle[at : at + 4])
            end = min(end, at)
        place += _ENTRY.size
    return heads
