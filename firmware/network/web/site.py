"""The page's answers. All at home may look; a change needs the password."""

import json
import os
import time
from hashlib import sha256

from firmware import wire
from firmware.lazy import borrow
from firmware.network.web.request import Refusal, Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from firmware.gateway import Gateway

BOOST_S = 2 * 3600
FREE_GUESSES = 3
MAX_WAIT_S = 60

_ASSETS = __file__.rsplit("/", 1)[0] + "/assets/"
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_PIECE = 800  # a segment on the Pico
_HEAD = (
    "HTTP/1.1 %d \r\nContent-Type: %s; charset=utf-8\r\nContent-Length: %d\r\n"
    "Connection: close\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n"
    "Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n\r\n"
)


class Site:
    def __init__(self, gateway: "Gateway", settings: "dict[str, Any]") -> None:
        self.address = ""  # the gateway's own
        self._gateway = gateway
        self._settings = settings
        self._guesses = self._wait_ms = 0
        self._counted_ms = time.ticks_ms()

    async def answer(self, request: Request) -> "Iterator[bytes]":
        """The reply's pieces. Raises Refusal."""
        self._check_names(request.headers)
        path, gateway = request.path, self._gateway
        allowed = (b"POST",) if path == b"/override" else (b"GET", b"HEAD")
        if request.method not in allowed:
            raise Refusal(405, "use " + allowed[0].decode())
        whole = request.method != b"HEAD"
        try:
            if path == b"/override":
                told = await self._ask(self._order(request))
            elif path == b"/status":
                told = await self._ask({"cmd": "status"})
                words = borrow("firmware.control.words")
                for name in ("why", "problem", "in_charge"):
                    told[name] = getattr(words, name)(told)
                told["title"] = self._settings["title"]
                told["view_only"] = not self._settings["password"]
            elif path == b"/plan":
                told = borrow("firmware.network.web.day_ahead").read(gateway)
            elif path == b"/savings":
                told = await borrow("firmware.network.web.savings").read(gateway)
            else:
                gateway.flash.feed()
                return _asset(b"/index.html" if path == b"/" else path, whole)
            return _json(200, told, whole)
        except (OSError, MemoryError):
            raise Refusal(503, "the gateway is short of memory, or its flash fails; try again")

    def count_down(self) -> None:
        """Call it often, since the ticks wrap."""
        before_ms, self._counted_ms = self._counted_ms, time.ticks_ms()
        self._wait_ms = max(0, self._wait_ms - time.ticks_diff(self._counted_ms, before_ms))

    def _check_names(self, headers: "dict[bytes, bytes]") -> None:
        """A foreign site can reach a home address from a browser, or point its own name at it."""
        host = headers.get(b"host", b"")
        names = [self.address, "hearth", "hearth.local", self._settings["host_name"].lower()]
        names += ["localhost"] * (self.address == "127.0.0.1")
        name, _, port = host.partition(b":")
        if name not in [own.encode() for own in names if own] or port and not port.isdigit():
            raise Refusal(403, "open the page by the gateway's address, or set web.host_name")
        if headers.get(b"origin", b"http://" + host) != b"http://" + host:
            raise Refusal(403, "other sites may not use this page")

    def _order(self, request: Request) -> "dict[str, Any]":
        if not request.headers.get(b"content-type", b"").startswith(b"application/json"):
            raise Refusal(415, "send JSON")  # which no form on a foreign site can
        try:
            given = wire.parse(request.body)
        except (ValueError, TypeError):
            raise Refusal(400, "send a JSON object")
        self._check_password(given.get("password"))
        mode, seconds = given.get("mode"), BOOST_S
        site = self._gateway.controller.site
        if site and site.watcher and mode != "auto":
            raise Refusal(409, "the gateway only watches, so it takes no orders")
        if mode == "away":
            until_s, now_s = given.get("until"), self._gateway.board.now()
            if now_s is None:
                raise Refusal(409, "the gateway's clock is not set, so it knows no dates")
            if type(until_s) is not int or not 0 < until_s - now_s <= 366 * 86400:
                raise Refusal(400, "choose a date from tomorrow to a year ahead")
            seconds = until_s - now_s
        elif mode not in ("boost", "auto"):
            raise Refusal(400, "mode must be boost, away or auto")
        return {"cmd": "override", "mode": mode, "seconds": seconds}

    def _check_password(self, given: object) -> None:
        """The pause is for all clients alike, since one can take any address."""
        password = self._settings["password"]
        if not password:
            raise Refusal(403, "this page only shows; set web.password to allow changes")
        self.count_down()
        if self._wait_ms:
            raise Refusal(429, "too many wrong passwords; wait %d s" % -(-self._wait_ms // 1000))
        if not isinstance(given, str) or _digest(given) != _digest(password):
            self._guesses = min(self._guesses + 1, 16)
            if self._guesses >= FREE_GUESSES:
                self._wait_ms = 1000 * min(2 << self._guesses - FREE_GUESSES, MAX_WAIT_S)
            raise Refusal(403, "the password is wrong")
        self._guesses = 0

    async def _ask(self, command: "dict[str, Any]") -> "dict[str, Any]":
        reply = await self._gateway.handle(command)
        if "error" in reply:
            raise Refusal(400 if reply["error"] == "input" else 503, reply["message"])
        return reply


def refusal(status: int, why: str) -> "Iterator[bytes]":
    return _json(status, {"error": why}, True)


def _json(status: int, told: "dict[str, Any]", whole: bool) -> "Iterator[bytes]":
    return _text(status, json.dumps(told, separators=(",", ":")).encode(), whole)


def _text(status: int, body: bytes, whole: bool) -> "Iterator[bytes]":
    yield (_HEAD % (status, "application/json", len(body))).encode()
    if whole:
        yield body


def _asset(path: bytes, whole: bool) -> "Iterator[bytes]":
    for name in os.listdir(_ASSETS[:-1]):
        if path == b"/" + name.encode():
            return _file(name, os.stat(_ASSETS + name)[6], whole)
    raise Refusal(404, "there is no such page")


def _file(name: str, size: int, whole: bool) -> "Iterator[bytes]":
    with open(_ASSETS + name, "rb") as file:
        yield (_HEAD % (200, _TYPES.get(name.split(".")[-1], "text/plain"), size)).encode()
        while whole and (piece := file.read(_PIECE)):
            yield piece


def _digest(text: str) -> bytes:
    """Comparing these takes a time that tells nothing of the password."""
    return sha256(text.encode()).digest()
