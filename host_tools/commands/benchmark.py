"""Plan the same days with both kernels, GLPK and HiGHS, and compare time, cost and memory.

Exits with 1 if a plan breaks a rule or breaches the band needlessly, or if the kernels differ.
"""

import argparse
import platform
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from host_tools.basics.errors import HearthError, InputError
from host_tools.basics.output import print_json, progress, warn
from host_tools.gateway.client import connect
from host_tools.inputs.files.hints import Hints, add_hint_flags
from host_tools.inputs.plant_file import load_plant
from host_tools.inputs.scenario_file import read_scenario
from host_tools.validation.benchmark.figures import figures
from host_tools.validation.benchmark.memory import peak_bytes
from host_tools.validation.benchmark.race import Rules, race
from host_tools.validation.benchmark.tables import print_results
from host_tools.validation.engines import on_gateway, on_micropython
from host_tools.validation.engines.options import between
from host_tools.validation.seeded_days import LIMITS, Day, binding_days, real_days, seeded_day
from solver_core.horizon import MAX_STEPS
from solver_core.plant import DAY_STEPS, Plant

_PRESETS = ("pem", "solid-oxide", "stirling", "engine", "ene-farm", "dachs")
_HORIZONS = (48, 96, 192)
_LITRES = (150, 500, 1000, 1500)
# Days in a full and in a quick run; in the second line, of each preset, limit or size.
_DAYS = {"seeded": (200, 11), "default": (28, 2), "real": (24, 4)}
_DAYS |= {"presets": (4, 1), "limits": (11, 1), "horizon": (7, 1), "tank": (7, 1)}
_FIRST_SEED = 1_000_000  # the planner was tuned on lower seeds
_ARM_DAYS = (11, 1)  # each plant of the seeded days once
_PARTS = (*_DAYS, "memory", "arm")
_FAULTS = ("rules_broken", "avoidable_breach_days", "kernels_differ_days")
_REPEATS = 5  # MicroPython's CPU clock is too coarse, so take the least of some wall times
_MEMORY_SEED = 9  # the default plant on a spot tariff


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--parts", nargs="+", choices=_PARTS, metavar="PART", help=f"of: {', '.join(_PARTS)}")
    add("--quick", action="store_true", help="a few days of each part: about a minute, not ten")
    add("--days", type=int, metavar="N", help="days in each part, preset, limit and size")
    add("--steps", type=int, default=DAY_STEPS, help="the horizon of seeded days (default 96)")
    add("--seed", type=int, default=_FIRST_SEED, help="the first seed (default %(default)s)")
    add("--scenario", metavar="FILE", help="a long scenario, from which to take real days")
    add("--plant", metavar="FILE", help="use this plant for the seeded and the real days")
    add("--port", help="time the gateway on this port; by default on a few seeded days")
    seconds: dict[str, Any] = {"type": between(0.001, 86400), "metavar": "SECONDS"}
    add("--time-limit", **seconds, default=4.0, help="for HiGHS (default 4; GLPK has at most 2)")
    add("--prove", **seconds, default=0.0, help="more time, untimed, for days without a proof")
    add("--json", action="store_true", help="print one JSON object, with every day's figures")
    add_hint_flags(parser)


def run(args: argparse.Namespace) -> int:
    parts = _parts(args)
    sets = {key: days for part in parts if part in _DAYS for key, days in _sets(part, args).items()}
    result: dict[str, Any] = {
        "device": "the gateway" if args.port else "MicroPython",
        "machine": f"{platform.system()} {platform.machine()}",
        "versions": {name: version(name) for name in ("hearth", "cvxopt", "highspy")},
    }
    with ExitStack() as stack:
        rules = Rules(partial(on_micropython, repeats=_REPEATS), args.time_limit, args.prove)
        if args.port:
            gateway = stack.enter_context(connect(args.port))
            rules = replace(rules, device=partial(on_gateway, gateway=gateway))
        advance = stack.enter_context(progress("Racing", 2 * sum(map(len, sets.values()))))
        for (group, name), days in sets.items():
            result.setdefault(group, {})[name] = figures(
                race(days, replace(rules, brief=group == "limits"), advance)
            )
    if "memory" in parts:
        result["peak_bytes"] = peak_bytes(seeded_day(_MEMORY_SEED).problem())
    if "arm" in parts:
        result["arm"] = _on_arm(args)
    if args.json:
        print_json(result)
    else:
        print_results(result)
    for group, name in sets:
        for fault in _FAULTS:
            if count := result[group][name][fault]:
                raise HearthError(f"the planner failed on '{name}': {fault} is {count}")
    if result.get("arm", {}).get("differing_days"):
        raise HearthError("the ARM code decides otherwise than MicroPython on this computer")
    return 0


def _on_arm(args: argparse.Namespace) -> dict[str, Any]:
    from host_tools.validation.benchmark.arm import arm_figures

    plant = load_plant(args.plant) if args.plant else None
    count = args.days or _ARM_DAYS[args.quick]
    days = [seeded_day(args.seed + i, args.steps, plant) for i in range(count)]
    with progress("Emulating", count) as advance:
        return arm_figures(days, advance)


def _parts(args: argparse.Namespace) -> list[str]:
    for name, low, high in (("days", 1, 10_000), ("steps", 1, MAX_STEPS), ("seed", 0, 10**9)):
        value = getattr(args, name)
        if value is not None and not low <= value <= high:
            raise InputError(f"--{name} is {value}; set it from {low} to {high}")
    if args.parts and "real" in args.parts and not args.scenario:
        raise InputError("the real days come from a file; add --scenario FILE")
    usual = ("seeded", "real") if args.port else _PARTS
    parts = args.parts or [part for part in usual if part != "real" or args.scenario]
    if "arm" in parts and not find_spec("unicorn"):
        cure = "the part 'arm' needs an emulator: pip install unicorn"
        if args.parts:
            raise InputError(cure)
        warn(cure)
        parts.remove("arm")
    return parts


def _sets(part: str, args: argparse.Namespace) -> dict[tuple[str, str], list[Day]]:
    """A part's sets of days, by their table and column."""
    count = args.days or _DAYS[part][bool(args.quick or args.port)]
    seeds = range(args.seed, args.seed + count)
    plant = load_plant(args.plant) if args.plant else None
    if part == "seeded":
        return {("days", part): [seeded_day(seed, args.steps, plant) for seed in seeds]}
    if part == "default":
        return {("days", part): [seeded_day(s, args.steps, Plant(), "default") for s in seeds]}
    if part == "limits":
        return {(part, name): binding_days(args.seed, count, name, args.steps) for name in LIMITS}
    if part == "real":
        scenario = read_scenario(args.scenario, hints=Hints.from_args(args))
        return {("days", part): real_days(scenario, count, plant)}
    if part == "horizon":
        return {(part, f"{n} steps"): [seeded_day(s, n, Plant()) for s in seeds] for n in _HORIZONS}
    if part == "tank":
        plants = {(part, f"{n} litres"): Plant({"tank": {"litres": n}}) for n in _LITRES}
    else:
        plants = {("days", name): load_plant(name) for name in _PRESETS}
    return {
        key: [seeded_day(s, args.steps, plant, key[1]) for s in seeds]
        for key, plant in plants.items()
    }
