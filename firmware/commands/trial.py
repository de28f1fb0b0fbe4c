"""Commands that plan a host's horizon with a planner of its own, beside control."""

import asyncio
import gc
import os
import time
from binascii import a2b_base64

from firmware.commands import whole
from firmware.lazy import borrow
from firmware.store.flash import write_all
from solver_core.horizon import MAX_POWER_KW, MAX_PRICE, PRICE_SCALE
from solver_core.plant import Plant
from solver_core.schema import check_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway

_INPUT = "trial.in"
_MAX_BYTES = 8192
_SPARE_BYTES = 16_000  # of heap that must stay free for control
_TIMEOUT_MS = 100_000
_INTERRUPTED = {"error": "interrupted", "message": "the trial was broken off; send it again"}


async def trial(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    session, token = gateway.commands, whole(request, "upload", 0, 1 << 29)
    data = a2b_base64(request.get("data", 0))
    at = whole(request, "at", 0, _MAX_BYTES - len(data))
    if at and token != session.trial_token:
        return _INTERRUPTED
    session.trial_token, session.trial = token, None
    with open(gateway.flash.path(_INPUT), "r+b" if at else "wb") as file:
        file.seek(at)
        write_all(file, data)
    return {}


async def solve(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    session = gateway.commands
    if whole(request, "upload", 0, 1 << 29) != session.trial_token:
        return _INTERRUPTED
    if session.trial is None:
        session.trial = False
        asyncio.create_task(_attempt(gateway, session.trial_token))
    if isinstance(session.trial, Exception):
        raise session.trial
    return {"done": session.trial}


async def _attempt(gateway: "Gateway", token: int) -> None:
    outcome: Any = True
    try:
        await _solve(gateway, token)
    except Exception as error:
        outcome = error
    if token == gateway.commands.trial_token:
        gateway.commands.trial = outcome


async def _solve(gateway: "Gateway", token: int) -> None:
    kept_plan = borrow("firmware.kept_plan")
    with open(gateway.flash.path(_INPUT), "rb") as file:
        head, state, horizon, _ = kept_plan.read(file)
    os.remove(gateway.flash.path(_INPUT))
    _check(head, horizon)
    gc.collect()
    planner = gateway.board.planner(Plant(head["plant"]), horizon.steps)
    gc.collect()
    if gc.mem_free() < _SPARE_BYTES:
        raise MemoryError
    began_ms, spent_us, began_us = time.ticks_ms(), 0, time.ticks_us()
    for _ in planner.slices(horizon, state, head["end_weight"]):
        spent_us += time.ticks_diff(time.ticks_us(), began_us)
        await asyncio.sleep_ms(0)
        late = time.ticks_diff(time.ticks_ms(), began_ms) > _TIMEOUT_MS
        if late or token != gateway.commands.trial_token:
            raise RuntimeError("the plan took too long")
        began_us = time.ticks_us()
    head["solve_us"] = spent_us + time.ticks_diff(time.ticks_us(), began_us)
    gateway.flash.save(
        "trial", kept_plan.parts(head, head["plant"], state, horizon, planner.result)
    )


def _check(head: "dict[str, Any]", horizon: "Any") -> None:
    """Native code does not check its indices, so nothing out of range may reach it."""
    tank_c, mode, chp_kw, mode_steps = head["state"]
    check_value("plant", head["plant"], ({},))
    check_value("tank_c", tank_c, (70, -50, 150))
    check_value("chp_kw", chp_kw, (0, 0, MAX_POWER_KW))
    check_value("end_weight", head["end_weight"], (1, 0, 10))
    whole({"mode": mode}, "mode", 0, 2)
    whole({"mode_steps": mode_steps}, "mode_steps", 0, 1 << 20)
    for ago in head.get("starts_ago", ()):
        whole({"starts_ago": ago}, "starts_ago", 0, 1 << 20)
    whole({"spiky_percent": horizon.spiky_percent}, "spiky_percent", 0, 100)
    whole({"start_doubt": horizon.start_doubt}, "start_doubt", 0, MAX_PRICE * PRICE_SCALE)
    for names, low, high in (
        ("el_w pv_w heat_w reserve_wh", 0, MAX_POWER_KW * 1000),
        ("buy sell gas", -MAX_PRICE * PRICE_SCALE, MAX_PRICE * PRICE_SCALE),
    ):
        for name in names.split():
            for value in getattr(horizon, name):
                check_value(name, value, (0, low, high))
