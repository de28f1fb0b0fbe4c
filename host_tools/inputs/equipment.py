"""Reads the templates of units and meters, which travel to the gateway inside the plant file."""

from pathlib import Path
from typing import Any

from firmware.equipment import rules
from host_tools import examples
from host_tools.basics.errors import InputError
from host_tools.inputs.toml_file import known_keys, read_toml, suggest
from solver_core.plant import SECTIONS
from solver_core.schema import SettingError, check_value

FOLDER = examples.FOLDER / "equipment"
_PRESETS = examples.FOLDER / "plants"
_HOST_KEYS: dict[str, tuple] = {  # they do not travel
    "preset": tuple(sorted(file.stem for file in _PRESETS.glob("*.toml"))),
    "modulation": SECTIONS["chp"]["modulation"],
}
_STAND_IN_HOST = "change-me.invalid"
_CHOICES = ("protocol", "format", "table", "type", "modulation")

_PEER = {
    "host": "its name or IPv4 address",
    "port": "0 is the template's",
    "user": "for an HTTP login, if it is not the template's",
    "password": "for an HTTP login; keep this file private if you set it",
    "address": "its Modbus address",
}
MEANINGS: dict[str, dict[str, str]] = {
    "unit": {
        "": "A CHP on the home network. With a meter's template, its power is only measured.",
        "template": "a name from 'hearth init --list', or a file counted from this one",
        **_PEER,
        "pin": "the PIN for remote control that is set on the unit",
    },
    "grid_meter": {
        "": "The grid connection's meter. Without a host, SML and Modbus use the board's pins.",
        "template": "a name from 'hearth init --list', or a file counted from this one",
        **_PEER,
        "field": 'where the power is, if not where the template says: "StatusSNS.MT175.P"',
        "reversed": "true if it counts import as negative",
    },
}


def template_names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.toml"))


def read_template(name: str, folder: Path = Path()) -> dict[str, Any]:
    """A template of Hearth's by its name, or a file counted from `folder`; checked."""
    path = folder / name.replace("\\", "/")
    if name.strip().lower() in template_names():
        path = FOLDER / f"{name.strip().lower()}.toml"
    elif not path.suffix and not path.is_file():
        raise InputError(f"no template {name[:60]!r}; {suggest(name, template_names())}")
    table = _spelt(read_toml(path), {**rules.TEMPLATE, **_HOST_KEYS}, f"{path}: a template")
    for key, value in table.items():
        if key in rules.VALUES:
            table[key] = _spelt(value, rules.VALUE, f"{path}: [{key}]")
        elif key in rules.ORDERS and isinstance(value, list):
            table[key] = [_spelt(write, rules.WRITE, f"{path}: [[{key}]]") for write in value]
    try:
        for key in _HOST_KEYS.keys() & table.keys():
            check_value(key, table[key], _HOST_KEYS[key])
        rules.checked(_travelling(table))
    except SettingError as error:
        raise InputError(f"{path}: {error}") from None
    return table


def example_section(name: str) -> tuple[str, dict[str, Any]]:
    """The section that a template belongs in, and its keys, with stand-ins for the user's."""
    template = rules.checked(_travelling(read_template(name)))
    keys = {"template": name}
    if template["protocol"] != "sml":
        keys["host"] = _STAND_IN_HOST
    if rules.uses(template, "{pin}"):
        keys["pin"] = "1234"
    return "unit" if template["run"] else "grid_meter", keys


def stand_ins(sections: dict[str, Any]) -> list[str]:
    """A warning for each address that is still as `hearth init` wrote it."""
    return [
        f"{name}.host is still {_STAND_IN_HOST!r}; enter the device's address"
        for name in MEANINGS
        if isinstance(keys := sections.get(name), dict) and keys.get("host") == _STAND_IN_HOST
    ]


def inline(sections: dict[str, Any], path: str | Path) -> None:
    """Put the templates that the sections name in place of their names, and add what they imply."""
    for name in MEANINGS:
        section = sections.get(name)
        if not isinstance(section, dict):
            continue
        if type(section.get("pin")) is int:
            section["pin"] = str(section["pin"])
        if isinstance(given := section.get("template"), str):
            try:
                template = read_template(given, Path(path).parent) if given else {}
            except InputError as error:
                raise InputError(f"{path}: {name}.template: {error}") from None
            section["template"] = _travelling(template)
            if name == "unit" and template.get("preset") and not sections.get("chp"):
                sections["chp"] = read_toml(_PRESETS / f"{template['preset']}.toml")["chp"]
            if "modulation" in template and isinstance(sections.setdefault("chp", {}), dict):
                sections["chp"].setdefault("modulation", template["modulation"])


def _travelling(template: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in template.items() if key not in _HOST_KEYS}


def _spelt(table: Any, known: dict[str, Any], where: str) -> Any:
    """With keys and choices in the rules' letter case, and a number to write as text."""
    if not isinstance(table, dict):
        return table
    table = known_keys(table, known, where)
    for key, value in table.items():
        if key in _CHOICES and isinstance(value, str):
            table[key] = value.strip().lower()
        elif key == "value" and type(value) is int:
            table[key] = str(value)
    return table
