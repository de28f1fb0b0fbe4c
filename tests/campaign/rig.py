"""For MicroPython: a flash chip that can lose power in mid-write, and a serial line with noise."""

import asyncio
import random

import vfs

from firmware import wire

BLOCK = 4096
BLOCKS = 512
ERASED = b"\xff" * BLOCK
MOUNT = "/chip"


class Chip:
    """A block device for littlefs. `on_write(chip, block, offset, data)` runs before each write."""

    def __init__(self, blocks=None, count=BLOCKS):
        self.blocks = blocks or {}
        self.count = count
        self.reads = self.read_bytes = 0
        self.on_write = None

    def mount(self, progsize=256, readsize=256):
        """`progsize` is 256 on rp2 and 32 on esp32. The ports' own `readsize` is 32."""
        if not self.blocks:
            vfs.VfsLfs2.mkfs(self, progsize=progsize)
        try:
            vfs.umount(MOUNT)
        except OSError:
            pass
        lookahead = 32 if readsize == 32 else self.count // 8
        vfs.mount(
            vfs.VfsLfs2(self, progsize=progsize, readsize=readsize, lookahead=lookahead), MOUNT
        )
        return self

    def torn(self, block, offset, data, done):
        """The chip as it is left if power fails after `done` bytes of this write."""
        left = Chip({number: bytearray(content) for number, content in self.blocks.items()})
        left.writeblocks(block, data[:done], offset)
        return left

    def readblocks(self, block, buffer, offset):
        self.reads += 1
        self.read_bytes += len(buffer)
        buffer[:] = memoryview(self.blocks.get(block, ERASED))[offset : offset + len(buffer)]

    def writeblocks(self, block, data, offset):
        if self.on_write:
            failure = self.on_write(self, block, offset, data)
            if failure:
                return failure
        if block not in self.blocks:
            self.blocks[block] = bytearray(ERASED)
        self.blocks[block][offset : offset + len(data)] = data
        return 0

    def ioctl(self, operation, block):
        if operation == 6:
            return self.writeblocks(block, ERASED, 0)
        return {4: self.count, 5: BLOCK}.get(operation, 0)


class Line:
    """The firmware's console, and a host at its other end. `noise` is the share of frames hit."""

    def __init__(self):
        self.noise = 0
        self.cut = False
        self._sent = b""
        self._arrived = asyncio.Event()
        self._idle = asyncio.Event()
        self._decoder = wire.Decoder(2 * wire.MAX_MESSAGE)
        self._answers = []
        self._number = 0

    async def read(self, buffer):
        while not self._sent:
            self._idle.set()
            await self._arrived.wait()
            self._arrived.clear()
        count = min(len(buffer), len(self._sent))
        buffer[:count], self._sent = self._sent[:count], self._sent[count:]
        return count

    async def write(self, data):
        if not self.cut:
            self._answers += filter(None, map(self._decoder.feed, self._garbled(data)))

    async def send(self, data):
        """The frames that the firmware answers these bytes with."""
        self._sent, self._answers = data, []
        self._idle.clear()
        self._arrived.set()
        await self._idle.wait()
        return self._answers

    async def request(self, command, **arguments):
        """The reply, or None if the power was cut before it came."""
        arguments["cmd"] = command
        return await self.exchange(wire.pack(arguments))

    async def exchange(self, body):
        """`request`, for a body that is already packed."""
        offset, self._number = 0, (self._number + 1) & 0xFFFF
        while not self.cut:
            kind = wire.MORE if offset + wire.PIECE < len(body) else wire.REQUEST
            frame = wire.frame(kind, self._number, offset, body[offset : offset + wire.PIECE])
            for _, kind, _, _, piece in await self.send(self._garbled(frame)):
                if kind == wire.REPLY:
                    return wire.unpack(piece)
                offset = offset + wire.PIECE if kind == wire.ACK else 0
        return None

    def _garbled(self, data):
        if random.random() >= self.noise:
            return data
        at = random.randrange(len(data))
        junk = bytes(random.getrandbits(8) for _ in range(random.randrange(4)))
        return data[:at] + junk + data[at + random.choice((0, 1, 1, 30)) :]
