"""Lets `import` find modules inside one file. In a slot, this takes the place of boards/__init__.

littlefs gives each file a whole block, and visits every file whenever it looks for free ones. So
`hearth deploy` joins the modules, and this module is mounted as the file system that holds them.
The format is in host_tools/gateway/deploy/bundle.py.
"""

import builtins
import os
import sys
from binascii import crc32

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    __path__: Any

_MOUNT = "/m"
_PLACES = 509
_FILE, _FOLDER = (0x8000,) * 10, (0x4000,) * 10
_BESIDE = "/assets"  # the page's files are not in the bundle

_slot = __path__[: -len("/boards")]  # noqa: F821


def mount(*_: bool) -> None:
    pass


umount = mount


def open(path: str, mode: str) -> "Any":
    """A module's file does not end with the module, which `import` never notices."""
    if _BESIDE in path:
        return builtins.open(_slot + path, mode)
    key, file = crc32(path.encode()), builtins.open(_slot + "/modules", "rb")
    file.seek(key % _PLACES * 8)
    while True:
        found, at = int.from_bytes(file.read(4), "big"), int.from_bytes(file.read(4), "big")
        if not at:
            file.close()
            raise OSError(2)  # ENOENT
        if found == key:
            file.seek(at)
            return file


def stat(path: str) -> "Any":
    if _BESIDE in path:
        return os.stat(_slot + path)
    # Each `import os` or `import time` asks here first, and must not cost a search of the flash.
    if not path.startswith(("/boards", "/firmware", "/solver_core")) or path.endswith(".py"):
        raise OSError(2)
    try:
        open(path, "rb").close()
    except MemoryError:  # `import` would take it for a missing module; `open` will tell the truth
        if "." not in path:
            raise
    return _FILE if "." in path else _FOLDER


def ilistdir(path: str) -> "Any":
    return os.ilistdir(_slot + path)


try:
    vfs.umount(_MOUNT)  # the loader may have looked into another slot
except OSError:
    pass
vfs.mount(sys.modules[__name__], _MOUNT)
sys.path[sys.path.index(_slot)] = _MOUNT
__path__ = _MOUNT + "/boards"
__import__("firmware.store.chip").store.chip.remount()  # now, as imports are one unfed stretch
del sys.modules["firmware.store.chip"], sys.modules["firmware.store"], sys.modules["firmware"]
