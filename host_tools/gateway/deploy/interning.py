"""Has a compiled module intern its texts, as MicroPython's docs/reference/mpyfiles.rst lays it out.

A text of over 10 letters, or one inside a tuple, takes at least two blocks of the heap. If the
module's table of names has it too, it takes just its letters, but for good. So this suits only
modules that stay loaded.
"""

import io
from collections.abc import Iterator

_VERSION = 6
_HAS_ARCH_FLAGS = 0x40
_LONGEST_NAME = 255
_LAST_BARE, _TEXT, _BYTES, _TUPLE = 4, 5, 6, 10  # kinds of constant


def intern_texts(module: bytes) -> bytes:
    if module[1] != _VERSION or module[2] & _HAS_ARCH_FLAGS:
        return module
    file = io.BytesIO(module[4:])
    name_count, constant_count = _number(file), _number(file)
    start = 4 + file.tell()
    # An odd number stands for one of MicroPython's own names.
    names = [b"" if (n := _number(file)) & 1 else file.read(n // 2 + 1) for _ in range(name_count)]
    end = 4 + file.tell()
    texts = dict.fromkeys(_texts(file, constant_count))
    added = [text for text in texts if text not in names and 0 < len(text) - 1 <= _LONGEST_NAME]
    counts = _encoded(name_count + len(added)) + _encoded(constant_count)
    more = b"".join(_encoded(2 * (len(text) - 1)) + text for text in added)
    return module[:4] + counts + module[start:end] + more + module[end:]


def _texts(file: io.BytesIO, count: int) -> Iterator[bytes]:
    """Each with the zero that ends it."""
    for _ in range(count):
        kind = file.read(1)[0]
        size = _number(file) if kind > _LAST_BARE else 0
        if kind == _TUPLE:
            yield from _texts(file, size)
        elif kind == _TEXT:
            yield file.read(size + 1)
        else:
            file.read(size + (kind == _BYTES))


def _number(file: io.BytesIO) -> int:
    """Seven bits a byte, the highest first. A set top bit says that more follow."""
    number, byte = 0, 0x80
    while byte & 0x80:
        byte = file.read(1)[0]
        number = number << 7 | byte & 0x7F
    return number


def _encoded(number: int) -> bytes:
    data = [number & 0x7F]
    while number := number >> 7:
        data.insert(0, number & 0x7F | 0x80)
    return bytes(data)
