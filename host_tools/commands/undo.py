"""Go back to the plant file or the tariff that the gateway had before. A second undo is a redo."""

import argparse
import base64

from host_tools.basics.errors import InputError
from host_tools.basics.output import print_json
from host_tools.gateway.changes import Changes, tariff_changes, undo_changes
from host_tools.gateway.client import Client, connect, new_token
from host_tools.gateway.port import add_port_option


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", type=str.lower, choices=("plant", "tariff"), metavar="plant|tariff")
    add_port_option(parser)
    parser.add_argument("--dry-run", action="store_true", help="only show what would change")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    with connect(args.port) as gateway:
        changes = (_plant if args.what == "plant" else _tariff)(gateway, args.dry_run)
    if args.json:
        print_json({"dry_run": args.dry_run, "changes": {changes.what: changes.as_json()}})
    else:
        print(*changes.lines("Would change" if args.dry_run else "Changed back"), sep="\n")
        if args.what == "tariff":
            print("Market prices keep the tariff that they were uploaded with; upload them again.")
    return 0


def _plant(gateway: Client, dry_run: bool) -> Changes:
    changes = undo_changes(gateway)
    if not dry_run:
        gateway.change_plant("plant", undo=new_token())
    return changes


def _tariff(gateway: Client, dry_run: bool) -> Changes:
    before = gateway.request("tariff", previous=True)
    if not before.get("has_previous"):
        raise InputError("the gateway keeps no earlier tariff; upload the one that you want")
    changes = tariff_changes(gateway.tariff()[1], before["note"])
    if not dry_run:
        gateway.set_tariff(base64.b64decode(before["weekly"]), before["note"])
    return changes
