"""Merges modules that are always loaded together, since each costs a board about 500 bytes.

A root takes in all that it imports at its top, unless an earlier root has. Constants are written
where they are used. A merged module leaves a stand-in with its public names, which nothing loads
unless it asks for them. Its cold lines stay there.
"""

import ast
import builtins
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from host_tools.basics.errors import HearthError
from host_tools.gateway.deploy.scopes import Globals, bound, declared_global, local_names

_COMPILER_WORDS = {"micropython", "const", "ptr8", "ptr16", "ptr32"}  # known by their spelling
_SHORT = re.compile(r"_\d+")  # as `shrink` names what no other module uses


class _Symbol(NamedTuple):
    home: str
    name: str


_Meaning = _Symbol | ast.expr | str  # a variable, a constant, or the name of a merged module


def link(
    trees: dict[str, ast.Module], roots: dict[str, list[str]], cold: Collection[ast.stmt] = ()
) -> dict[str, str]:
    """The source of each module, by its dotted name."""
    homes: dict[str, str] = {}  # in the order of loading
    seen: set[str] = set()

    def gather(module: str, root: str) -> None:
        if module in trees and module not in seen:
            seen.add(module)
            for line in trees[module].body:
                if isinstance(line, ast.ImportFrom):
                    for alias in line.names:
                        child = f"{line.module}.{alias.name}"
                        gather(child if child in trees else str(line.module), root)
            homes[module] = root

    for root in filter(trees.__contains__, roots):
        for module in [*roots[root], root]:
            gather(module, root)
    linker = _Linker(trees, homes)
    for module in [*homes, *(module for module in trees if module not in homes)]:
        linker.add(module, [line for line in trees[module].body if line in cold])
    return {module: "".join(linker.sources[module]) for module in trees}


