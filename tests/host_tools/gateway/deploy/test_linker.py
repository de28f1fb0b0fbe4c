"""The build's rewriting changes neither what the code does nor what it offers."""

import ast
import json
import subprocess

import mpy_cross
import pytest

from host_tools.basics.errors import HearthError
from host_tools.gateway.deploy.cold import take_out
from host_tools.gateway.deploy.interning import intern_texts
from host_tools.gateway.deploy.linker import link
from host_tools.gateway.deploy.shrink import shrink
from host_tools.gateway.interpreter import SOURCE_ROOT, find_micropython
from tests.campaign.heap import compile_firmware

# Each line is a trap for a rewriting that confuses two names.
AWKWARD = {
    "p.base": """
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
import json as codec
SIZE = 3
LESS = -SIZE
_NAMES = ("a", SIZE << 2)
_count = 0
def min(values): return "mine"
def frame(x): return x + LESS**2
def _twice(value, other=SIZE): return (lambda value: value * other)(value)
def bump():
    global _count
    _count += _twice(1, other=2)
    return _count, _NAMES, min([1]), codec.dumps(1)
class Base:
    SIZE = 4
    DOUBLE = 2 * SIZE
    def __init__(self): self._own, self._shared = "base", "shared"
    def own(self): return self._own, SIZE, getattr(self, "_told")()
    def _told(self): return self._step()
    def _step(self): return "not overridden"
""",
    "p.root": """
from p import base
from p.base import Base, bump as again, frame as outer
import binascii as codec
SIZE = (1, 2)
def _twice(SIZE): return SIZE + SIZE
def bump(): return "the root's"
class Child(Base):
    def __init__(self):
        super().__init__()
        self._mine = self._shared
    def _step(self): return self._mine
def run():
    frame = base.frame(base.SIZE)
    try:
        1 / 0
    except ZeroDivisionError as outer_:
        again()
    sizes = [SIZE for SIZE in SIZE]
    return frame, outer(1), sizes, _twice(5), min(4, 2), again(), bump(), Child().own()
""",
    "p.late": """
from p.base import SIZE, Base, frame
class Alone:
    def __init__(self): self._kept, self._own = 1, 2
    def _step(self): return self._kept, self._own
    def step(self): return self._step()
def run(): return SIZE, frame(0), Base.DOUBLE, Base.__name__, Alone().step()
""",
}
USE = "import p.late, p.root, p.base as b; print(p.root.run(), p.late.run(), b.LESS, b.bump())"


def micropython(folder, script):
    command = [find_micropython(), "-c", script]
    env = {"MICROPYPATH": ".frozen:."}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def said(folder, sources, use=USE):
    for name, text in sources.items():
        (file := folder / f"{name.replace('.', '/')}.py").parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    return micropython(folder, use)


def rewritten(sources):
    trees = {name: ast.parse(text) for name, text in sources.items()}
    shrink(trees)
    return link(trees, {"p.root": []})


def test_awkward_code_does_the_same(tmp_path):
    merged = rewritten(AWKWARD)
    assert "def " not in merged["p.base"] and "_twice" not in merged["p.root"]
    assert "_kept" not in merged["p.late"]
    assert said(tmp_path / "merged", merged) == said(tmp_path / "plain", AWKWARD)


def test_a_cold_method_stays_out_of_the_root_with_all_that_only_it_needs(tmp_path):
    sources = {
        "firmware.lazy": (SOURCE_ROOT / "firmware/lazy.py").read_text(),
        "p.base": """
TABLE, SHARED = {"cold": 1}, {"both": 2}
RULES = {"a cold text": SHARED}
def _both(x): return x + 1
def _rare(x): return _both(x), RULES
class Base:
    def __init__(self, x=1): self._own = self._once(_rare(x)), self._often()
    def _once(self, x): return x, "another cold text"
    def _often(self): return _both(SHARED["both"])
    def own(self): return self._own, self._often()
""",
        "p.root": "from p.base import Base\ndef run(): return Base().own(), Base(x=5).own()",
    }
    trees = {name: ast.parse(text) for name, text in sources.items()}
    cold = take_out(trees["p.base"], "p.base", "Base.__init__")
    shrink(trees)
    merged = link(trees, {"p.root": []}, cold)
    assert "cold text" not in merged["p.root"]
    use = "import p.root, sys; print(p.root.run(), 'p.base' in sys.modules)"
    plain = said(tmp_path / "plain", sources, use)
    assert said(tmp_path / "merged", merged, use) == plain.replace("True", "False")


def test_interned_texts_read_the_same_and_take_less_heap(tmp_path):
    texts = [f"text {n} \u00b0C" for n in range(70)]
    constants = (*texts, "x" * 300, b"bytes, no text", 1.5, 1 << 70, (None, True, ..., b"", "in"))
    (tmp_path / "m.py").write_text(f"ALL = {constants!r}".replace("Ellipsis", "..."), "utf-8")
    assert not mpy_cross.run("m.py", "-o", "a.mpy", cwd=tmp_path).wait()
    (tmp_path / "b.mpy").write_bytes(intern_texts((tmp_path / "a.mpy").read_bytes()))
    script = "import gc, %s as m; gc.collect(); print(gc.mem_alloc(), m.ALL)"
    plain, interned = (micropython(tmp_path, script % name).split(" ", 1) for name in "ab")
    assert interned[1] == plain[1] and int(interned[0]) < int(plain[0])


def test_a_merged_module_cannot_be_a_value():
    with pytest.raises(HearthError, match="p.root uses the module p.base as a value"):
        rewritten({"p.base": "", "p.root": "from p import base\nprint(base)"})


def test_every_public_name_can_be_imported_from_the_compiled_firmware(tmp_path):
    offered = {}
    for file in [*SOURCE_ROOT.glob("firmware/**/*.py"), *SOURCE_ROOT.glob("solver_core/**/*.py")]:
        module = ".".join(file.relative_to(SOURCE_ROOT).with_suffix("").parts)
        lines = ast.parse(file.read_text()).body
        names = [getattr(line, "name", "_") for line in lines]
        names += [ast.unparse(line.targets[0]) for line in lines if isinstance(line, ast.Assign)]
        public = [n for n in names if n.isidentifier() and n[0] != "_" and n != "TYPE_CHECKING"]
        if ".drivers." not in module and "kernel_array" not in module:  # they need pins, or ulab
            offered[module.removesuffix(".__init__")] = public
    script = f"""
import sys
for module, names in {json.dumps(offered)}.items():
    __import__(module)
    for name in names:
        getattr(sys.modules[module], name)
"""
    assert sum(map(len, offered.values())) > 200
    micropython(compile_firmware(tmp_path, bundled=False), script)
