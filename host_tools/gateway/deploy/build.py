"""Cross-compiles the firmware with mpy-cross."""

import ast
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from host_tools.basics.errors import HearthError
from host_tools.gateway.deploy.boards import BoardDescription
from host_tools.gateway.deploy.cold import take_out
from host_tools.gateway.deploy.interning import intern_texts
from host_tools.gateway.deploy.linker import link
from host_tools.gateway.deploy.shrink import shrink
from host_tools.gateway.interpreter import interpreter, without_viper
from host_tools.moved import MOVED

LOADER = "boards/loader.py"
_ASSETS = "firmware/**/assets/*"  # served from flash as they are, so they take no heap
# Modules that are always loaded, and what else each takes in beside its imports. The planner is
# one of its own, so that a board without room for it still runs heat-led.
_ROOTS = {
    "firmware.control.controller": [],
    "firmware.loop": ["firmware.board", "firmware.console", "firmware.settings"],
    "solver_core.planner": [],
    "boards.bench.board": ["boards.bench.process"],
    "boards.physical": [],
    "boards.bench": [],
}
# Whoever needs a table that only this method uses must borrow the module, or it stays loaded.
_COLD = {"solver_core.plant": "Plant.__init__"}
# An ESP32 has little room for native code, so passes that take little time stay bytecode there.
AS_BYTECODE = {
    "xtensawin": [f"solver_core/planner/{name}.py" for name in ("pricing", "refine", "outputs")]
}


def build(board: BoardDescription) -> dict[str, bytes]:
    """Every file of this board's firmware, by its path. A moved module leaves an alias."""
    patterns = ["solver_core/**/*.py", "firmware/**/*.py", "boards/*.py"]
    patterns.append(f"boards/{board.name}/**/*.py")
    sources = sorted(
        file.relative_to(board.root).as_posix()
        for pattern in patterns
        for file in board.root.glob(pattern)
    )
    texts = {path: (board.root / path).read_text("utf-8") for path in sources if path != LOADER}
    for old, new in MOVED.items():
        if new.replace(".", "/") + ".py" in texts:
            texts[old.replace(".", "/") + ".py"] = f"from {new} import *\n"
    for path in filter(texts.__contains__, AS_BYTECODE.get(board.arch, [])):
        texts[path] = without_viper(texts[path])
    native = board.arch != "host" or interpreter().viper
    trees = {_module(path): _parse(board, path, text) for path, text in texts.items()}
    cold = [line for m in _COLD if m in trees for line in take_out(trees[m], m, _COLD[m])]
    shrink(trees)
    linked = link(trees, _ROOTS, cold)
    texts = {path: linked[_module(path)] for path in texts}
    with tempfile.TemporaryDirectory() as scratch:
        compiled = {
            path.removesuffix(".py") + ".mpy": _compile(board, native, path, text, Path(scratch))
            for path, text in texts.items()
        }
    assets = sorted(board.root.glob(_ASSETS))
    return compiled | {
        file.relative_to(board.root).as_posix(): file.read_bytes() for file in assets
    }


def _module(source: str) -> str:
    return source.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _parse(board: BoardDescription, source: str, text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError as error:
        raise _refusal(board, source, f"line {error.lineno} SyntaxError: {error.msg}") from None


def _refusal(board: BoardDescription, source: str, reason: str) -> HearthError:
    return HearthError(f"{source} does not compile for {board.arch}: {reason}")


def _compile(board: BoardDescription, native: bool, source: str, text: str, scratch: Path) -> bytes:
    given, output = scratch / source, scratch / "module.mpy"
    given.parent.mkdir(parents=True, exist_ok=True)
    given.write_text(text if native else without_viper(text), "utf-8")
    process = mpy_cross.run(
        *[f"-march={board.arch}"] * native,
        "-O3",  # line tables would take about 4 KB of the board's heap
        "-s",  # tracebacks get the module's name, which is on the heap anyway
        _module(source),
        "-o",
        str(output),
        source,
        cwd=scratch,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    said = process.communicate()[0]
    if process.returncode:
        reason = " ".join(said.removeprefix("Traceback (most recent call last):").split())
        raise _refusal(board, source, reason)
    return intern_texts(output.read_bytes()) if _module(source) in _ROOTS else output.read_bytes()
