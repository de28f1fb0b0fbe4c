"""For MicroPython: the board of reads.py. It runs each line of its input, as a raw REPL would."""

import gc
import json
import os
import sys
from binascii import a2b_base64, b2a_base64, crc32

import vfs

from tests.campaign.rig import Chip, Line

START = 1_700_006_400
STEP = START // 900
compiled, port, remounts = sys.argv[1:]
found, phase = {}, "deploy"


class WDT:
    """Stands in for `machine` too. Notes the most that is read between two feeds, by phase."""

    def __init__(self, timeout):
        assert timeout == 8000
        self.feed()

    @staticmethod
    def feed():
        reads, size = found.get(phase, (0, 0))
        found[phase] = max(reads, chip.reads), max(size, chip.read_bytes)
        chip.reads = chip.read_bytes = 0


class Port:
    """What `flashbdev` and `rp2` offer."""

    @staticmethod
    def Flash():
        return chip


def reset():
    """As the port's _boot.py."""
    for module in list(sys.modules):
        if module.split(".")[0] in ("boards", "firmware", "solver_core"):
            del sys.modules[module]
    sys.path[:] = ["", ".frozen", "/lib"]
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(chip, progsize=program_bytes), "/")


def copy(source, target):
    if os.stat(source)[0] & 0x4000:
        os.mkdir(target)
        for name in os.listdir(source):
            copy(source + "/" + name, target + "/" + name)
    else:
        with open(source, "rb") as given, open(target, "wb") as file:
            file.write(given.read())


def save(name, content):
    """As version 1 does, so that each folder's history is as long as on a board."""
    with open(name + ".new", "wb") as file:
        file.write(b"HRT\1" + content + crc32(content).to_bytes(4, "little"))
    os.rename(name + ".new", name)


def furnish():
    for name in ("fw", "data", "data/log", "data/plans"):
        os.mkdir(name)
    vfs.mount(vfs.VfsPosix(compiled), "/host")
    copy("/host", "fw/a")
    vfs.umount("/host")
    with open("fw/good", "w") as file:
        file.write("1 a bench\n")
    for number in range(56):
        with open(f"data/log/{number}", "wb") as file:
            file.write(bytes(4096))
    for number in range(120):
        save(f"data/plans/{number % 96}", b'{"number":%d}\n' % number + bytes(4500))
    keys = [(STEP // 96 + day) * 8 + series for day in range(42) for series in range(7)]
    save("data/series", b"".join(key.to_bytes(4, "little") + b"\0\x08\0\0" * 96 for key in keys))


def largest_folder(path):
    inner = [largest_folder(path + "/" + e[0]) for e in os.ilistdir(path or "/") if e[1] & 0x4000]
    return max([len(os.listdir(path or "/"))] + inner)


def enter(name):
    global phase
    WDT.feed()
    phase = name


def boot(name, steps, visited=False):
    """The loader imports the bench's board; its `main` is replaced by one without a host."""
    enter(name)
    reset()
    with open("main.py") as file:
        source = file.read().replace('["main"]).main()', '["main"]); run()')
    source = source.replace("gc.threshold(4096)", "pass")  # the chip makes each collection slow
    exec(source, {"run": lambda: run(steps, visited)})
    enter("deploy")


class Host:
    def __init__(self, board):
        self._board = board

    async def ask(self, command, **more):
        self._board.feed()  # the loop beats while a request comes in
        reply = await self._board.gateway.handle(dict(more, cmd=command))
        assert "error" not in reply, reply
        return reply

    async def upload(self, done):
        enter("upload")
        await self.ask("plant", sections={"tank": {"litres": 150 + done}})
        await self.ask("tariff", weekly="", note=str(done))
        await self.ask("begin", upload=done)
        values = [20_000 + 500 * (t % 48) for t in range(192)]
        await self.ask("put", upload=done, name="buy", step=STEP + done, values=values)
        await self.ask("commit", upload=done)
        await self.ask("measure")

    async def backup(self, folder=""):
        """Without the plans, which have no room twice on the Pico beside two firmwares."""
        files = {}
        for name, size in (await self.ask("files", folder=folder, at=0))["sizes"].items():
            if size is not None:
                files[name] = b""
                while len(files[name]) < size:
                    page = await self.ask("read", name=name, at=len(files[name]))
                    files[name] += a2b_base64(page["data"])
            elif name != "plans" or port == "esp32":
                files.update(await self.backup(name))
        return files

    async def restore(self, files):
        crc = 0
        await self.ask("restore", upload=1)
        for name, content in files.items():
            crc = crc32(name.encode() + content, crc)
            for at in range(0, len(content), 2000):
                data = b2a_base64(content[at : at + 2000])
                await self.ask("write", upload=1, name=name, at=at, data=data)
        await self.ask("adopt", upload=1, crc=crc, age_s=0, sections={})
        while "data.old" in os.listdir():
            await sys.modules["asyncio"].sleep_ms(0)


def run(steps, visited):
    from boards.bench.board import FASTEST, BenchBoard
    from boards.bench.home import Home
    from firmware import loop

    class Board(BenchBoard):
        """Beats come as in real time, where at least one lies between two ticks."""

        def feed(self):
            WDT.feed()

        async def ready(self):
            gc.threshold(-1)

        async def next_tick(self):
            done = (self.home.time - START) // 900
            if self.gateway.faults:
                sys.exit(repr(self.gateway.faults))
            if visited and self.home.time % 86400 == 0:
                await Host(self).upload(done)
            if visited and done >= steps and not self.gateway.stopping:
                enter("backup and restore")
                await Host(self).restore(await Host(self).backup())
            enter("running" if visited else phase)
            self.gateway.stopping = done >= steps
            return await super().next_tick()

    board = Board("data", Line(), Home(START))
    board.speed, board.tick_s = FASTEST, 60
    loop.run(board)


WDT.WDT = sys.modules["machine"] = WDT
program_bytes = {"esp32": 32, "rp2": 256}[port]
Port.bdev = chip = Chip(count=1536 if port == "esp32" else 640)
if int(remounts):
    sys.modules["flashbdev" if port == "esp32" else "rp2"] = Port
vfs.VfsLfs2.mkfs(chip, progsize=program_bytes)
reset()
furnish()
chip.reads = chip.read_bytes = 0
scope = {name: globals()[name] for name in ("reset", "boot", "largest_folder", "found")}
while line := sys.stdin.readline():
    try:
        exec(json.loads(line), scope)
        print("\4")
    except Exception as error:
        print(f"\4{type(error).__name__}: {error}")
