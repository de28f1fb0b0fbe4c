"""The gateway's commands, whichever transport brings them. Every one is safe to repeat.

Each is `async def name(gateway, request) -> reply` in a module that is loaded only while in use.
"""

import asyncio
import time

from firmware.lazy import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway

_MODULES = (
    ("report", "status probe"),
    ("fetch", "get coverage log snapshot"),
    ("transfer", "begin put commit"),
    ("configure", "plant tariff"),
    ("operate", "clock override steer exercise board stop"),
    ("trial", "trial solve"),
    ("hardware", "measure"),
    ("backup", "files read"),
    ("restore", "restore write adopt"),
)
_MODULE_MS = 2000
_UPLOAD_MS = 60_000
_SETTLE_MS = 3000
_SETTLE_SLICES = 1000


class Commands:
    """Runs one command at a time, and holds what lasts from one to the next."""

    def __init__(self) -> None:
        self.upload: Any = None
        self.upload_token = self.committed_token = self.trial_token = -1
        self.trial: Any = None  # None before `solve`, False while it runs, then True or an error
        self.restarting = False  # for a fresh heap; hosts repeat a request until it is done
        self._module: Any = None
        self._busy = False
        self._used_ms = self.put_ms = time.ticks_ms()

    async def dispatch(self, gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
        while self._busy or self.restarting:
            await asyncio.sleep_ms(10)
        self._busy = True
        try:
            gateway.flash.feed()
            return await self._find(request.get("cmd"))(gateway, request)
        except (ValueError, TypeError, OverflowError) as error:
            code, message = "input", str(error)
        except MemoryError:
            code, message = "memory", "not enough memory for this"
        except OSError as error:
            code, message = "flash", "the flash failed or is full (%s)" % error
        except Exception as error:
            code, message = "failed", repr(error)
        finally:
            self._busy, self._used_ms = False, time.ticks_ms()
        return {"error": code, "message": message[:300]}

    def tidy(self) -> bool:
        """Free the code and the upload that nobody has used for a while. True if it is idle."""
        now_ms = time.ticks_ms()
        idle = not self._busy and time.ticks_diff(now_ms, self._used_ms) > _MODULE_MS
        if idle:
            self._module = None
            if time.ticks_diff(now_ms, self.put_ms) > _UPLOAD_MS:
                self.drop_upload()
        return idle

    def drop_upload(self) -> None:
        if self.upload:
            self.upload.close()
        self.upload, self.upload_token = None, -1

    def _find(self, name: "Any") -> "Any":
        for module, names in _MODULES:
            if name in names.split():
                module = "firmware.commands." + module
                if not self._module or self._module.__name__ != module:
                    self._module = None
                    self._module = borrow(module)
                return getattr(self._module, name)
        raise ValueError("unknown command; run 'hearth deploy' to update the firmware")


def whole(request: "dict[str, Any]", key: str, low: int, high: int) -> int:
    """A request's whole number."""
    value = request.get(key)
    if type(value) is not int or not low <= value <= high:
        raise ValueError("%s must be a whole number from %d to %d" % (key, low, high))
    return value


async def settle(gateway: "Gateway") -> "dict[str, Any]":
    """Act on a change now, and give its plan a moment, so that the next status shows it."""
    gateway.tick()
    began_ms = time.ticks_ms()
    for _ in range(_SETTLE_SLICES):
        if not gateway.job or time.ticks_diff(time.ticks_ms(), began_ms) > _SETTLE_MS:
            break
        await asyncio.sleep_ms(0)
    return {}
