"""The firmware's tasks: control, link, drivers, and the LED and watchdog."""

import asyncio
import gc
import time

import micropython

from firmware import link
from firmware.gateway import Gateway

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any

    from firmware.board import Board

_BEAT_MS = 250
_ALIVE_MS = 20_000  # without a good tick for this long, the watchdog is left to bite
_PAUSE_BEATS = 6
_MOST_GARBAGE_BYTES = 131_072  # sweeping megabytes of PSRAM at once would stall the loop


def run(board: "Board") -> None:
    """Run the house until the link says `stop`. Then the appliance's thermostat has it."""
    micropython.kbd_intr(-1)  # noise on the console must not act as Ctrl-C
    try:
        asyncio.run(_main(Gateway(board)))
    finally:
        board.release()
        if board.gateway and board.gateway.network:
            board.gateway.network.close()
        asyncio.new_event_loop()
        micropython.kbd_intr(3)
    if board.gateway.commands.restarting and not board.gateway.stopping:
        board.restart()


def led_is_lit(state: int, beat: int) -> bool:
    """Steady while all is normal; otherwise as many blinks as the state's number, and a pause."""
    beat %= 2 * state + _PAUSE_BEATS
    return not state or beat < 2 * state and not beat % 2


async def _main(gateway: Gateway) -> None:
    board = gateway.board
    gc.collect()
    # Collecting long before the heap is full keeps its free part in one piece.
    gc.threshold(min(gc.mem_free() // 4, _MOST_GARBAGE_BYTES))

    def feed() -> None:
        if time.ticks_diff(time.ticks_ms(), gateway.ticked_ms) < _ALIVE_MS:
            board.feed()

    gateway.flash.feed = feed
    feed()
    asyncio.create_task(_keep_up(gateway, "drivers", board.run))
    await board.ready()
    gateway.tick()
    asyncio.create_task(_keep_up(gateway, "control", _control, gateway))
    asyncio.create_task(_keep_up(gateway, "link", link.serve, board.console, gateway.handle))
    asyncio.create_task(_keep_up(gateway, "network", _network, gateway))
    beat = 0
    while not gateway.stopping:
        feed()
        beat = (beat + 1) & 0xFFFFFF
        blind = "plant" in gateway.faults or "control" in gateway.faults
        board.led(bool(beat % 2) if blind else led_is_lit(gateway.controller.state, beat))
        if gateway.commands.tidy() and gateway.commands.restarting:
            break
        slept_ms = time.ticks_ms()
        await asyncio.sleep_ms(_BEAT_MS)
        late_ms = time.ticks_diff(time.ticks_ms(), slept_ms) - _BEAT_MS
        gateway.longest_stall_ms = max(gateway.longest_stall_ms, late_ms)
    if gateway.stopping:  # after a restart the unit goes on, as after any short reset
        gateway.controller.supervisor.release()
    gateway.abandon_plan()
    gateway.commands.drop_upload()  # its file must not outlive this mount of the flash
    gateway.guard("run", gateway.save_run)
    gateway.guard("learned", gateway.save_learned)


async def _control(gateway: Gateway) -> None:
    while True:
        gateway.tick(await gateway.board.next_tick())


async def _network(gateway: Gateway) -> None:
    """None of the network's code is loaded until the plant file asks for it."""
    while not any(map(gateway.settings.given.get, ("wifi", "mqtt", "web", "fetch"))):
        await asyncio.sleep_ms(_BEAT_MS)
    from firmware.network.service import run

    await run(gateway)


async def _keep_up(
    gateway: Gateway, part: str, work: "Callable[..., Awaitable[None]]", *arguments: "Any"
) -> None:
    """Run a task to its end, starting it again whenever it fails."""
    while True:
        try:
            return await work(*arguments)
        except Exception as error:
            gateway.note(part, error)
        await asyncio.sleep_ms(1000)
        gateway.faults.pop(part, None)
