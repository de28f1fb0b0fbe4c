"""Commands that put a backup in place of the store: `restore`, any number of `write`, `adopt`."""

import asyncio
import os
import time
from binascii import a2b_base64

from firmware.commands import settle, whole
from firmware.lazy import borrow
from firmware.series import FIRST_STEP, LAST_STEP
from solver_core.plant import STEP_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway

_INTERRUPTED = {"error": "interrupted", "message": "the restore was broken off; run it again"}


async def restore(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    token, session = _token(request), gateway.commands
    if gateway.board.on_trial():
        raise ValueError("new firmware is on trial; try again when 'hearth deploy' has ended")
    session.drop_upload()
    staged = session.upload = borrow("firmware.store.staged").Staged(gateway)
    session.committed_token = -1
    try:
        for _ in staged.prepare():
            await asyncio.sleep_ms(0)
    except Exception:
        session.drop_upload()
        raise
    session.upload_token, session.put_ms = token, time.ticks_ms()
    _, block, _, _, free = os.statvfs(gateway.flash.path(""))[:5]
    return {"block": block, "free": free}


async def write(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    session = gateway.commands
    if not _is_open(session, _token(request)):
        return _INTERRUPTED
    try:
        name, at = request.get("name"), whole(request, "at", 0, 1 << 24)
        session.upload.write(name, at, a2b_base64(request.get("data", 0)))
    except Exception:
        session.drop_upload()
        raise
    session.put_ms = time.ticks_ms()
    return {}


async def adopt(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    token, session = _token(request), gateway.commands
    if token == session.committed_token:
        return {}
    if not _is_open(session, token):
        return _INTERRUPTED
    try:
        if "time" in request:
            whole(request, "time", FIRST_STEP * STEP_S, LAST_STEP * STEP_S)
        age_s = whole(request, "age_s", 0, 1 << 29)
        if session.upload.finish() != request.get("crc"):
            return _INTERRUPTED
        on_trial = _take_over(gateway, request, age_s)
    finally:
        session.drop_upload()
    session.committed_token = token
    if "time" in request:
        gateway.board.set_time(request["time"])
    await settle(gateway)
    return {"on_trial": True} if on_trial else {}


def _swap_in(gateway: "Gateway", request: "dict[str, Any]") -> bool:
    settings = borrow("firmware.store.plant_file").requested(gateway, request, "sections")
    boot, staged = borrow("firmware.boot"), gateway.commands.upload

    def store(before: "Any") -> None:
        boot.save_plant(staged.flash, "plant", settings)
        if "plant" not in gateway.faults and before.given != settings.given:
            boot.save_plant(staged.flash, "plant.old", before)
        staged.swap_in()

    return boot.change_plant(gateway, settings, store)


def _take_over(gateway: "Gateway", request: "dict[str, Any]", age_s: int) -> bool:
    """Without a pause, so that nothing else sees a store that is half of each."""
    on_trial = gateway.with_room(_swap_in, gateway, request)
    saved = gateway.with_room(borrow, "firmware.control.saved_state")
    controller = gateway.controller
    present = saved.save_run(controller)
    gateway.with_room(borrow, "firmware.boot").load_data(gateway)
    # What the unit does, and for how long it has, is known here and not in the backup.
    supervisor, meter, outlook = controller.supervisor, controller.meter, controller.outlook
    kept = meter.saving, outlook.last_gas, supervisor.hygiene_s
    mode, left_s, kw = controller.override, controller.override_s - age_s, controller.override_kw
    saved.restore_run(controller, present)
    controller.saved_step = None
    meter.saving, outlook.last_gas = kept[:2]
    supervisor.hygiene_s = max(supervisor.hygiene_s, kept[2])
    if controller.override == "auto" and left_s > 0:
        controller.override, controller.override_s, controller.override_kw = mode, left_s, kw
    gateway.guard("run", gateway.save_run)
    # The board's parts may have files too.
    gateway.guard("restore", gateway.board.configure, gateway.settings)
    return on_trial


def _is_open(session: "Any", token: int) -> bool:
    return token == session.upload_token and hasattr(session.upload, "is_restore")


def _token(request: "dict[str, Any]") -> int:
    return whole(request, "upload", 0, 1 << 29)
