"""Joins board, controller and store. Nothing that goes wrong with the flash stops control."""

import asyncio
import os
import time

from firmware.commands import Commands
from firmware.control.signals import Readings
from firmware.lazy import borrow
from firmware.store.flash import Flash, shelved
from firmware.store.journal import Journal
from firmware.store.series_file import SeriesFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable, Iterator
    from typing import Any

    from firmware.board import Board
    from firmware.control.controller import Controller
    from firmware.settings import Settings

KEPT_PLANS = 96
_LEARNED_EVERY_STEPS = 8


def plan_file(number: int) -> str:
    return shelved("plans", number % KEPT_PLANS)


class Gateway:
    """`tick` is the control loop's turn, and `handle` answers a request from any transport."""

    settings: "Settings"
    controller: "Controller"
    planner: "Any"
    currency: "str | None"  # the tariff's
    saving_step: "int | None"  # from which the saving counts; 0 if that is no longer known

    def __init__(self, board: "Board") -> None:
        self.board = board
        board.gateway = self
        self.flash = Flash(board.flash)
        self.journal = Journal(self.flash)
        self.faults: dict[str, str] = {}  # by the part that failed, until it works again
        self.series = SeriesFile(self.flash, self.faults)
        self.uptime_s = self.ticks = self.plans = self.solve_us = 0
        self.longest_wait_us = 0  # of one slice of planning, which the supervisor must sit out
        self.longest_stall_ms = 0  # of the whole loop, whatever held it up
        self.keeps_history = True  # the log and the plans
        self.stopping = False
        self.job: Iterator[None] | None = None  # the plan in the making
        self.plan_from_s = 0  # no planning before this uptime
        self._marked: bool | None = None  # None until the first plan after the boot
        self.commands = Commands()
        self.network: Any = None  # Wi-Fi and MQTT, once the plant file asks for them
        self._readings = Readings()
        borrow("firmware.boot").load(self)
        self.ticked_ms = time.ticks_ms()

    def tick(self, seconds: int = 0) -> None:
        """Measure, decide, save, apply, log, and start a plan if one is wanted."""
        self.uptime_s += seconds
        board, controller = self.board, self.controller
        try:
            board.read(self._readings)
            if "plant" in self.faults:  # without its limits, a temperature says nothing
                self._readings.tank_c = self._readings.layers_c = None
            outputs = controller.tick(self.uptime_s, board.now(), self._readings)
            record = controller.take_record()
            if record or controller.wants_save:  # first, or a reboot might forget a switch
                self.guard("run", self.save_run)
            board.apply(outputs)
        except Exception as error:
            board.release()
            self.note("control", error)
            return
        self.faults.pop("control", None)
        self.ticks += 1
        self.ticked_ms = time.ticks_ms()
        if record and self.keeps_history:
            self.guard("log", self._log, record)
        if controller.wants_plan and not self.job:
            job = controller.planning()
            asyncio.create_task(self._plan(job))
            self.job = job

    def handle(self, request: "dict[str, Any]") -> "Awaitable[dict[str, Any]]":
        """The reply to a request. Failures are replies too, with `error` and `message`."""
        return self.commands.dispatch(self, request)

    def abandon_plan(self) -> None:
        self.job = None
        self._unmark()

    def with_room(self, action: "Callable[..., Any]", *arguments: "Any") -> "Any":
        """If need be at the planner's cost, or a full heap could never be given a smaller plant."""
        try:
            return action(*arguments)
        except MemoryError:
            if not self.planner:
                raise
        self.abandon_plan()
        self.planner, self.commands.restarting = None, True
        return action(*arguments)

    def guard(self, part: str, action: "Callable[..., Any]", *arguments: "Any") -> None:
        """Do something that may fail without harm to control."""
        self.flash.feed()
        try:
            action(*arguments)
            self.faults.pop(part, None)
        except Exception as error:
            self.note(part, error)

    def note(self, part: str, error: Exception) -> None:
        self.faults[part] = repr(error)[:80]

    def save_run(self) -> None:
        run = borrow("firmware.control.saved_state").save_run(self.controller)
        self.flash.save("run", (self.plans.to_bytes(4, "little"), run))

    def save_learned(self) -> None:
        self.flash.save(
            "learned", (borrow("firmware.control.saved_state").save_learned(self.controller),)
        )

    def slices(self, *problem: "Any") -> "Iterator[None]":
        """The gateway is its controller's planner, so as to watch over the real one.

        A planner that never yields is ended by the watchdog. The first plan after a boot leaves
        a mark while it runs, so that such a planner cannot reset the board over and over.
        """
        if self.uptime_s < self.plan_from_s or not self.planner:
            raise RuntimeError("the planner is resting after a reset, or has no memory")
        if self._marked is None:
            self._marked = True
            self.guard("run", self.flash.save, "planning", ())
        return self.planner.slices(*problem)

    @property
    def result(self) -> "Any":
        return self.planner.result

    async def _plan(self, job: "Iterator[None]") -> None:
        spent_us = 0
        while job is self.job:  # a new plant file abandons it
            began_us = time.ticks_us()
            try:
                next(job)
            except Exception:  # StopIteration; the controller deals with all others
                self.job = None
            slice_us = time.ticks_diff(time.ticks_us(), began_us)
            spent_us += slice_us
            self.longest_wait_us = max(self.longest_wait_us, slice_us)
            if not self.job:
                self._unmark()
                if self.controller.plan:
                    self.solve_us = spent_us
                    if self.keeps_history:
                        self.guard("plans", self._keep_plan)
                self.tick()
            await asyncio.sleep_ms(0)

    def _unmark(self) -> None:
        if self._marked:
            self._marked = False
            self.guard("run", os.remove, self.flash.path("planning"))

    def _log(self, record: "Any") -> None:
        borrow("firmware.store.books").log(self, record)
        if self.journal.count % _LEARNED_EVERY_STEPS == 0:
            self.guard("learned", self.save_learned)

    def _keep_plan(self) -> None:
        parts = borrow("firmware.kept_plan").parts
        made, number = self.controller, self.plans
        self.plans += 1
        head: dict[str, Any] = {"number": number, "step": made.plan_step, "end_weight": 1}
        head["solve_us"], head["plant"] = self.solve_us, self.settings.plant_keys
        self.flash.save(
            plan_file(number),
            parts(head, None, made.plan_state, made.horizon, made.plan),
            in_place=True,
        )
