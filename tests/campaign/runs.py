"""For MicroPython: seeded runs of the whole firmware under faults. Prints a JSON line per run.

stdin holds JSON: `seeds`, and perhaps `sabotage`, a flaw put in to prove that an invariant bites.
"""

import asyncio
import json
import os
import random
import sys

from boards.bench.board import FASTEST, BenchBoard
from boards.bench.home import Home
from boards.bench.layered_home import LayeredHome
from firmware import loop
from firmware.control.signals import NORMAL
from firmware.series import BUY
from solver_core.plant import STEP_S
from tests.campaign import broker
from tests.campaign.rig import MOUNT, Chip, Line

TROUBLE_S = 3 * 3600
CALM_S = 5400  # longer than the planner rests after it has hung
RETRY_S = 3 * 3600  # more calm, for a silent unit to be tried again and show life
NOTICE_S = 50 * 60  # of a cold house, with the gateway in charge
BOOT_S = 10
PLANTS = (
    {},
    {"tank": {"litres": 80, "max_c": 75}, "chp": {"min_down_minutes": 60, "startup_minutes": 15}},
    {"tank": {"litres": 800, "loss_w_per_k": 3}, "supervisor": {"burner_drive": "modulating"}},
    {"chp": {"el_min_kw": 0.75, "el_max_kw": 0.75, "min_up_minutes": 120, "min_down_minutes": 45}},
    {"chp": {"startup_minutes": 0, "min_down_minutes": 30}, "tank": {"min_c": 45, "max_c": 65}},
)
TROUBLES = (
    "power-cut power-cut cut-in-write cut-in-upload cut-in-upload sensor sensor-garbage meter chp "
    "clock clock-jump planner-slow planner-crash planner-stuck noise upload plant draw override "
    "flash-error burner-lockout burner-lockout chp-dead"
).split() + broker.TROUBLES


def some_house(seed):
    return {
        "seed": seed,
        "sensors": random.choice((1, 2, 3, 5)),
        "burner_intake": random.choice((0.5, 1)),
        "meters": random.choice((["grid"], ["grid"], ["grid", "chp"], ["load"])),
        "unit_late_minutes": random.choice((0, 20)),
        "unit_pause_minutes": random.choice((0, 15)),
        "rise_k": 10,
        "flow_c": 62,  # every plant's max_c allows that
    }


class Off(BaseException):
    """The board has lost power, or the run is over."""


class Board(BenchBoard):
    """The bench, with the run's script and invariants between its ticks."""

    def __init__(self, run):
        super().__init__(MOUNT + "/data", Line(), run.home)
        self.run_, self.faults, self.process = run, run.faults, run
        self.speed, self.tick_s = FASTEST, run.tick_s
        self.clock_error_s = run.clock_error_s

    def on_prices(self, first_step, last_step):
        pass  # the script runs on the home's time, so that must not travel

    def read(self, readings):
        super().read(readings)
        if self.faulty("sensor-garbage"):
            readings.tank_c = random.choice((float("nan"), -127.0, 4095.9))
            readings.layers_c = readings.layers_c and [70, readings.tank_c]

    def apply(self, outputs):
        if not self.console.cut:
            super().apply(outputs)
            self.run_.watch_outputs(self.outputs)

    async def next_tick(self):
        await self.run_.act(self)
        seconds = await super().next_tick()
        self.run_.watch_home(self.outputs, seconds)
        self.run_.watch_state(self, seconds)
        return seconds


