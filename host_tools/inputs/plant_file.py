"""Loads a plant file, or a preset by its name."""

from math import ceil, floor
from pathlib import Path
from typing import Any

from firmware.settings import Settings, rules, section_names
from host_tools import examples
from host_tools.basics.errors import InputError
from host_tools.basics.output import warn
from host_tools.inputs import ca_file, equipment, online, register_map
from host_tools.inputs.toml_file import known_keys, read_toml, suggest
from solver_core.plant import Plant
from solver_core.schema import SettingError

_PRESETS = examples.FOLDER / "plants"
_OTHER_KINDS = {"buy": "a tariff", "series": "a hub or microgrid file"}  # by a key they have
# Stored files may have a fraction here, so it is not refused. These say how it is rounded.
_COUNTS = {"max_starts_per_day": ceil, "horizon_steps": floor, "like_days": floor}


def load_plant(path: str | Path | None) -> Plant:
    """The plant in a file or preset; the default plant for None."""
    return load_settings(path).plant


def load_settings(path: str | Path | None) -> Settings:
    """Every section of a plant file or preset, checked; the defaults for None."""
    if path is None:
        return Settings()
    try:
        return Settings(read_sections(path))
    except SettingError as error:
        raise InputError(f"{path}: {error}") from None


def read_sections(path: str | Path) -> dict[str, Any]:
    """The sections with the files that they name put in. Their values are not yet checked."""
    table = read_toml(_resolve(path))
    for key in table:
        if kind := _OTHER_KINDS.get(key.lower()):
            raise InputError(f"{path}: this is {kind}; 'hearth init' writes a plant file")
    _refuse_misplaced(path, "", table)
    sections = known_keys(table, section_names(), f"{path}: a plant file")
    for name, values in sections.items():
        if isinstance(values, dict):
            _refuse_misplaced(path, name, values)
            values = known_keys(values, rules(name), f"{path}: [{name}]")
            sections[name] = {key: _choice(values[key], rules(name)[key]) for key in values}
            for key, value in values.items():
                if key in _COUNTS and isinstance(value, float) and value % 1 > 0:
                    whole = _COUNTS[key](value)
                    warn(f"{path}: {name}.{key} is {value}, which counts as {whole}; make it whole")
    register_map.inline(sections, path)
    ca_file.inline(sections, path)
    equipment.inline(sections, path)
    online.inline(sections, path)
    return sections


def _choice(value: Any, rule: tuple[Any, ...]) -> Any:
    """The rule's own spelling of one of its choices; any other value as it is."""
    if isinstance(value, str) and isinstance(rule[0], str) and len(rule) > 1:
        return {choice.lower(): choice for choice in rule}.get(value.strip().lower(), value)
    return value


def _resolve(path: str | Path) -> Path:
    file = Path(path)
    presets = {preset.stem: preset for preset in sorted(_PRESETS.glob("*.toml"))}
    if not presets or file.suffix or file.name != str(path) or file.is_file():
        return file
    if file.name.lower() not in presets:
        raise InputError(f"{path}: no such plant file or preset; {suggest(file.name, presets)}")
    return presets[file.name.lower()]


def _refuse_misplaced(path: str | Path, section: str, table: dict[str, Any]) -> None:
    """A right key under a wrong heading deserves better than a spelling hint."""
    allowed = rules(section) if section else section_names()
    for key in table:
        if key.lower() not in allowed:
            homes = [f"[{name}]" for name in section_names() if key.lower() in rules(name)]
            if homes:
                hint = f", or {suggest(key, allowed)}" if section else ""
                raise InputError(
                    f"{path}: {key!r} belongs under {' or '.join(homes)}; move it{hint}"
                )
