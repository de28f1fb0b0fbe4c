"""Builds the gateway from flash, at boot and for a new plant file. Then this code is dropped."""

import gc
import json
import os

from firmware.control.controller import Controller
from firmware.gateway import plan_file
from firmware.lazy import borrow, forget
from firmware.series import LAST_STEP
from firmware.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway

_PLANNER_REST_S = 3600
_MOST_RECORDS = 200  # to search for the first saving, without holding up the boot
_CROWDED_READ_BYTES = 1024  # any write to a crowded folder may have littlefs tidy it, in one call
_FALLBACK = "fallback"
_WORKING_BYTES = 20_000  # with less, commands would fail, and so might the next plant file
_PIECE_BYTES = 4096  # of those, that a reply needs in one piece
_SAVED_STATE = "firmware.control.saved_state"
_CURRENCY = '"currency":"'
_MOST_PLANS = 1 << 28  # leaves the count room to grow in its four bytes


def load(gateway: "Gateway") -> None:
    """Whatever cannot be read is noted as a fault, and the gateway starts without it."""
    gateway.flash.feed = gateway.board.feed  # until the loop has a say
    gateway.guard("restore", _finish_restore, gateway)
    _prepare_flash(gateway)
    gateway.guard("plant", _load_plant, gateway)
    gateway.guard("run", _judge_plant, gateway)
    if "plant" in gateway.faults:
        _use(gateway, Settings(), False)
    load_data(gateway)


def load_data(gateway: "Gateway") -> None:
    """All but the plant file, at boot and after a restore."""
    gateway.currency = gateway.saving_step = None
    gateway.series.weekly = b""
    gateway.plans = gateway.journal.first = gateway.journal.count = 0
    gateway.guard("series", gateway.series.reload)
    gateway.guard("log", gateway.journal.reload)
    gateway.guard("tariff", load_tariff, gateway)
    gateway.guard("run", _heed_mark, gateway)
    gateway.guard("run", _load_run, gateway)
    gateway.guard("since", _load_since, gateway)
    gateway.guard("learned", _load_learned, gateway)
    gateway.guard("plans", _count_plans, gateway)


def change_plant(gateway: "Gateway", settings: Settings, store: "Any" = None) -> bool:
    """Store and use new settings, keeping the unit's state; or raise, and keep the old ones.

    `store` is called with the old ones once the new have proved usable. A used heap may lack large
    pieces, for the planner or for work, and then the gateway restarts. Returns whether that boot
    is to judge the new settings.
    """
    saved, before = borrow(_SAVED_STATE), gateway.settings
    run, learned = saved.save_run(gateway.controller), saved.save_learned(gateway.controller)
    del saved
    could_plan = bool(gateway.planner) or gateway.commands.restarting
    has_fallback = could_plan and "plant" not in gateway.faults
    try:
        _use(gateway, settings)
        if store:
            store(before)
        else:
            if "plant" not in gateway.faults:  # first, so that no power cut loses it
                save_plant(gateway.flash, "plant.old", before)
            save_plant(gateway.flash, "plant", settings)
        gateway.faults.pop("plant", None)
    except Exception:
        _use(gateway, before)
        raise
    finally:
        saved = gateway.with_room(borrow, _SAVED_STATE)
        saved.restore_run(gateway.controller, run)
        saved.restore_learned(gateway.controller, learned)
        gateway.controller.saved_step = None  # no time has been spent without power
        del saved, run, learned
        gateway.commands.restarting = not (gateway.planner and _has_room())
    if not (gateway.commands.restarting and has_fallback):
        return False
    gateway.guard("run", save_plant, gateway.flash, _FALLBACK, before)
    return True


def _has_room() -> bool:
    try:
        return bool(bytearray(_PIECE_BYTES))
    except MemoryError:
        return False


def save_plant(flash: "Any", name: str, settings: Settings) -> None:
    flash.save(name, (json.dumps(settings.given).encode(),))


def _finish_restore(gateway: "Gateway") -> None:
    for ending in (".new", ".old"):
        try:
            os.stat(gateway.board.flash + ending)
        except OSError:  # as at nearly every boot, which then spends no heap on that code
            continue
        borrow("firmware.store.swap").recover(gateway.flash)


def _prepare_flash(gateway: "Gateway") -> None:
    """A firmware on trial leaves the layout of version 1 alone, as that may have to run again."""
    if not borrow("firmware.store.shelves").is_unsorted(gateway.flash):
        gateway.flash.make_folders()
    elif gateway.board.on_trial():
        gateway.keeps_history = False
    else:
        remount = borrow("firmware.store.chip").remount
        remount(_CROWDED_READ_BYTES)
        gateway.flash.make_folders()
        gateway.flash.feed()
        remount()


