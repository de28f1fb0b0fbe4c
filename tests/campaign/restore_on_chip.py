"""For MicroPython: a restore on a littlefs chip, with a power cut at every write.

Prints JSON: how many cuts left the old store and how many the new, and the most reads between two
feeds of the watchdog.
"""

import asyncio
import json
import os
from binascii import b2a_base64, crc32

from boards.bench.board import BenchBoard
from boards.bench.home import Home
from firmware.gateway import Gateway
from firmware.store import swap
from firmware.store.flash import Flash, shelved
from tests.campaign.rig import MOUNT, Chip, Line

DATA = MOUNT + "/data"
most_reads = 0


def feed():
    global most_reads
    most_reads, chip.reads = max(most_reads, chip.reads), 0


def files(letter):
    return {shelved("log", 0): letter * 4096, "more/of-" + letter.decode(): letter * 600}


def stored(path=DATA):
    """All but what the running gateway writes by itself."""
    found = {}
    for name, kind, *_ in os.ilistdir(path):
        if kind & 0x4000:
            found.update(stored(path + "/" + name))
        elif name.split(".")[0] not in ("run", "planning"):
            with open(path + "/" + name, "rb") as file:
                found[path + "/" + name] = crc32(file.read())
    return found


async def restore(gateway, token, letter):
    async def ask(command, **more):
        reply = await gateway.handle(dict(more, cmd=command, upload=token))
        assert "error" not in reply, reply

    crc = 0
    await ask("restore")
    for name, content in files(letter).items():
        crc = crc32(name.encode() + content, crc)
        for at in range(0, len(content), 2000):
            await ask("write", name=name, at=at, data=b2a_base64(content[at : at + 2000]))
    await ask("adopt", crc=crc, age_s=0, sections={"tank": {"litres": 100 + token}})
    for _ in range(400):
        await asyncio.sleep_ms(0)
    assert os.listdir(MOUNT) == ["data"]


async def main():
    board = BenchBoard(DATA, Line(), Home(1_700_006_400))
    board.feed = feed
    gateway, left, tally = Gateway(board), [], [0, 0]
    await restore(gateway, 1, b"a")
    old = stored()

    def on_write(chip, block, offset, data):
        left.append(chip.torn(block, offset, data, len(data) // 2 * (len(left) % 2)))

    chip.reads, chip.on_write = 0, on_write
    await restore(gateway, 2, b"b")
    new = stored()
    assert old != new
    for torn in left:
        torn.mount()
        swap.recover(Flash(DATA))
        tally[(old, new).index(stored())] += 1
        assert os.listdir(MOUNT) == ["data"]
    print(json.dumps({"old": tally[0], "new": tally[1], "most_reads": most_reads}))


chip = Chip().mount()
asyncio.run(main())
