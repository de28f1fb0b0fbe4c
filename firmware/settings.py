"""All sections of the plant file, checked in the same way on the host and on the gateway."""

from firmware.lazy import borrow
from solver_core.plant import Plant
from solver_core.schema import SettingError, check_section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VERSION = 1
_CAP = "max_starts_per_day"
_PLANT = "solver_core.plant"  # on a board, its SECTIONS are not resident

# The pure modules that declare sections beyond the plant's, and those sections. A module has
# SECTIONS like the plant's, and may have check(settings) and SECRETS, a tuple of its keys.
OWNERS: "dict[str, tuple[str, ...]]" = {
    "firmware.control.rules": ("supervisor", "control", "objective"),
    "firmware.wiring": ("sensors", "outputs", "modbus", "meters", "clock", "pins"),
    "firmware.network_rules": ("wifi", "mqtt"),
    "firmware.equipment_rules": ("unit", "grid_meter"),
    "firmware.online_rules": ("web", "fetch"),
}
_WITHOUT_SECRETS = (_PLANT, "firmware.wiring")  # and too large to load just to see that


def section_names() -> "list[str]":
    return list(borrow(_PLANT).SECTIONS) + [name for names in OWNERS.values() for name in names]


def _owner(section: str) -> str:
    for module, names in OWNERS.items():
        if section in names:
            return module
    return _PLANT


def rules(section: str) -> "dict[str, Any]":
    """The rule of each key in a section."""
    found = borrow(_owner(section)).SECTIONS.get(section)
    if found is None:
        raise SettingError("[%s] is unknown; use %s" % (section, ", ".join(section_names())))
    return found


def plant_keys(given: "dict[str, Any]") -> "dict[str, Any]":
    """What a planner needs. Without defaults, which an older gateway may not know of."""
    found = {
        name: {key: value for key, value in given[name].items() if value != rules[key][0]}
        for name, rules in borrow(_PLANT).SECTIONS.items()
        if name in given
    }
    if _CAP in given.get("supervisor", ()):
        found["supervisor"] = {_CAP: given["supervisor"][_CAP]}
    return found


def public(given: "dict[str, Any]") -> "dict[str, Any]":
    """The sections without their secrets."""
    shown = {}
    for name, values in given.items():
        owner = _owner(name)
        secrets = () if owner in _WITHOUT_SECRETS else getattr(borrow(owner), "SECRETS", ())
        shown[name] = {key: values[key] for key in values if key not in secrets}
    return shown


class Settings:
    """A checked plant file. `given` holds only what the file says, secrets included."""

    def __init__(self, given: "dict[str, Any] | None" = None) -> None:
        self.given = dict(given or {})
        version = self.given.pop("version", VERSION)
        if version != VERSION or version is True:
            raise SettingError("version is %r, but this Hearth reads 1; update Hearth" % (version,))
        self.plant, self.plant_keys = borrow(
            _PLANT, lambda _: (Plant(self.given), plant_keys(self.given))
        )
        for name in self.given:
            if name not in self.plant.sections and _owner(name) == _PLANT:
                rules(name)  # which tells that it is unknown
        for module, names in OWNERS.items():
            if any(name in self.given for name in names):
                borrow(module, self._check)

    def _check(self, owner: "Any") -> None:
        for name in owner.SECTIONS:
            if name in self.given:
                self.section(name)
        if hasattr(owner, "check"):
            owner.check(self)

    def section(self, name: str) -> "dict[str, Any]":
        """A section with its defaults filled in. It is built anew: keep what you need of it."""
        return check_section(name, self.given.get(name, {}), rules(name))

    def public(self) -> "dict[str, Any]":
        """What the file says, without its secrets."""
        return public(self.given)