def _judge_plant(gateway: "Gateway") -> None:
    """Go back from a new plant file that does not fit a fresh heap. An empty file tells of it."""
    flash = gateway.flash
    fallback = flash.load(_FALLBACK)
    if not fallback:
        return
    gc.collect()
    if gateway.planner and "plant" not in gateway.faults and gc.mem_free() >= _WORKING_BYTES:
        os.remove(flash.path(_FALLBACK))
    else:
        flash.save("plant", (fallback,))
        flash.save(_FALLBACK, ())
        gateway.board.restart()


def _use(gateway: "Gateway", settings: Settings, drives: bool = True) -> None:
    for plans in (True, False):
        try:
            _build(gateway, settings, plans)
            gateway.flash.feed()
            if drives:
                gateway.board.configure(settings)
            return
        except MemoryError as error:  # a house can do without a planner, but not without control
            if not plans:
                raise
            gateway.note("planner", error)


def _build(gateway: "Gateway", settings: Settings, plans: bool) -> None:
    gateway.abandon_plan()
    if plans and hasattr(getattr(gateway, "planner", None), "retire"):
        gateway.planner.retire()
    gateway.planner, gateway.settings = None, settings  # there is no room for two
    gc.collect()
    if plans:
        gateway.guard("planner", _build_planner, gateway)  # first, as it needs the largest pieces
    gateway.flash.feed()
    borrow("firmware.control.rules", lambda _: _build_controller(gateway))
    forget("solver_core.objective")  # it stays only if the controller has a use for it


def _build_controller(gateway: "Gateway") -> None:
    """Into the old one's gaps, with no code loaded between, or it splinters the free heap."""
    old, settings = getattr(gateway, "controller", None), gateway.settings
    for part in old.__dict__ if old else ():  # a stale word on some stack may still point at it
        setattr(old, part, None)
    gc.collect()
    gateway.controller = Controller(settings.plant, settings.given, gateway.series, gateway)


def _build_planner(gateway: "Gateway") -> None:
    capacity = int(gateway.settings.section("control")["horizon_steps"])
    gateway.planner = gateway.board.planner(gateway.settings.plant, capacity)


def _load_plant(gateway: "Gateway") -> None:
    _use(gateway, Settings(json.loads(gateway.flash.load("plant") or b"{}")))


def load_tariff(gateway: "Gateway") -> None:
    data = gateway.flash.load("tariff")
    if data:
        end = 2 + int.from_bytes(data[:2], "little")
        if end > 2:
            borrow("solver_core.weekly_tariff").check(data[2:end])
        note = data[end:].decode()  # it must be text, or the tariff could not be read back
        gateway.series.weekly = data[2:end]
        at = note.find(_CURRENCY) + len(_CURRENCY)  # parsing all of it would take much heap
        code = note[at : note.find('"', at)].strip().upper()
        gateway.currency = code if _CURRENCY in note and len(code) == 3 else None


def _load_run(gateway: "Gateway") -> None:
    data = gateway.flash.load("run")
    if data:
        gateway.plans = int.from_bytes(data[:4], "little") % _MOST_PLANS
        borrow(_SAVED_STATE).restore_run(gateway.controller, data[4:])


def _load_since(gateway: "Gateway") -> None:
    """Version 1 did not note when the saving began, but its log tells until it is full."""
    if not gateway.controller.meter.saving:
        return
    gateway.saving_step = 0
    try:
        data = gateway.flash.load("since")
    except ValueError:  # a date is not worth a fault
        data = None
    if data:
        gateway.saving_step = int.from_bytes(data[:4], "little") % (LAST_STEP + 1)
    elif not gateway.journal.first:
        gateway.saving_step = _first_saving(gateway)
        if gateway.saving_step:
            gateway.flash.save("since", (gateway.saving_step.to_bytes(4, "little"),))


def _first_saving(gateway: "Gateway") -> int:
    saving_step = borrow("firmware.log_record").saving_step
    for number in range(min(gateway.journal.count, _MOST_RECORDS)):
        gateway.flash.feed()
        try:
            record = gateway.journal.read(number, 1)
        except OSError:
            break
        step = saving_step(record)
        if 0 < step <= LAST_STEP:
            return step
    return 0


def _load_learned(gateway: "Gateway") -> None:
    data = gateway.flash.load("learned")
    if data:
        borrow(_SAVED_STATE).restore_learned(gateway.controller, data)


def _count_plans(gateway: "Gateway") -> None:
    """Plans may have been made since the run state was saved."""
    while True:
        name = plan_file(gateway.plans)
        try:
            if not gateway.flash.check(name):
                return
        except ValueError:  # the power failed while it was written
            return
        with gateway.flash.open(name) as file:
            number = json.loads(file.readline())["number"]
        if type(number) is not int or not gateway.plans <= number < _MOST_PLANS:
            return
        gateway.plans = number + 1


def _heed_mark(gateway: "Gateway") -> None:
    if gateway.flash.check("planning") is not None:
        gateway.plan_from_s = _PLANNER_REST_S
        os.remove(gateway.flash.path("planning"))
