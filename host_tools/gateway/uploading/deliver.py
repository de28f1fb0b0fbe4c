"""The route over the serial cable, which carries everything and reads it all back."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from firmware.series import NAMES, UNITS
from host_tools.basics.errors import HearthError, InputError
from host_tools.basics.output import progress
from host_tools.gateway.changes import Sections, check_heap, merged, plant_changes, tariff_changes
from host_tools.gateway.client import Client
from host_tools.gateway.uploading.convert import Coverage as Coverage
from host_tools.gateway.uploading.convert import Known, Receipt, clock_s
from host_tools.gateway.uploading.parcel import Parcel
from host_tools.gateway.uploading.steps import Route, upload
from host_tools.inputs import online
from host_tools.inputs.files.numbers import Floats
from host_tools.inputs.tariffs.tariff_file import to_note

_PRICES = ("buy", "sell", "gas")


def deliver(
    parcel: Parcel, gateway: Client | None, dry_run: bool, replace: bool = False
) -> Receipt:
    """Upload over the cable. Without a gateway, only a dry run is possible."""
    return upload(parcel, _Cable(gateway) if gateway else Route(), dry_run, replace)


class _Cable(Route):
    def __init__(self, gateway: Client) -> None:
        self._gateway = gateway
        self._sections: Sections | None = None
        self._keep: list[str] = []  # the gateway's secrets that a merge leaves

    def check(self, parcel: Parcel, replace: bool) -> Known:
        gateway, changes = self._gateway, []
        status, tariff = gateway.status(), gateway.request("tariff")
        self._sections = parcel.settings.given if parcel.settings else None
        if parcel.merge is not None:
            if "plant" in status["faults"]:
                raise InputError("the gateway's plant file is damaged; upload a whole one")
            self._sections, self._keep = merged(gateway, parcel.merge)
        if self._sections is not None:
            changes.append(plant_changes(gateway, self._sections, self._keep))
            check_heap(gateway, status, self._sections)
        if parcel.tariff and tariff["note"]:
            new_note = to_note(parcel.tariff)
            changes.append(tariff_changes(tariff["note"], new_note, "has_previous" in tariff))
        return Known(status, tariff["note"], gateway.coverage(), changes)

    def send(self, receipt: Receipt) -> None:
        gateway, house, packed = self._gateway, receipt.house, receipt.packed_tariff
        gateway.sync_clock()
        if self._sections is not None:
            gateway.change_plant("plant", sections=self._sections, keep=self._keep)
        if packed and gateway.tariff() != packed:  # spare the flash a daily rewrite
            receipt.new_tariff = True
            gateway.set_tariff(*packed)
        if house.series or receipt.replace:
            start = datetime.fromtimestamp(house.first_s, UTC)
            sent = {name: (start, values.tolist()) for name, values in house.series.items()}
            with progress("Uploading", house.steps * len(sent)) as advance:
                gateway.upload(sent, replace=receipt.replace, advance=advance)

    def read_back(self, receipt: Receipt) -> None:
        gateway, house, sections = self._gateway, receipt.house, self._sections
        if sections is not None and plant_changes(gateway, sections, self._keep).listed:
            raise _differs("plant file")
        if receipt.new_tariff and gateway.tariff() != receipt.packed_tariff:
            raise _differs("tariff")
        with progress("Reading back", len(house.series)) as advance:
            for name, values in house.series.items():
                _read_back(gateway, name, datetime.fromtimestamp(house.first_s, UTC), values)
                advance(1)
        receipt.status, receipt.coverage = gateway.status(), gateway.coverage()
        fetch = gateway.plant_sections().get("fetch", {})
        house.notes += _advice(receipt, fetch)
        if fetch:
            house.notes += online.unusable(fetch, *gateway.tariff())


def _read_back(gateway: Client, name: str, start: datetime, sent: Floats) -> None:
    stored = np.array(gateway.read_series(name, start, len(sent)), dtype=float)
    resolution = 1 / UNITS[NAMES.index(name)][0]
    if not ((np.abs(stored - sent) <= resolution) | np.isnan(sent)).all():
        raise _differs(name)


def _differs(what: str) -> HearthError:
    return HearthError(f"the gateway's {what} differs from what was sent; upload it again")


def _advice(receipt: Receipt, fetch: dict[str, Any]) -> list[str]:
    """What still keeps the gateway from planning as the user expects."""
    tariff, sent, now_s = receipt.tariff, receipt.house.series, clock_s(receipt.status)
    ahead = {
        name: spans[-1][1].isoformat()
        for name, spans in receipt.coverage.items()
        if name in _PRICES and spans and spans[-1][1].timestamp() > now_s
    }
    notes = []
    if receipt.new_tariff and (older := [name for name in ahead if name not in sent]):
        notes.append(
            f"prices uploaded earlier ({', '.join(older)}) hold until {max(ahead.values())} and "
            "go before this tariff; upload them again, or drop all series with --replace"
        )
    if receipt.parcel.tariff or "buy" in sent:
        for name in _PRICES:
            fixed = tariff and name in tariff.rates and not tariff.follows_market(name)
            follows = tariff and tariff.follows_market(name)
            fetched = follows and fetch.get("gas" if name == "gas" else "prices")
            if not (fixed or fetched or receipt.coverage[name]):
                cure = "upload market prices" if follows else "upload a tariff that has one"
                notes.append(f"the gateway has no {name} price, so it runs heat-led; {cure}")
    return notes
