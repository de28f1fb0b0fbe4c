"""Every way of running the planner makes the same decisions, within 32 bits."""

import ast
import json
import shutil
import subprocess
from collections import defaultdict

import numpy as np
import pytest

from host_tools.gateway.deploy.build import AS_BYTECODE
from host_tools.gateway.interpreter import SOURCE_ROOT, without_viper
from host_tools.validation.benchmark.emulator import EmulatedPlanner
from host_tools.validation.fast_kernel import host_planner
from host_tools.validation.seeded_days import seeded_day
from solver_core.planner import Planner, kernel_array
from solver_core.planner.native import factor, scale
from tests.solver_core.planner import places
from tests.solver_core.planner.guarded import GuardedPlanner, guarded
from tests.solver_core.planner.wild import decisions, given, wild_problem
from tests.support import need, run_micropython

# Plans each problem in `given`, and prints the decisions and a digest of the kernel's tables.
DEVICE = """
import json
from array import array
from solver_core.horizon import Horizon
from solver_core.planner import Planner
from solver_core.plant import Plant
from solver_core.state import State

for sections, series, spiky_percent, state, end_weight in json.loads(given):
    horizon = Horizon(len(series["gas"]))
    horizon.steps, horizon.spiky_percent = horizon.capacity, spiky_percent
    for name, values in series.items():
        setattr(horizon, name, array("i", values))
    planner = Planner(Plant(sections), horizon.steps, kernel)
    p = planner.plan(horizon, State(*state), end_weight)
    made = [list(s) for s in (p.mode, p.chp_mw, p.burner_w, p.tank_mc)]
    print(json.dumps([made + [p.breach_wh, p.heat_value], sum(planner.h)]))
"""


def as_json(problems):
    names = ("el_w", "pv_w", "heat_w", "buy", "sell", "gas", "reserve_wh")
    return json.dumps(
        [
            (
                p.plant.sections,
                {name: list(getattr(p.horizon(), name)) for name in names},
                p.spiky_percent,
                list(vars(p.state).values()),
                p.end_weight,
            )
            for p in problems
        ]
    )


def answer(planner, problem):
    return [decisions(planner.plan(*given(problem))), sum(planner.h)]


def on_host(problem):
    return answer(host_planner(problem.plant, len(problem)), problem)


def sample(days, wild, most_steps):
    problems = [seeded_day(seed, most_steps).problem() for seed in range(days)]
    return problems + [
        wild_problem(seed, most_steps, (1, 100)[seed % 2], seed % 4 == 3) for seed in range(wild)
    ]


def test_viper_on_micropython_decides_like_the_host(tmp_path):
    problems = sample(22, 150, 192)
    script = tmp_path / "plan.py"
    script.write_text(f"import sys\ngiven = sys.stdin.read()\nkernel = None\n{DEVICE}")
    printed = run_micropython(script, heap="32M", stdin=as_json(problems))
    assert [json.loads(line) for line in printed.splitlines()] == list(map(on_host, problems))


