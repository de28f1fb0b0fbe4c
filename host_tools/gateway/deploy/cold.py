"""Takes a method that seldom runs out of its class, so that a board loads it only for each call.

The linker leaves it in its module's stand-in, with the tables and private code that only it needs.
"""

import ast

from host_tools.gateway.deploy.scopes import bound

_STUB = "return borrow({module!r}).{name}(self, *arguments, **keywords)"


def take_out(tree: ast.Module, module: str, method: str) -> list[ast.stmt]:
    """Change `tree` for a `method` such as "Plant.__init__", and return its lines that are cold."""
    class_name, name = method.split(".")
    (owner,) = (n for n in tree.body if isinstance(n, ast.ClassDef) and n.name == class_name)
    methods = {n.name: n for n in owner.body if isinstance(n, ast.FunctionDef)}
    first = methods[name]
    movable: dict[str, ast.stmt] = {n: methods[n] for n in methods if _is_private(n)}
    for line in tree.body:
        if isinstance(line, ast.FunctionDef) and _is_private(line.name) or _is_table(line):
            movable[next(bound(line))] = line
    fixed = [n for n in tree.body + owner.body if n not in (owner, first, *movable.values())]
    hot = _reached(fixed, movable)
    cold = [line for line in _reached([first], movable) if line not in hot]

    moved = [line for line in owner.body if line in cold]
    names = {line.name for line in moved if isinstance(line, ast.FunctionDef)}
    for call in (node for line in moved for node in ast.walk(line)):
        match call:
            case ast.Call(ast.Attribute(ast.Name("self") as self, called)) if called in names:
                call.func, call.args = ast.Name(called, ast.Load()), [self, *call.args]
    first.name = class_name + name
    stub = f"def {name}(self, *arguments, **keywords): " + _STUB.format(
        module=module, name=first.name
    )
    owner.body = [line for line in owner.body if line not in moved] + ast.parse(stub).body
    tree.body = ast.parse("from firmware.lazy import borrow").body + tree.body + moved
    return cold


def _reached(lines: list[ast.stmt], movable: dict[str, ast.stmt]) -> list[ast.stmt]:
    found = list(lines)
    for line in found:
        for node in ast.walk(line):
            named = movable.get(getattr(node, "id", None) or getattr(node, "attr", ""))
            if named and named not in found:
                found.append(named)
    return found


def _is_private(name: str) -> bool:
    return name[0] == "_" and name[:2] != "__"


def _is_table(line: ast.stmt) -> bool:
    return isinstance(line, ast.Assign | ast.AnnAssign) and isinstance(line.value, ast.Dict)