class _Linker:
    def __init__(self, trees: dict[str, ast.Module], homes: dict[str, str]) -> None:
        self.sources: dict[str, list[str]] = defaultdict(list)
        self._trees, self._homes = trees, homes
        self._meanings: dict[str, dict[str, _Meaning]] = {}
        self._names: dict[tuple[str, object], str] = {}  # by home and what is named
        self._taken: dict[str, set[str]] = defaultdict(lambda: set(dir(builtins)))
        for module, tree in trees.items():
            taken = self._taken[homes.get(module, module)]
            taken.update(_all_local_names(tree))
            if homes.get(module, module) == module:
                taken.update(n for line in tree.body if not _is_import(line) for n in bound(line))

    def add(self, module: str, cold: list[ast.stmt]) -> None:
        """All merged modules that it imports have been added."""
        tree, home = self._trees[module], self._homes.get(module, module)
        meanings = self._meanings[module] = {}
        stores = Counter([*bound(tree), *declared_global(tree)])
        lines: list[ast.stmt] = []
        for line in tree.body:
            if _is_import(line):
                lines += self._imports(line, module)
                continue
            if line in cold:
                meanings.update({name: _Symbol(module, name) for name in bound(line)})
                continue
            public = [name for name in bound(line) if not name.startswith("_")]
            name, value = _assignment(line)
            constant = _constant(value, meanings) if value and stores[name] == 1 else None
            if constant:
                meanings[name] = constant
                if name in public or (module == home and not _SHORT.fullmatch(name)):
                    self.sources[module].append(f"{name} = {ast.unparse(constant)}\n")
                continue
            for name in bound(line):
                kept = name if module == home else self._name(home, name, (module, name))
                meanings[name] = _Symbol(home, kept)
                if module != home and name in public:
                    self.sources[module].append(f"from {home} import {kept} as {name}\n")
            lines.append(line)
        self._write(module, lines, home)
        self._taken[module].update(bound(tree) if cold else (), *map(_all_local_names, cold))
        self._write(module, cold, module)

    def _write(self, module: str, lines: list[ast.stmt], home: str) -> None:
        rewriter = Globals(lambda name, attribute: self._expression(module, home, name, attribute))
        # Rewriting adds the imports that it needs, so it comes before these lines are added.
        text = [ast.unparse(rewriter.visit(line)) + "\n" for line in lines]
        self.sources[home] += text

    def _imports(self, line: ast.stmt, module: str) -> list[ast.stmt]:
        """Note what an import means, and return what is left of it."""
        assert isinstance(line, ast.Import | ast.ImportFrom)
        home, meanings = self._homes.get(module, module), self._meanings[module]
        source, left = getattr(line, "module", None), []
        for alias in line.names:
            name = next(bound(alias))
            if f"{source}.{alias.name}" in self._homes:
                meanings[name] = f"{source}.{alias.name}"
            elif source in self._homes and alias.name in self._meanings.get(source, ()):
                meanings[name] = self._meanings[source][alias.name]
            else:
                left.append(alias)
                if module in self._homes:
                    meanings[name] = _Symbol(home, self._name(home, name, (source, alias.name)))
                else:
                    self._taken[home].add(name)
            if alias.asname == alias.name and alias not in left:  # offered to others on purpose
                if module == home:
                    left.append(alias)
                    meanings[name] = _Symbol(home, name)
                else:
                    self.sources[module].append(f"from {source} import {name}\n")
        line.names = left
        return [line] if left else []

    def _expression(
        self, module: str, home: str, name: str, attribute: str | None
    ) -> ast.expr | None:
        meaning = self._meanings[module].get(name)
        if attribute and isinstance(meaning, str) and attribute in self._meanings.get(meaning, ()):
            meaning = self._meanings[meaning][attribute]
        elif attribute:
            return None
        if isinstance(meaning, str):
            if self._homes[meaning] == home:
                raise HearthError(
                    f"{module} uses the module {meaning} as a value; import its names"
                )
            package, _, child = meaning.rpartition(".")
            meaning = _Symbol(package, child)
        if not isinstance(meaning, _Symbol):
            return meaning
        if meaning.home == home:
            return ast.Name(meaning.name)
        known = (home, meaning) in self._names
        name = self._name(home, meaning.name, meaning)
        if not known:
            self.sources[home].append(f"from {meaning.home} import {meaning.name} as {name}\n")
        return ast.Name(name)

    def _name(self, home: str, wish: str, what: object) -> str:
        """A global of `home` that nothing there hides or clashes with."""
        if (home, what) not in self._names:
            others = (f"_{number}" for number in itertools.count())
            name = next(n for n in itertools.chain([wish], others) if n not in self._taken[home])
            self._names[home, what] = wish if wish in _COMPILER_WORDS else name
            self._taken[home].add(name)
        return self._names[home, what]


def _all_local_names(tree: ast.AST) -> set[str]:
    return {name for node in ast.walk(tree) for name in local_names(node)}


def _is_import(line: ast.stmt) -> bool:
    return isinstance(line, ast.Import | ast.ImportFrom)


def _assignment(line: ast.stmt) -> tuple[str, ast.expr | None]:
    match line:
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name, line.value
    return "", None


def _constant(node: ast.expr, meanings: dict[str, _Meaning]) -> ast.expr | None:
    """The same value without names, if it is one that the compiler folds."""
    match node:
        case ast.Constant():
            return node
        case ast.Name(name) if isinstance(found := meanings.get(name), ast.expr):
            return found
        case ast.Call(ast.Name("const"), [value]):
            return _constant(value, meanings)
        case ast.UnaryOp(operator, value) if operand := _constant(value, meanings):
            return ast.UnaryOp(operator, operand)
        case ast.BinOp(left, operator, right) if not isinstance(operator, ast.Div | ast.Pow):
            one, other = _constant(left, meanings), _constant(right, meanings)
            if one and other and _is_whole(one) and _is_whole(other):
                return ast.BinOp(one, operator, other)
        case ast.Tuple(items):
            values = [part for item in items if (part := _constant(item, meanings))]
            if len(values) == len(items):
                return ast.Tuple(values)
    return None


def _is_whole(constant: ast.expr) -> bool:
    return all(
        type(node.value) is int if isinstance(node, ast.Constant) else type(node) is not ast.Tuple
        for node in ast.walk(constant)
    )
