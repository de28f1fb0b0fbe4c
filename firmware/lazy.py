"""Imports rarely used code for as long as it is needed, to keep the heap small."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def borrow(name: str, use: "Any" = lambda module: module) -> "Any":
    """The module `name`. On a board its memory is freed once the caller lets go of it.

    With `use`, what that makes of the module. Whoever borrows it meanwhile gets no second copy.
    """
    if name in sys.modules:
        return use(sys.modules[name])
    try:
        __import__(name)
        return use(sys.modules[name])
    finally:
        forget(name)


def forget(name: str) -> None:
    """On a board, let the module `name` be freed. The next import loads it again."""
    if sys.implementation.name == "micropython" and name in sys.modules:
        del sys.modules[name]
        package, child = name.rsplit(".", 1)
        setattr(sys.modules[package], child, None)  # a failed import has not set it
        delattr(sys.modules[package], child)