def test_bytecode_decides_like_viper(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # a script imports from its folder first
    given = as_json(sample(6, 20, 48) + [seeded_day(9).problem()])
    script = f"import sys\ngiven = sys.stdin.read()\nkernel = None\n{DEVICE}"
    # Only machine code wraps around at the word's size.
    script += "from solver_core.planner.native import scale\nprint(scale(1 << 60, 1 << 28 | 8))"
    *native, wrapped = run_micropython(script, heap="32M", stdin=given).splitlines()
    monkeypatch.setenv("HEARTH_BYTECODE", "1")
    *plain, exact = run_micropython(script, heap="32M", stdin=given).splitlines()
    assert len(plain) == 27 and plain == native and exact != wrapped


def test_array_kernel_on_real_ulab_decides_like_viper():
    home = SOURCE_ROOT / "tests" / "ulab"
    need(shutil.which("node") and (home / "node_modules").exists(), "needs node and 'make test'")
    problems = sample(11, 30, 24) + [seeded_day(9).problem()]
    # This port has no native emitter, so the shared routines run as bytecode.
    files = {
        str(path.relative_to(SOURCE_ROOT)): without_viper(path.read_text())
        for path in (SOURCE_ROOT / "solver_core").rglob("*.py")
    }
    script = (
        "import ulab\nfrom solver_core.planner import kernel_array\n"
        "assert kernel_array.np is ulab.numpy\n"
        f"kernel = kernel_array.sweep\ngiven = {as_json(problems)!r}\n{DEVICE}"
    )
    done = subprocess.run(
        ["node", home / "run.mjs"],
        input=json.dumps({"files": files, "script": script}),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert [json.loads(line) for line in done.stdout.splitlines()] == list(map(on_host, problems))


@pytest.mark.parametrize("floats", [np.float64, np.float32])
def test_array_kernel_is_exact_in_a_boards_floats_too(floats, monkeypatch):
    def interp(x, nodes, table):
        """As ulab does it, in its own floats; numpy would use doubles."""
        assert x.dtype == table.dtype == floats
        left = np.minimum(x.astype(int), len(nodes) - 2)
        return table[left] + (x - nodes[left]) * (table[left + 1] - table[left])

    monkeypatch.setattr(kernel_array, "_INDEX", kernel_array._INDEX.astype(floats))
    problems = sample(11, 40, 16)
    expected = list(map(on_host, problems))
    if floats is np.float32:
        monkeypatch.setattr(np, "interp", interp)
    assert [answer(Planner(p.plant, len(p), kernel_array.sweep), p) for p in problems] == expected


def test_arm_code_in_an_emulator_decides_like_the_host():
    for problem in sample(4, 10, 12):
        planner = EmulatedPlanner(problem.plant, len(problem))
        assert answer(planner, problem) == on_host(problem)
        assert planner.machine.instructions > 1000 * len(problem)


@pytest.mark.parametrize("money", [1, 100])
def test_no_integer_leaves_32_bits(money):
    """At prices of -5 to +20 and a hundred times that, on plants at the limits of a plant file."""
    problems = [wild_problem(seed, 12, money) for seed in range(120)]
    problems += [wild_problem(seed, 192, money) for seed in range(120, 126)]
    problems += [wild_problem(seed, 10, money, limits=True) for seed in range(40)]
    for problem in problems:
        assert answer(GuardedPlanner(problem.plant, len(problem)), problem) == on_host(problem)


def test_the_guard_catches_an_overflow():
    assert guarded(scale)(1000, factor(3, 2)) == 1500
    with pytest.raises(AssertionError, match="leaves 32 bits"):
        guarded(scale)(1 << 29, factor(1000, 1))


def test_a_constant_has_one_value_in_all_modules():
    values = defaultdict(set)
    for path in (SOURCE_ROOT / "solver_core" / "planner").glob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
                values[node.targets[0].id].add(eval(ast.unparse(node.value), {"const": int}))
    assert len(values["_BIAS"]) == 1
    assert {name: found for name, found in values.items() if len(found) > 1} == {}


def test_each_module_has_the_workspaces_constants():
    for path in places.FOLDER.glob("*.py"):
        source = path.read_text()
        assert places.with_copies(source) == source, f"run python -m {places.__name__}"


def test_the_passes_that_a_small_board_keeps_as_bytecode_work_beside_viper(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # a script imports from its folder first
    shutil.copytree(SOURCE_ROOT / "solver_core", "solver_core")
    for path in AS_BYTECODE["xtensawin"]:
        (tmp_path / path).write_text(without_viper((SOURCE_ROOT / path).read_text()))
    problems = sample(11, 20, 48)
    script = f"import sys\ngiven = sys.stdin.read()\nkernel = None\n{DEVICE}"
    script += "from solver_core.planner import pricing\nprint(pricing.__file__)"
    *printed, file = run_micropython(script, heap="32M", stdin=as_json(problems)).splitlines()
    assert [json.loads(line) for line in printed] == list(map(on_host, problems))
    assert not file.startswith(str(SOURCE_ROOT))
