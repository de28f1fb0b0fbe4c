"""A week of the compiled firmware in a small heap: python -m tests.campaign.heap [KB]

Without a size it finds the smallest heap that works, to 2 KB, with a tick a minute to save time.
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from functools import cache
from operator import itemgetter
from pathlib import Path

from host_tools.basics.errors import HearthError
from host_tools.examples.make_day import make_day
from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.deploy.boards import board
from host_tools.gateway.deploy.build import build
from host_tools.gateway.deploy.bundle import pack
from host_tools.gateway.interpreter import find_micropython
from host_tools.gateway.log import read_log
from tests.benches import run_for, upload_day

_ARCHES = {1: "x86", 2: "x64"}
INSTALLED = {
    "chp": {"el_max_kw": 2.5},
    "tank": {"litres": 200, "loss_w_per_k": 2},
    "supervisor": {"burner_drive": "modulating"},
    "meters": {"p1": True},
}


@cache
def bench_modules() -> dict[str, bytes]:
    ask = [find_micropython(), "-c", "import sys; print(sys.implementation._mpy >> 10)"]
    arch = _ARCHES[int(subprocess.run(ask, capture_output=True, check=True).stdout)]
    return build(replace(board("bench"), arch=arch))


def compile_firmware(root: Path, bundled: bool = True) -> Path:
    """The files that `hearth deploy` would copy, under `root`."""
    for path, content in (pack(bench_modules()) if bundled else bench_modules()).items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
    return root


def week(root: Path, heap_kb: int, tick_s: int = 5) -> list[dict]:
    """Each day's last status. Every day has an upload and reads its log and its latest plan.

    At the end the plant file is changed, and changed back.
    """
    start, statuses = make_day().times[0], []
    with (
        tempfile.TemporaryDirectory(dir=root) as state,
        # Each module's path is kept on the heap, so it is as short as on a board.
        Bench(state, 0, [{"tick_s": tick_s}], f"{heap_kb}K", root=Path("..")) as bench,
        connect(bench.port) as gateway,
    ):
        upload_day(gateway, start)
        for day in range(7):
            upload_day(gateway, start + timedelta(days=day + 1))
            run_for(gateway, 86400)
            steps = read_log(gateway, 96)
            sound = [s["controller"] == "mpc" and not s["faulty"] for s in steps]
            if sum(sound) != 96 or not gateway.decisions(1):
                faults = gateway.status()["faults"]
                raise HearthError(f"day {day + 1}: {sum(sound)} steps were sound; {faults}")
            # A stale word on the stack may keep borrowed code for one command or another.
            statuses.append(min((gateway.status() for _ in range(3)), key=itemgetter("heap_used")))
        for change in ({"sections": INSTALLED}, {"undo": 1}):
            gateway.change_plant("plant", **change)
            run_for(gateway, 900)
            status, sections = gateway.status(), gateway.plant_sections()
            if (status["controller"], status["faults"]) != ("mpc", {}):
                raise HearthError(f"after a new plant file: {status['faults']}")
            assert sections == change.get("sections", {})
        if bench.resets:
            raise HearthError("the firmware was reset")
    return statuses


def _works(root: Path, heap_kb: int, tick_s: int) -> bool:
    try:
        statuses = week(root, heap_kb, tick_s)
    except HearthError as error:
        print(f"{heap_kb} KB: {error}")
        return False
    used = ", ".join(str(status["heap_used"]) for status in statuses)
    last = statuses[-1]
    print(f"{heap_kb} KB: bytes in use after each day: {used}")
    print(f"  last plan {last['solve_ms']} ms, longest slice {last['longest_wait_ms']} ms")
    return True


def main(heap_kb: int | None = None) -> int:
    with tempfile.TemporaryDirectory() as folder:
        root = compile_firmware(Path(folder))
        if heap_kb:
            return not _works(root, heap_kb, 5)
        fails, works = 96, 224
        while works - fails > 2:
            middle = (works + fails) // 2
            fails, works = (fails, middle) if _works(root, middle, 60) else (middle, works)
        print(f"The smallest heap is {works} KB" if works < 224 else "It needs over 222 KB")
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