class Run:
    def __init__(self, seed, sabotage):
        random.seed(seed)
        self.sabotage = sabotage
        began = 1_700_000_000 + random.randrange(365 * 86400)
        self.layered = seed % 3 == 2
        self.home = LayeredHome(began, some_house(seed)) if self.layered else Home(began)
        self.sections = dict(random.choice(PLANTS))
        self.tick_s = random.choice((5, 15, 15, 30, 30))
        self.began = self.home.time
        self.script = sorted(
            (self.began + random.randrange(60, TROUBLE_S), random.choice(TROUBLES))
            for _ in range(random.randrange(4, 12))
        )
        self.broker = None
        if any(name in broker.TROUBLES for _, name in self.script):
            self.broker = broker.Broker()
            self.sections["mqtt"] = self.broker.section
        self.chip = Chip()
        self.faults, self.counts, self.broken = {}, {}, {}
        self.calm_s, self.excused_until, self.unmet_kwh = CALM_S, 0, 0.0
        self.unnoticed_s = 0
        self.clock_error_s = self.cold_s = self.uploads = self.away_s = 0
        self.writes_left = self.stopped_at = self.running = self.over = None
        # What has been acknowledged, and what was on its way when the power failed.
        self.prices, self.maybe_prices, self.plants = {}, {}, [{}]

    def play(self):
        while not self.over:
            self.chip.mount().on_write = self._on_write
            self.board, self.booted, self.writes_left = Board(self), True, None
            try:
                loop.run(self.board)
            except Off:
                self.board.gateway.commands.drop_upload()
            for _ in range(0, self.away_s + BOOT_S, 10):
                self.home.live(10, self.board.outputs)
                self.watch_home(self.board.outputs, 10)
        if self.broker:
            self.broker.close()
            self.uploads += len(self.broker.stored)
        return {"troubles": self.counts, "broken": self.broken, "uploads": self.uploads}

    # The invariants

    def require(self, holds, invariant, detail):
        if not holds and invariant not in self.broken:
            self.broken[invariant] = f"{detail}, {self.home.time - self.began} s in"

    def watch_home(self, outputs, seconds):
        home = self.home
        top_c = home.top_c
        self.require(top_c <= home.plant.max_c + 1.5 * self.layered, "overheated", top_c)
        idle = not (outputs.released or outputs.burner_released or outputs.burner_kw)
        # Sensors lag, so a layered tank's top may be cold for a while before they show it.
        self.cold_s = self.cold_s + seconds if idle and top_c < home.plant.min_c - 3 else 0
        self.require(self.cold_s <= (180 if self.layered else 60), "heat withheld", top_c)
        if home.locked_out or (self.excused_until > home.time and top_c < home.plant.min_c):
            self.excused_until = home.time + 300
        if home.time < self.excused_until or (self.layered and self.board.faulty("draw")):
            self.unmet_kwh = home.unmet_kwh  # the burner is broken, or a tap comes on top of a draw
        self.require(home.unmet_kwh <= self.unmet_kwh + 0.1 * self.layered, "heat unmet", top_c)

    def watch_state(self, board, seconds):
        home, state = self.home, board.gateway.controller.state
        if self.sabotage == "no-alarm":
            state = NORMAL
        top_c = home.top_c
        if top_c > home.plant.min_c - 4.5:
            self.unnoticed_s = 0
        elif state == NORMAL and not board.outputs.released and not board.console.cut:
            self.unnoticed_s += seconds
        self.require(self.unnoticed_s <= NOTICE_S, "cold but normal", top_c)
        watched = board.gateway.controller.observer
        for name, check in (("burner-lockout", watched.burner), ("chp-dead", watched.unit)):
            self.require(not check.failed or name in self.counts, "false alarm", name)

    def watch_outputs(self, outputs):
        if self.sabotage == "no-burner":
            outputs.burner_kw, outputs.chp_run = 0.0, False
        if self.sabotage == "no-limit":
            self.board.gateway.controller.supervisor.top_c = 200
            outputs.burner_kw = 20.0
        blind = self.board.faulty("sensor") or self.board.faulty("sensor-garbage")
        self.require(outputs.released or not blind, "ran blind", "outputs held")
        if outputs.chp_run and self.stopped_at and not self.running:
            rested_s = self.home.time - self.stopped_at
            need_s = self.home.plant.min_down_steps * STEP_S
            self.require(rested_s >= need_s or "flash-error" in self.counts, "no rest", rested_s)
        if self.running and not outputs.chp_run:
            self.stopped_at = self.home.time
        self.running = outputs.chp_run

    def watch_store(self, gateway):
        landed = dict(self.prices)
        landed.update(self.maybe_prices)
        found = [{s: gateway.series.value(i, s) for s in sorted(landed)} for i in (BUY, BUY + 1)]
        if found[0] == landed:
            self.prices = landed
        self.maybe_prices = {}
        known = {step: value for step, value in found[0].items() if value is not None}
        self.require(known == self.prices and found[0] == found[1], "upload lost", "series")
        self.require(gateway.settings.given in self.plants, "upload lost", "plant")
        self.plants = [gateway.settings.given]
        for step, value in self.broker.stored.items() if self.broker else ():
            self.require(gateway.series.value(broker.PV, step) == value, "upload lost", "mqtt")

    # The script

    async def act(self, board):
        now = self.home.time
        if self.booted:
            self.booted = False
            self.watch_store(board.gateway)
        if now == self.began:
            await self._send_plant()
            plant = self.home.plant
            self.home.tank_c = random.uniform(plant.min_c - 2, plant.max_c - 0.5)
            await self._send_prices(now // STEP_S - 2, 110)
        while self.script and self.script[0][0] <= now and not board.console.cut:
            await self._trouble(board, self.script.pop(0)[1])
        if self.broker:
            self.broker.turn(board)
        if not board.faulty("draw"):
            self.home.draw_kw = 0.0
        if now >= self.began + TROUBLE_S:
            self.writes_left = None
            board.clock_error_s = self.clock_error_s = 0
        if not board.console.cut and now >= self.began + TROUBLE_S + self.calm_s:
            status = await board.console.request("status")
            calm = status["controller"] == "mpc" or status["state"] == "waiting"
            calm = calm and (not self.broker or status["network"]["mqtt"] == "connected")
            self.require(calm and not status["faults"], "no recovery", status)
            self.watch_store(board.gateway)
            self.over = True
        if board.console.cut or self.over:
            for _ in range(100 if self.broker else 0):  # or an upload would leave its file open
                await asyncio.sleep_ms(0)
            raise Off

    async def _trouble(self, board, name):
        self.counts[name] = self.counts.get(name, 0) + 1
        now, line = self.home.time, board.console
        seconds = min(random.choice((20, 300, 1000, 4000)), max(1, self.began + TROUBLE_S - now))
        if name in ("burner-lockout", "chp-dead"):  # these take long to show
            seconds = min(random.choice((1000, 9000)), max(1, self.began + TROUBLE_S - now))
            self.calm_s = max(self.calm_s, CALM_S + RETRY_S * (name == "chp-dead"))
        self.faults[name] = now, now + seconds
        if name.startswith("planner"):
            board.gateway.controller.replan()
        if name == "power-cut":
            self._cut(self.chip.torn(0, 0, b"", 0))
        elif name == "cut-in-write":
            self.writes_left = random.randrange(30)
        elif name in ("upload", "cut-in-upload"):
            self.writes_left = random.randrange(16) if name != "upload" else None
            await self._send_prices(now // STEP_S + random.randrange(-8, 90), random.randint(1, 60))
        elif name == "plant":
            self.writes_left = random.choice((None, random.randrange(4)))
            await self._send_plant()
        elif name == "clock-jump":
            jump_s = random.choice((-1, 1)) * random.choice((40, 900, 3600, 86400, 400 * 86400))
            board.clock_error_s = self.clock_error_s = jump_s
        elif name == "noise":
            line.noise = 0.2
            await line.send(bytes(random.getrandbits(8) for _ in range(300)) + b"\x03\x04#H1>")
            await self._send_prices(now // STEP_S, 40)
        elif name == "draw":
            self.home.draw_kw = random.uniform(3, 15)
        elif name == "override":
            mode = random.choice(("heat-led", "chp-on", "chp-on", "chp-off", "boost", "release"))
            await line.request("override", mode=mode, seconds=seconds)

    async def _send_prices(self, first, steps):
        line, token = self.board.console, random.getrandbits(29)
        level = random.choice((-5_000, 10_000, 30_000, 90_000))
        values = [level + random.randrange(-8000, 8000) for _ in range(steps)]
        self.maybe_prices = dict(enumerate(values, first))
        await line.request("begin", upload=token)
        for name, series in (("buy", values), ("sell", values), ("gas", [11_000] * steps)):
            await line.request("put", upload=token, name=name, step=first, values=series)
        if await line.request("commit", upload=token) == {}:
            self.uploads += 1
            self.prices.update(self.maybe_prices)
            if self.sabotage == "lose-upload":
                os.remove(MOUNT + "/data/series")
                self._cut(self.chip.torn(0, 0, b"", 0))
                self.home.time += 1
        if not line.cut:
            self.watch_store(self.board.gateway)

    async def _send_plant(self):
        self.sections["burner"] = {"eta": random.randrange(80, 100) / 100}
        self.plants.append(json.loads(json.dumps(self.sections)))
        if await self.board.console.request("plant", sections=self.sections) == {}:
            self.uploads += 1
            self.plants = self.plants[-1:]

    def _on_write(self, chip, block, offset, data):
        if self.board.faulty("flash-error"):
            return -5
        if self.writes_left is not None and not self.board.console.cut:
            self.writes_left -= 1
            if self.writes_left < 0:
                self._cut(chip.torn(block, offset, data, random.randrange(len(data) + 1)))

    def _cut(self, chip_left, away_s=None):
        """From here the firmware runs on unseen, on a chip that is thrown away, until its tick."""
        if not self.board.console.cut:
            self.board.console.cut, self.chip = True, chip_left
            left_s = max(0, self.began + TROUBLE_S - self.home.time)
            self.away_s = min(random.choice((0, 0, 60, 1800)), left_s) if away_s is None else away_s

    # What the bench asks of its process

    def feed(self):
        pass

    def keep(self):
        pass

    def hang(self):
        """A planner that never yields: the outputs stay as they are until the watchdog bites."""
        if not self.board.console.cut:
            self.home.live(8, self.board.outputs)
            self.watch_home(self.board.outputs, 8)
            self._cut(self.chip.torn(0, 0, b"", 0), 0)


def main():
    order = json.load(sys.stdin)
    for seed in order["seeds"]:
        asyncio.new_event_loop()
        result = Run(seed, order.get("sabotage")).play()
        result["seed"] = seed
        print(json.dumps(result))


main()
