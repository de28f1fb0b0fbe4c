"""What a computer can ask of a gateway, in the host's own units and times."""

import base64
import io
import math
import random
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from firmware import kept_plan, series
from firmware.control import words
from firmware.settings import Settings
from host_tools.basics.errors import HearthError, InputError
from host_tools.gateway.link import GatewayError, Link
from host_tools.gateway.port import close_port, find_port, open_port
from solver_core.horizon import Horizon, Plan
from solver_core.plant import DAY_STEPS, STEP_S, Plant
from solver_core.state import MODE_NAMES, State

_TIMES = ("time", "next_start", "next_stop", "saving_since")
_UPLOAD_TRIES = 3
_TRIAL_PIECE = 480
_TRIAL_WAIT_S = 120


@dataclass(frozen=True)
class Decision:
    """One plan of the gateway's, with exactly what its planner was given."""

    number: int
    time: datetime  # the start of the plan's first step
    plant: Plant
    state: State
    horizon: Horizon
    end_weight: float
    plan: Plan
    solve_ms: float


def step_time(step: int) -> datetime:
    """The start of a step, by the gateway's number for it."""
    return datetime.fromtimestamp(step * STEP_S, UTC)


def step_number(start: datetime) -> int:
    step, rest = divmod(start.timestamp(), STEP_S)
    if start.tzinfo is None or rest or not series.FIRST_STEP <= step <= series.LAST_STEP:
        raise InputError(
            f"{start.isoformat()} does not start a step; give a quarter hour from 2000 to 2099, "
            "with its UTC offset"
        )
    return int(step)


def new_token() -> int:
    """By which a gateway tells a repeated request from a new one."""
    return random.SystemRandom().getrandbits(29)


@contextmanager
def connect(port: str | None = None) -> Iterator["Client"]:
    """The gateway on `port`, or on the only port that there is. Holds the port until the end."""
    opened = open_port(find_port(port))
    try:
        yield Client(opened)
    finally:
        close_port(opened)


