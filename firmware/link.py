"""The gateway's end of the serial link: joins frames into requests and sends the replies."""

import asyncio

from firmware import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any

    from firmware.console import Console

_NO_MEMORY = b'{"error":"memory","message":"out of memory"}'


async def serve(
    console: "Console", handle: "Callable[[dict[str, Any]], Awaitable[dict[str, Any]]]"
) -> None:
    """Answer requests for ever. The gateway never speaks unless it is asked."""
    decoder, received = wire.Decoder(), bytearray(64)
    body, body_number = b"", -1
    while True:
        count = await console.read(received)
        if not count:
            await asyncio.sleep_ms(200)
        for i in range(count):
            found = decoder.feed(received[i])
            if not found or found[1] not in (wire.MORE, wire.REQUEST):
                continue
            version, kind, number, offset, piece = found
            joins = not offset or number == body_number and offset <= len(body)
            if version != wire.VERSION or not joins or offset + len(piece) > wire.MAX_MESSAGE:
                kind, piece = wire.LOST, b""
            elif kind == wire.MORE:
                body, body_number = body[:offset] + piece, number
                kind, piece = wire.ACK, b""
            else:
                piece, body = body[:offset] + piece, b""
                kind, piece = wire.REPLY, await _answer(piece, handle)
            try:
                piece = wire.frame(kind, number, offset, piece)
            except MemoryError:
                piece = wire.frame(kind, number, offset, _NO_MEMORY)
            await console.write(piece)
            piece = b""


async def _answer(body: bytes, handle: "Any") -> bytes:
    try:
        return wire.pack(await handle(wire.unpack(body)))
    except MemoryError:
        return _NO_MEMORY
    except (ValueError, TypeError):
        return b'{"error":"input","message":"a request is a JSON object"}'
