"""Flash reads between feeds of the watchdog: python -m tests.campaign.reads [DAYS] [--as-ported]

A chip has a full store of version 1 and a firmware, and is mounted as each port mounts it. New
firmware is deployed, until both slots hold it. It sorts the store, runs, and takes uploads, a
backup and a restore. With --as-ported, nothing finds the chip to mount it anew.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

from host_tools.basics.output import print_table
from host_tools.gateway.deploy import install
from host_tools.gateway.deploy.boards import board
from host_tools.gateway.deploy.bundle import pack
from host_tools.gateway.deploy.repl import Repl
from host_tools.gateway.interpreter import find_micropython, micropython_env
from tests.campaign.heap import bench_modules, compile_firmware

PORTS = ("esp32", "rp2")


class Piped(Repl):
    """The REPL of reads_on_chip.py, which takes its commands as lines of JSON."""

    def __init__(self, process, port):
        super().__init__(SimpleNamespace(port=port, timeout=0, read=lambda count: b""))
        self._process = process

    def enter_raw_repl(self, soft_reset, timeout_overall):
        if soft_reset:
            self.exec_raw("reset()")

    def eval(self, expression):
        return self.device_name if expression == "sys.platform" else super().eval(expression)

    def exec_raw(self, command, data_consumer=None):
        print(json.dumps(command), file=self._process.stdin, flush=True)
        said = ""
        while "\4" not in said:
            said += self._process.stdout.readline() or "\4it has ended"
        return said.encode().removesuffix(b"\n").split(b"\4")


def measure(folder: Path, port: str, steps: int, remounts: bool = True) -> dict:
    """By phase, the most reads and the most bytes read; and the largest folder's entries."""
    compiled = compile_firmware(folder, bundled=False)  # the old one, as the release lays it out
    script = Path(__file__).with_name("reads_on_chip.py")
    command = [find_micropython(), "-X", "heapsize=24M", script, compiled, port, str(int(remounts))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=micropython_env(), **pipes) as process:
        repl = Piped(process, port)
        assert repl.enter()
        install._stage(repl, board("bench"), pack(bench_modules()), "b", lambda done: None)
        repl.exec("boot('trial', 2)")
        assert repl.enter()
        repl.rename("fw/trying", "fw/good")
        repl.empty("fw/a")
        install._stage(repl, board("bench"), pack(bench_modules()), "a", lambda done: None)
        repl.remove("fw/trial")
        repl.exec(f"boot('sorting', {steps}, True); boot('later boot', 0)")
        return repl.eval("dict(found, entries=largest_folder(''))")


if __name__ == "__main__":
    days = next((int(word) for word in sys.argv[1:] if word.isdigit()), 10)
    with tempfile.TemporaryDirectory() as folder:
        remounts = "--as-ported" not in sys.argv
        found = [measure(Path(folder), port, 96 * days, remounts) for port in PORTS]
    print("The largest folder has", max(each.pop("entries") for each in found), "entries.")
    rows = [
        (phase, *(n for each in found for n in (each[phase][0], each[phase][1] // 1024)))
        for phase in sorted(found[0])
    ]
    print_table(["", *(title for port in PORTS for title in (port, "KB"))], rows)