class Client(Link):
    """A gateway's commands. Those without a method here are sent with `request`."""

    def status(self) -> dict[str, Any]:
        """What the gateway is doing. Times are ISO 8601, or None where there is none."""
        status = _with_iso_times(self.request("status"))
        return status | {"in_charge": words.in_charge(status), "why": words.why(status)}

    def set_clock(self, now: datetime) -> None:
        self.request("clock", time=round(now.timestamp()))

    def sync_clock(self) -> None:
        """Give a real gateway this computer's time, if its own is unset or off."""
        status = self.request("status")
        if status["time"] is None or (
            not status["simulated"] and abs(status["time"] - time.time()) > 5
        ):
            self.set_clock(datetime.now(UTC))

    def set_plant(self, settings: Settings) -> None:
        """Replace the whole plant file."""
        self.change_plant("plant", sections=settings.given)

    def change_plant(self, command: str, **arguments: Any) -> None:
        """Send a command that brings a plant file. A gateway may restart to find room for it."""
        on_trial = self.request(command, **arguments).get("on_trial")
        if on_trial and self.request("plant", unfit=True)["unfit"]:
            raise GatewayError(
                "memory",
                "not enough memory for this plant file, so the previous one is in use again; "
                "lower control.horizon_steps, or switch an option off",
            )

    def plant_sections(self) -> dict[str, Any]:
        """The plant file as it was uploaded, without its secrets."""
        return dict(self.request("plant")["sections"])

    def set_tariff(self, weekly: bytes, note: str = "") -> None:
        """Replace the weekly tariff (b"" for none) and the note that hosts keep beside it."""
        self.request("tariff", weekly=base64.b64encode(weekly).decode(), note=note)

    def tariff(self) -> tuple[bytes, str]:
        """What `set_tariff` stored; both are empty if it never did."""
        reply = self.request("tariff")
        return base64.b64decode(reply["weekly"]), reply["note"]

    def upload(
        self,
        values: Mapping[str, tuple[datetime, Iterable[float | None]]],
        replace: bool = False,
        advance: Callable[[int], None] = lambda steps: None,
    ) -> None:
        """Merge series into the store, all or nothing. Each is (start, a value per step).

        None and NaN are unknown and leave the stored value. `replace` drops all stored series.
        """
        pieces = [piece for name, s in values.items() for piece in _day_pieces(name, *s)]
        days = {piece["step"] // DAY_STEPS for piece in pieces}
        if len(days) > series.MAX_UPLOAD_DAYS:
            raise InputError(
                f"the upload touches {len(days)} days; a gateway takes {series.MAX_UPLOAD_DAYS}"
            )
        for tries_left in reversed(range(_UPLOAD_TRIES)):
            token = new_token()
            try:
                self.request("begin", upload=token)
                for piece in pieces:
                    self.request("put", upload=token, **piece)
                    advance(len(piece["values"]))
                self.request("commit", upload=token, replace=replace)
                return
            except GatewayError as error:  # a restart or another sender broke it off
                if error.code != "interrupted" or not tries_left:
                    raise

    def read_series(self, name: str, start: datetime, steps: int) -> list[float | None]:
        """Stored values from `start` on; None where the gateway has none."""
        scale, first = _unit(name)[0], step_number(start)
        stored: list[int | None] = []
        while len(stored) < steps:
            count = min(DAY_STEPS, steps - len(stored))
            stored += self.request("get", name=name, step=first + len(stored), count=count)[
                "values"
            ]
        return [None if value is None else value / scale for value in stored]

    def coverage(self) -> dict[str, list[tuple[datetime, datetime]]]:
        """Per series, the spans (from, until) that have values."""
        found: dict[str, list[tuple[datetime, datetime]]] = {name: [] for name in series.NAMES}
        for name, spans in found.items():
            step = series.FIRST_STEP
            while step is not None:
                reply = self.request("coverage", name=name, step=step)
                spans += [(step_time(first), step_time(end)) for first, end in reply["spans"]]
                step = reply["next"]
        return found

    def plan(self) -> list[dict[str, Any]]:
        """The current plan's steps; none while the gateway is not planning."""
        current = self.decisions(1) if self.request("status")["controller"] == "mpc" else []
        return [
            {
                "time": step_time(step_number(made.time) + t).isoformat(),
                "mode": MODE_NAMES[made.plan.mode[t]],
                "chp_kw": made.plan.chp_kw(t),
                "burner_kw": made.plan.burner_kw(t),
                "tank_c": made.plan.tank_c(t),
            }
            for made in current
            for t in range(made.plan.steps)
        ]

    def decisions(self, count: int = 1) -> list[Decision]:
        """The latest `count` plans that the gateway still has (about a day's), oldest first."""
        newest = self.request("status")["plans"] - 1
        found: list[Decision] = []
        for number in range(newest, max(-1, newest - count), -1):
            decision = self._download(number)
            if decision is None or decision.number != number:
                break
            found.append(decision)
        return found[::-1]

    def solve(
        self, plant: Plant, horizon: Horizon, state: State, end_weight: float = 1.0
    ) -> tuple[Plan, float]:
        """Have the gateway plan this horizon, beside its work. Returns the plan and solve_ms."""
        head = {"number": 0, "step": series.FIRST_STEP, "end_weight": end_weight}
        data = b"".join(kept_plan.parts(head, plant.sections, state, horizon, None))
        token = new_token()
        for at in range(0, len(data), _TRIAL_PIECE):
            piece = base64.b64encode(data[at : at + _TRIAL_PIECE]).decode()
            self.request("trial", upload=token, at=at, data=piece)
        deadline = time.monotonic() + _TRIAL_WAIT_S
        while not self.request("solve", upload=token)["done"]:
            if time.monotonic() > deadline:
                raise HearthError("the gateway's planner did not finish")
            time.sleep(0.02)
        decision = self._download(None)
        if decision is None:
            raise HearthError("the gateway lost the plan; try again")
        return decision.plan, decision.solve_ms

    def stop(self) -> None:
        """End the firmware: outputs go to the appliance's thermostat, the console to the REPL."""
        try:
            self.request("stop")
        except HearthError:
            if not self._echoed:  # an echo is the REPL: it has stopped, and the reply was lost
                raise

    def _download(self, number: int | None) -> Decision | None:
        data, seals = b"", set()
        while True:
            reply = self.request("snapshot", number=number, at=len(data))
            seals.add(reply["seal"])
            if None in seals or len(seals) > 1:  # gone, or overwritten meanwhile
                return None
            data += base64.b64decode(reply["data"])
            if len(data) >= reply["size"]:
                break
        head, state, horizon, plan = kept_plan.read(io.BytesIO(data))
        assert plan
        return Decision(
            head["number"],
            step_time(head["step"]),
            Plant(head["plant"]),
            state,
            horizon,
            head["end_weight"],
            plan,
            head["solve_us"] / 1000,
        )


def _with_iso_times(status: dict[str, Any]) -> dict[str, Any]:
    for key, value in status.items():
        if value is not None and (key in _TIMES or key.endswith("_until")):
            status[key] = datetime.fromtimestamp(value, UTC).isoformat()
    return status


def _unit(name: str) -> tuple[int, int, int]:
    if name not in series.NAMES:
        raise InputError(f"a gateway has no series {name!r}; use {', '.join(series.NAMES)}")
    return series.UNITS[series.NAMES.index(name)]


def _day_pieces(name: str, start: datetime, values: Iterable[float | None]) -> list[dict[str, Any]]:
    """Arguments for `put`, one set for each UTC day that has a value."""
    scale, low, high = _unit(name)
    days: dict[int, dict[int, int]] = {}
    for step, value in enumerate(values, step_number(start)):
        if value is None or math.isnan(value):
            continue
        if not low <= value <= high:
            when = step_time(step).isoformat()
            raise InputError(f"{name} is {value:g} at {when}; a gateway takes {low} to {high}")
        # Twice, or a float's noise would decide a half, where the gateway's own prices are exact.
        days.setdefault(step // DAY_STEPS, {})[step] = round(round(float(value) * scale, 6))
    return [
        {
            "name": name,
            "step": min(day),
            "values": [day.get(s) for s in range(min(day), max(day) + 1)],
        }
        for day in days.values()
    ]
