"""The rules of the plant file's Modbus register map. `firmware.wiring` offers them too."""

from solver_core.schema import SettingError, check_section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WRITTEN = ("remote", "setpoint", "run", "heartbeat")
READ = ("power", "fault")
REGISTER: "dict[str, Any]" = {
    "address": (0, 0, 65535),
    "table": ("holding", "input", "coil", "discrete"),
    "type": ("u16", "s16", "u32", "s32", "f32"),
    "low_word_first": (False,),
    "write_multiple": (False,),
    "kw_per_count": (0.001, -1000, 1000),
    "on": (1, 0, 32767),
    "off": (0, 0, 32767),
    "mask": (0, 0, 0xFFFFFFFF),
}


def register(name: str, given: "Any") -> "dict[str, Any]":
    """One table of the register map, checked and with its defaults."""
    values = check_section(name, given, REGISTER)
    for key in ("address", "on", "off", "mask"):
        if not isinstance(values[key], int):
            raise SettingError("%s.%s must be a whole number" % (name, key))
    if "address" not in given:
        raise SettingError("%s.address is missing; give it as sent on the wire, from 0" % name)
    if name in WRITTEN and values["table"] not in ("holding", "coil"):
        raise SettingError("%s.table cannot be written; use holding or coil" % name)
    if name in ("setpoint", "power"):
        if values["table"] in ("coil", "discrete"):
            raise SettingError("%s.table holds single bits; use a table of registers" % name)
        if "kw_per_count" not in given or abs(values["kw_per_count"]) < 1e-7:
            raise SettingError("%s.kw_per_count is missing; 0.001 is for watts" % name)
    if values["on"] == values["off"]:
        raise SettingError("%s.on and %s.off are the same; change one" % (name, name))
    return values


def check_map(tables: "dict[str, Any]", el_max_kw: float, modulates: bool) -> None:
    if not tables:
        raise SettingError('modbus.map is missing; name the register map: map = "chp.toml"')
    for name in tables:
        if name not in WRITTEN + READ:
            raise SettingError("modbus.map has no [%s]; use %s" % (name, ", ".join(WRITTEN + READ)))
        register(name, tables[name])
    for name in ("run", "setpoint") if modulates else ("run",):
        if name not in tables:
            raise SettingError("modbus.map lacks [%s]; add it" % name)
    if "setpoint" in tables:
        setpoint = register("setpoint", tables["setpoint"])
        counts = el_max_kw / setpoint["kw_per_count"]
        low, high = {"u16": (0, 65535), "s16": (-32768, 32767), "u32": (0, 2e9)}.get(
            setpoint["type"], (-2e9, 2e9)
        )
        if not low <= counts <= high:
            raise SettingError("setpoint.type cannot hold chp.el_max_kw; check kw_per_count")
