"""All that went into one plan and all that came out, as bytes. Pure.

A line of JSON is followed by the horizon's arrays and, if there is one, the plan's. An input
that is the same in every step stands in the JSON instead, so that a day fits one flash block.
"""

import json
from array import array

from firmware.settings import plant_keys
from solver_core.horizon import MAX_STEPS, Horizon, Plan
from solver_core.state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

VERSION = 2  # version 1 has no "version", and no starts in its state
_INPUTS = ("el_w", "pv_w", "heat_w", "buy", "sell", "gas", "reserve_wh")
_OUTPUTS = ("mode", "chp_mw", "burner_w", "tank_mc")


def parts(
    head: "dict[str, Any]",
    sections: "dict[str, Any] | None",
    state: State,
    horizon: Horizon,
    plan: "Plan | None",
) -> "Iterator[Any]":
    """The snapshot's bytes, piece by piece. `head` has `end_weight` and whatever else to note.

    Without `sections`, it has the `plant` too.
    """
    head["version"] = VERSION
    if sections is not None:
        head["plant"] = plant_keys(sections)
    head["starts_ago"] = list(state.starts_ago)
    head["state"] = [state.tank_c, state.mode, state.chp_kw, state.mode_steps]
    head["horizon"] = [horizon.steps, horizon.spiky_percent]
    head["start_doubt"] = horizon.start_doubt
    head["plan"] = plan and [plan.breach_wh, plan.heat_value]
    inputs = [memoryview(getattr(horizon, name))[: horizon.steps] for name in _INPUTS]
    head["flat"] = [values[0] if min(values) == max(values) else None for values in inputs]
    yield json.dumps(head, separators=(",", ":")).encode() + b"\n"
    for values, flat in zip(inputs, head["flat"]):
        if flat is None:
            yield values
    for name in _OUTPUTS if plan else ():
        yield memoryview(getattr(plan, name))[: horizon.steps]


def read(file: "Any") -> "tuple[dict[str, Any], State, Horizon, Plan | None]":
    """The snapshot in a binary file. Raises ValueError if it is cut short."""
    head = json.loads(file.readline())
    if head.get("version", 1) not in (1, VERSION):
        raise ValueError("the snapshot is from newer firmware; update Hearth")
    for key in ("plant", "state", "horizon", "plan", "flat", "end_weight"):
        if key not in head:
            raise ValueError("the snapshot has no " + key)
    steps, spiky_percent = head["horizon"]
    if not 1 <= steps <= MAX_STEPS:
        raise ValueError("a horizon has 1 to %d steps" % MAX_STEPS)
    horizon, plan = Horizon(steps), None
    horizon.steps, horizon.spiky_percent = steps, spiky_percent
    horizon.start_doubt = head.get("start_doubt", 0)
    arrays = []
    for name, flat in zip(_INPUTS, head["flat"]):
        if flat is None:
            arrays.append(getattr(horizon, name))
        else:
            setattr(horizon, name, array("i", [flat] * steps))
    if head["plan"]:
        plan = Plan(steps)
        plan.steps = steps
        plan.breach_wh, plan.heat_value = head["plan"]
        arrays += [getattr(plan, name) for name in _OUTPUTS]
    for values in arrays:
        if file.readinto(values) != len(bytes(values)):
            raise ValueError("the horizon is cut short")
    state = State(*head["state"])
    state.starts_ago = head.get("starts_ago", ())
    return head, state, horizon, plan
