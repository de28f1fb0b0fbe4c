"""Tells the user what an upload sent, and what the gateway now covers until when."""

from datetime import tzinfo
from typing import Any

import numpy as np

from firmware.series import NAMES
from host_tools.basics.output import print_json, print_table, warn
from host_tools.gateway.changes import Changes
from host_tools.gateway.uploading.convert import Receipt
from host_tools.inputs.equipment import stand_ins
from host_tools.inputs.importers.series import iso_time
from host_tools.inputs.tariffs.tariff_file import STORED
from solver_core.plant import STEP_S


def show(receipt: Receipt, zone: tzinfo | None, as_json: bool, quiet: bool = False) -> None:
    inputs = receipt.parcel.inputs
    notes = [note for given in inputs for note in given.warnings(brief=quiet)]
    parcel = receipt.parcel
    notes += stand_ins(parcel.settings.given if parcel.settings else parcel.merge or {})
    notes = list(dict.fromkeys(notes + receipt.house.notes + _losses(receipt)))
    for note in notes:
        warn(note)
    summary = _summary(receipt, zone or (receipt.tariff.zone if receipt.tariff else None))
    if as_json:
        print_json(summary | {"warnings": notes})
    elif not quiet:
        _print(summary, receipt.changes)


def _losses(receipt: Receipt) -> list[str]:
    notes = []
    for changes in receipt.changes:
        if dropped := changes.dropped():
            cures = ["--merge keeps what a file leaves out"] * (changes.what == "plant")
            if changes.undoable and not receipt.dry_run:
                cures.insert(0, f"'hearth undo {changes.what}' brings the old file back")
            drops = "would drop" if receipt.dry_run else "dropped"
            notes.append("; ".join([f"{changes.title} {drops} {', '.join(dropped)}", *cures]))
        if changes.listed and not changes.undoable:
            notes.append(f"this firmware has no undo for {changes.title}; 'hearth deploy' adds it")
    if receipt.parcel.has_plant and not receipt.changes:
        notes.append("no gateway was found to compare the plant file with; name it with --port")
    return notes


def _summary(receipt: Receipt, zone: tzinfo | None) -> dict[str, Any]:
    house, tariff = receipt.house, receipt.tariff
    sent = {}
    for name, values in house.series.items():
        known = np.flatnonzero(~np.isnan(values))
        sent[name] = {
            "from": iso_time(house.first_s + STEP_S * known[0], zone),
            "until": iso_time(house.first_s + STEP_S * (known[-1] + 1), zone),
            "steps": len(known),
            "lowest": round(float(np.nanmin(values)), 5),
            "highest": round(float(np.nanmax(values)), 5),
        }
    covered = {
        name: [
            {"from": first.astimezone(zone or first.tzinfo).isoformat()}
            | {"until": end.astimezone(zone or end.tzinfo).isoformat()}
            for first, end in spans
        ]
        for name, spans in receipt.coverage.items()
        if spans
    }
    return {
        "dry_run": receipt.dry_run,
        "read_back": bool(receipt.status) and not receipt.dry_run,
        "files": [
            {"file": given.source, "format": given.series.format, "holds": given.role}
            | {"understood": given.understood()}
            for given in receipt.parcel.inputs
        ],
        "plant_sent": receipt.parcel.has_plant,
        "changes": {changes.what: changes.as_json() for changes in receipt.changes},
        "tariff_sent": receipt.parcel.tariff is not None,
        "tariff": tariff and (tariff.table.get("name") or tariff.source),
        "for_ever": [s for s in tariff.rates if not tariff.follows_market(s)] if tariff else [],
        "sent": sent,
        "with_chp_bonus": [name for name in house.bonus if name in sent],
        "covered": covered,
        "prices_until": receipt.status.get("prices_until"),
    }


def _print(summary: dict[str, Any], changed: list[Changes]) -> None:
    verb = "Sent and read back" if summary["read_back"] else "Sent"
    verb = "Would send" if summary["dry_run"] else verb
    for file in summary["files"]:
        print(file["understood"])
    if summary["plant_sent"]:
        print(f"{verb}: the plant file")
    priced = any(file["holds"].endswith("market") for file in summary["files"])
    if summary["tariff"] and (summary["tariff_sent"] or priced):
        if summary["tariff_sent"]:
            print(f"{verb}: the tariff {summary['tariff']!r}")
        else:
            name = "" if summary["tariff"] == STORED else f" {summary['tariff']!r}"
            print(f"Priced by {STORED}{name}")
    for changes in changed:
        print(*changes.lines("Would change" if summary["dry_run"] else "Changed"), sep="\n")
        if changes.listed and changes.undoable and not summary["dry_run"]:
            print(f"To go back: hearth undo {changes.what}")
    if summary["sent"]:
        rows = [[name, *sent.values()] for name, sent in summary["sent"].items()]
        print_table(("series", "from", "until", "steps", "lowest", "highest"), rows, f"\n{verb}:")
        if summary["with_chp_bonus"]:
            print(f"The CHP bonus is in {' and '.join(summary['with_chp_bonus'])}, for planning.")
    elif summary["files"]:
        print("No series is sent.")
    rows = []
    for name in NAMES:
        spans = [f"{span['from']} to {span['until']}" for span in summary["covered"].get(name, [])]
        spans = spans if len(spans) <= 3 else [spans[0], f"({len(spans) - 2} more)", spans[-1]]
        spans += ["for ever, by the tariff"] * (name in summary["for_ever"])
        rows += [["" if row else name, span] for row, span in enumerate(spans)]
    if rows:
        title = "Covered apart from that:" if summary["dry_run"] else "The gateway covers:"
        print_table(("series", "time"), rows, f"\n{title}")
