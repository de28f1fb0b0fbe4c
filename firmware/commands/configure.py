"""Commands that replace the plant file or the tariff or, without a new one, read it back."""

from binascii import a2b_base64, b2a_base64

from firmware.commands import settle, whole
from firmware.lazy import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway

_PLANT_FILE = "firmware.store.plant_file"


async def plant(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    on_trial = False
    if "sections" in request:
        on_trial = gateway.with_room(_replace, gateway, request)
    elif request.get("unfit") is True:
        return {"unfit": gateway.flash.load("fallback") == b""}
    elif "undo" not in request:
        return borrow(_PLANT_FILE).describe(gateway, request)
    elif whole(request, "undo", 0, 1 << 29) != gateway.commands.committed_token:
        on_trial = gateway.with_room(_undo, gateway)
        gateway.commands.committed_token = request["undo"]  # or a repeat would be a redo
    await settle(gateway)
    return {"on_trial": True} if on_trial else {}


async def tariff(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    flash = gateway.flash
    stored = b"" if "tariff" in gateway.faults else _load(flash, "tariff")
    if "weekly" not in request:
        before = _load(flash, "tariff.old")
        if request.get("previous") is True:
            stored = before
        end = 2 + int.from_bytes(stored[:2], "little")
        text = b2a_base64(stored[2:end]).decode().strip()
        return {"weekly": text, "note": stored[end:].decode(), "has_previous": bool(before)}
    text, note = request["weekly"], request.get("note", "")
    if not isinstance(text, str) or not isinstance(note, str):
        raise ValueError("weekly and note must be text")
    weekly = a2b_base64(text)
    if text:
        borrow("solver_core.weekly_tariff").check(weekly)
    new = len(weekly).to_bytes(2, "little") + weekly + note.encode()
    if stored != new:
        if "tariff" not in gateway.faults:
            flash.save("tariff.old", (stored or b"\0\0",))
        flash.save("tariff", (new,))
    del stored, new
    borrow("firmware.boot").load_tariff(gateway)
    gateway.faults.pop("tariff", None)
    gateway.controller.replan()
    return await settle(gateway)


def _replace(gateway: "Gateway", request: "dict[str, Any]") -> bool:
    settings = borrow(_PLANT_FILE).requested(gateway, request, "sections")
    is_new = settings.given != gateway.settings.given or "plant" in gateway.faults
    return is_new and borrow("firmware.boot").change_plant(gateway, settings)


def _undo(gateway: "Gateway") -> bool:
    settings, boot = borrow(_PLANT_FILE).previous(gateway), borrow("firmware.boot")

    def store(undone: "Any") -> None:
        boot.save_plant(gateway.flash, "plant", settings)  # first, so that no power cut loses it
        if "plant" not in gateway.faults:
            try:
                boot.save_plant(gateway.flash, "plant.old", undone)
            except OSError:  # only the redo is lost
                pass

    return boot.change_plant(gateway, settings, store)


def _load(flash: "Any", name: str) -> bytes:
    try:
        return flash.load(name) or b""
    except ValueError:  # it is damaged, and about to be replaced
        return b""
