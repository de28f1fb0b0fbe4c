"""What a reboot must not forget, as versioned bytes. The store adds the checksum."""

import struct

from firmware.control.signals import OVERRIDES
from solver_core.forecaster import UNKNOWN
from solver_core.horizon import MAX_POWER_KW, MAX_PRICE, PRICE_SCALE
from solver_core.plant import STEP_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller

_RUN_VERSION, _LEARNED_VERSION = 2, 1
_RUN = "<BBBiiiiiiqff"
_CHECKS = "<HBHH"  # follows it since version 2; then each start's age, in units of two seconds
_LEARNED = "<Bifff"
_OUTAGE_S = 600  # after longer without the gateway, the unit is taken to have stopped
# A smaller doubt is that of any burn. The larger leaves a burner that lacked power too ten
# minutes to show life.
_LEAST_DOUBT_S, _MOST_DOUBT_S = 5 * 60, 35 * 60


def save_run(controller: "Controller") -> bytes:
    """The unit's mode and timers, the override, the running saving and what has failed."""
    supervisor, burner, unit = (
        controller.supervisor,
        controller.observer.burner,
        controller.observer.unit,
    )
    controller.wants_save = False
    # What a watching gateway's twin has done must not bind the real unit later.
    real = not (controller.site and controller.site.watcher)
    starts_s = supervisor.starts_s * real
    return struct.pack(
        _RUN + _CHECKS[1:] + "%dH" % len(starts_s),
        _RUN_VERSION,
        supervisor.mode * real,
        OVERRIDES.index(controller.override),
        controller.step or controller.saved_step or 0,
        supervisor.mode_s,
        supervisor.hygiene_tried_s,
        supervisor.hygiene_s,
        controller.override_s,
        controller.outlook.last_gas,
        controller.meter.saving,
        supervisor.chp_kw * real,
        controller.override_kw,
        int(burner.doubt_s),
        (burner.failed | unit.failed << 1) * real,
        unit.rest_s // 60,
        unit.pause_s // 60,
        *[age // 2 for age in starts_s],
    )


def restore_run(controller: "Controller", data: bytes) -> None:
    """Call before the first tick. Raises ValueError, and changes nothing, if `data` is unfit."""
    size = struct.calcsize(_RUN)
    starts_at = size + struct.calcsize(_CHECKS)
    count = min(96, max(0, len(data) - starts_at) // 2)
    first = data[:1] == b"\1"
    _check(data, size + 25 if first else starts_at + 2 * count, _RUN_VERSION)
    values = list(struct.unpack_from(_RUN, data))
    if not _is_possible(*values[1:]):
        raise ValueError("the saved state is damaged")
    if first:  # it counted starts by the hour, and kept the hour's age in this place
        hour_s, values[5] = values[5], 0
        hours = [hour for hour in range(25) for _ in range(data[size + hour])][:96]
        starts_s = [hour and hour_s + (hour - 1) * 3600 for hour in hours]
    else:
        starts_s = [2 * age for age in struct.unpack_from("<%dH" % count, data, starts_at)]
        burner, unit = controller.observer.burner, controller.observer.unit
        burner.doubt_s, failed, rest, pause = struct.unpack_from(_CHECKS, data, size)
        burner.failed, unit.failed = bool(failed & 1), bool(failed & 2)
        unit.rest_s, unit.pause_s = min(rest, 1440) * 60 * unit.failed, max(pause, 60) * 60
    supervisor = controller.supervisor
    (
        _,
        supervisor.mode,
        override,
        step,
        supervisor.mode_s,
        supervisor.hygiene_tried_s,
        supervisor.hygiene_s,
        controller.override_s,
        controller.outlook.last_gas,
        controller.meter.saving,
        supervisor.chp_kw,
        controller.override_kw,
    ) = values
    supervisor.starts_s = starts_s
    controller.observer.unit.grace_s = (
        controller.plant.startup_steps * STEP_S * (supervisor.mode > 0)
    )
    controller.override = OVERRIDES[override]
    controller.saved_step = step or None


def catch_up(controller: "Controller", step: int, uptime_s: int, at_boot: bool) -> int:
    """Once the clock is known. Returns the time without power, rounded down, if that was long.

    Minimum times never rest on the clock.
    """
    unsaved_s = (step - (controller.saved_step or step)) * STEP_S - uptime_s
    controller.saved_step, burner = None, controller.observer.burner
    if burner.cold and burner.doubt_s >= _LEAST_DOUBT_S:  # then it was so in between too
        burner.doubt_s += max(0, min(unsaved_s, _MOST_DOUBT_S - burner.doubt_s))
    away_s = min(unsaved_s - STEP_S, 365 * 86400)
    if away_s <= _OUTAGE_S:
        return 0
    if at_boot:
        controller.supervisor.release()
    controller.supervisor.hygiene_s += away_s
    return away_s


def save_learned(controller: "Controller") -> bytes:
    """The forecaster and the size of its errors."""
    outlook = controller.outlook
    errors = outlook.errors_seen, outlook.el_kw, outlook.el_error_kw, outlook.heat_error_kw
    return struct.pack(_LEARNED, _LEARNED_VERSION, *errors) + bytes(outlook.forecaster.memory)


def restore_learned(controller: "Controller", data: bytes) -> None:
    """Raises ValueError, and changes nothing, if `data` is unfit."""
    outlook = controller.outlook
    memory, start = outlook.forecaster.memory, struct.calcsize(_LEARNED)
    _check(data, start + 4 * len(memory), _LEARNED_VERSION)
    errors = struct.unpack_from(_LEARNED, data)[1:]
    learned = (struct.unpack_from("<f", data, at)[0] for at in range(start, len(data), 4))
    if not all(0 <= n < 1e9 for n in errors) or not all(abs(n) < 1e9 for n in learned):
        raise ValueError("the saved state is damaged")
    outlook.errors_seen, outlook.el_kw, outlook.el_error_kw, outlook.heat_error_kw = errors
    for i in range(len(memory)):
        memory[i] = struct.unpack_from("<f", data, start + 4 * i)[0]


def _is_possible(mode: int, override: int, *numbers: "Any") -> bool:
    """A checksum also seals a NaN or a wild timer, which would then outlast every reboot."""
    _, mode_s, tried_s, hygiene_s, override_s, gas, _, chp_kw, override_kw = numbers
    return (
        mode <= 2
        and override < len(OVERRIDES)
        and all(0 <= seconds < 1 << 29 for seconds in (mode_s, tried_s, hygiene_s))
        and min(override, 1) <= override_s <= (366 if OVERRIDES[override] == "away" else 30) * 86400
        and (gas == UNKNOWN or abs(gas) <= MAX_PRICE * PRICE_SCALE)
        and all(0 <= kw <= MAX_POWER_KW for kw in (chp_kw, override_kw))
    )


def _check(data: bytes, size: int, newest: int) -> None:
    if data and data[0] > newest:
        raise ValueError("the saved state is from newer firmware; deploy that version")
    if len(data) != size or not data[0]:
        raise ValueError("the saved state is damaged")
