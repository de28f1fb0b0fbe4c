"""Compile the firmware, put it on a board and try it. If it does not come up, the previous version
is started again. The board's plant, prices and log are kept. Meanwhile the appliance's own
thermostat is in charge."""

import argparse
from dataclasses import asdict

from host_tools.basics.output import print_json, print_table, progress
from host_tools.gateway.deploy.boards import board, board_names
from host_tools.gateway.deploy.build import build
from host_tools.gateway.deploy.bundle import pack
from host_tools.gateway.deploy.install import deploy
from host_tools.gateway.port import add_port_option, find_port


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", required=True, metavar="NAME", help=", ".join(board_names()))
    add_port_option(parser)
    parser.add_argument("--dry-run", action="store_true", help="only compile and show the size")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    target = board(args.board)
    port = None if args.dry_run else find_port(args.port)
    files = pack(build(target))
    size = sum(map(len, files.values()))
    result = {"board": target.name, "files": len(files), "firmware_bytes": size}
    rows = [("firmware", f"{len(files)} files, {size / 1024:.0f} KB")]
    if port:
        with progress("Deploying", size) as advance:
            done = deploy(target, files, port, advance)
        result |= asdict(done)
        rows.append(("copied and verified", f"{done.files_copied} files"))
        if done.flash_used_bytes and done.flash_total_bytes:
            used_kb, total_kb = done.flash_used_bytes // 1024, done.flash_total_bytes // 1024
            rows.append(("flash in use", f"{used_kb:,} of {total_kb:,} KB"))
        rows.append(("running", f"Hearth {done.version} on MicroPython {done.micropython}"))
    if args.json:
        print_json(result)
    else:
        print_table(["board", target.title], rows)
    return 0
