"""Puts a backup on a gateway, whole or not at all."""

import base64
import re
import time
from binascii import crc32
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from typing import Any

from host_tools.basics.errors import HearthError, InputError
from host_tools.basics.output import progress
from host_tools.gateway.backups.archive import Backup
from host_tools.gateway.changes import Changes, Sections, check_heap, plant_changes
from host_tools.gateway.client import Client, new_token
from host_tools.gateway.link import GatewayError

_PIECE = 432  # three frames
_TRIES = 3
_SPARE_BLOCKS = 16  # for the plant file and littlefs's own needs
_ADDRESS = ("ssid", "host")  # a secret is meant for these alone
_NEAR_S = 3600


@dataclass(frozen=True)
class Plant:
    """The plant file to restore. `keep` names the secrets that the gateway has itself."""

    sections: Sections
    keep: list[str]
    missing: list[str]
    left_out: tuple[str, ...]  # sections that are not valid without their secrets
    changes: Changes


def own_secrets(gateway: Client, backup: Backup) -> list[str]:
    """Those of the backup's that this gateway has, for the same network or host."""
    stored = gateway.request("plant")
    if "secrets" not in stored:
        raise HearthError("this firmware has no backups; run 'hearth deploy' first")
    if backup.plant is None:
        return list(stored["secrets"])

    def address(sections: Sections, name: str) -> list[Any]:
        return [sections[name.partition(".")[0]].get(key) for key in _ADDRESS]

    return [
        name
        for name in backup.secrets
        if name in stored["secrets"]
        and address(stored["sections"], name) == address(backup.plant, name)
    ]


def prepare(gateway: Client, backup: Backup, given: Mapping[str, Any]) -> Plant:
    """Check all that can be checked beforehand. `given` has secrets by their names."""
    status = gateway.status()
    if _numbers(backup.firmware) > _numbers(status["version"]):
        raise HearthError(
            f"the backup is from firmware {backup.firmware}, and this gateway has "
            f"{status['version']}; update Hearth, and run 'hearth deploy'"
        )
    if backup.plant is None and "plant" in status["faults"]:
        raise InputError("neither the backup nor the gateway has a plant file; upload one first")
    keep = [name for name in own_secrets(gateway, backup) if name not in given]
    missing = [name for name in backup.secrets if name not in keep and name not in given]
    plant = gateway.plant_sections() if backup.plant is None else backup.plant
    whole = {section: dict(values) for section, values in plant.items()}
    for name, value in given.items():
        section, _, key = name.partition(".")
        whole[section][key] = value
    lacking = sorted({name.partition(".")[0] for name in missing})
    refusals = []
    for left_out in (c for count in range(len(lacking) + 1) for c in combinations(lacking, count)):
        sections = {section: values for section, values in whole.items() if section not in left_out}
        kept = [name for name in keep if name.partition(".")[0] in sections]
        try:
            changes = plant_changes(gateway, sections, kept)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        check_heap(gateway, status, sections)
        return Plant(sections, kept, missing, left_out, changes)
    raise refusals[-1]


def put_back(gateway: Client, backup: Backup, plant: Plant) -> list[str]:
    """Returns the names of the files that were restored."""
    for tries_left in reversed(range(_TRIES)):
        try:
            return _attempt(gateway, backup, plant)
        except GatewayError as error:  # a restart or another sender broke it off
            if error.code != "interrupted" or not tries_left:
                raise HearthError(f"{error}; the gateway is as it was") from None
    raise AssertionError


def _attempt(gateway: Client, backup: Backup, plant: Plant) -> list[str]:
    token, crc = new_token(), 0
    files = _fitting(backup.files, **gateway.request("restore", upload=token))
    with progress("Restoring", sum(map(len, files.values()))) as advance:
        for name, content in files.items():
            crc = crc32(name.encode() + content, crc)
            for at in range(0, max(1, len(content)), _PIECE):
                piece = content[at : at + _PIECE]
                data = base64.b64encode(piece).decode()
                gateway.request("write", upload=token, name=name, at=at, data=data)
                advance(len(piece))
    timing = _timing(gateway, backup)
    gateway.change_plant(
        "adopt", upload=token, crc=crc, sections=plant.sections, keep=plant.keep, **timing
    )
    return list(files)


def _fitting(files: dict[str, bytes], block: int, free: int, **_: Any) -> dict[str, bytes]:
    """The old store stays until the new one is whole. Only checks ever read the kept plans."""
    for chosen in (files, {n: content for n, content in files.items() if n[:6] != "plans/"}):
        # littlefs links a file's blocks through some bytes of each.
        blocks = sum(1 + len(content) // (block - 8) for content in chosen.values())
        if blocks + _SPARE_BLOCKS <= free:
            return chosen
    raise HearthError("the gateway's flash has no room for the backup; it is as it was")


def _timing(gateway: Client, backup: Backup) -> dict[str, int]:
    """The backup's age and the time to set. A bench goes to the time that its source lived in."""
    status, now_s = gateway.request("status"), round(time.time())
    made_s, then_s = (
        round(datetime.fromisoformat(text).timestamp())
        for text in (backup.made, backup.clock or backup.made)
    )
    if status["simulated"] and abs(then_s - made_s) > _NEAR_S:
        return {"age_s": 0, "time": then_s}
    timing = {"age_s": min(max(0, now_s - made_s), 1 << 29)}
    return timing | ({"time": now_s} if abs((status["time"] or 0) - now_s) > 5 else {})


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version)]
