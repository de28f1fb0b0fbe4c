"""Estimates the heap that a plant file needs on a board, from heap_costs.toml."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from host_tools.basics.errors import InputError
from host_tools.gateway.deploy.boards import BoardDescription, board, board_names
from solver_core.planner import Planner
from solver_core.plant import DAY_STEPS, Plant

COSTS = Path(__file__).with_name("heap_costs.toml")

_Sections = dict[str, Any]


@cache
def costs() -> dict[str, Any]:
    return tomllib.loads(COSTS.read_text("utf-8"))


def options_kb(target: BoardDescription, sections: _Sections) -> dict[str, float]:
    """What each option that is switched on adds."""
    added = {}
    for name, option in costs()["options"].items():
        places = (key.split(".") for key in option["keys"])
        values = [sections.get(section, {}).get(key) for section, key in places]
        if not (option["equals"] in values if "equals" in option else any(values)):
            continue
        share = costs()["word_factor"]
        if "default" in option:
            share = (values[0] - option["default"]) / (option["measured_at"] - option["default"])
        added[name] = share * option["kb"] + option.get("extra_kb", {}).get(target.port, 0)
    return added


def planner_kb(sections: _Sections) -> float:
    """What this plant's planner takes beyond the default plant's."""
    steps = int(sections.get("control", {}).get("horizon_steps", DAY_STEPS))
    planner = Planner(Plant(sections), steps)
    more_kb = _data_kb(planner) - _default_data_kb(steps)
    return float(more_kb + costs()["rare_code_kb"] * planner.has_rare_code)


def _data_kb(planner: Planner) -> float:
    return float(4 * len(planner.w) + 2 * len(planner.h)) / 1024


@cache
def _default_data_kb(steps: int) -> float:
    return _data_kb(Planner(Plant(), steps))


def needed_kb(target: BoardDescription, sections: _Sections) -> float:
    table = costs()
    native = {arch: code["kb"] for arch, code in table["native_code"].items()}
    native_kb = native.get(target.arch, max(native.values()))
    base_kb = table["word_factor"] * (table["base"]["kb"] + table["working_kb"]) + native_kb
    base_kb += table["caches_kb"] + planner_kb(sections)
    return float(base_kb + sum(options_kb(target, sections).values()))


def known_board(status: dict[str, Any]) -> BoardDescription | None:
    """The gateway's board, if it states its heap."""
    target = board(status["board"]) if status["board"] in board_names() else None
    return target if target and target.heap_kb else None


def check_fit(target: BoardDescription, sections: _Sections, proven_kb: float = 0) -> None:
    """Refuse what needs more than the board has, or than it has been seen to run."""
    need_kb = needed_kb(target, sections)
    over_kb = need_kb - max(target.heap_kb, proven_kb)
    if over_kb <= 0:
        return
    added = sorted(options_kb(target, sections).items(), key=lambda item: -item[1])
    cures = [f"{costs()['options'][name]['cure']} ({kb:.0f} KB)" for name, kb in added if kb > 0]
    if (kb := planner_kb(sections)) >= 1 or not cures:
        cures.append(f"lower control.horizon_steps (this plant's planner adds {kb:.0f} KB)")
    larger = [name for name in board_names() if board(name).heap_kb >= need_kb]
    raise InputError(
        f"the plant file needs an estimated {need_kb:.0f} KB of heap, but the {target.title} has "
        f"{target.heap_kb} KB; to free {max(1, over_kb):.0f} KB, {', or '.join(cures)}"
        + (f"; it fits the board {' or '.join(larger)}" if larger else "")
    )
