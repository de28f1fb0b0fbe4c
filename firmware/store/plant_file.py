"""The plant file and the one before it. Their secrets are named and compared, never given out."""

import json

from firmware.settings import Settings, public

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.gateway import Gateway


def requested(gateway: "Gateway", request: "dict[str, Any]", key: str) -> Settings:
    """The sections under `key`, with the present secrets that `keep` names."""
    return Settings(_sections(gateway, request, key))


def describe(gateway: "Gateway", request: "dict[str, Any]") -> "dict[str, Any]":
    """The present file or the previous one, and which present secrets another has too."""
    given, before = gateway.settings.given, _previous(gateway)
    reply: dict[str, Any] = {"has_previous": before is not None}
    other = None
    if "compare" in request:
        other = _sections(gateway, request, "compare")
        try:
            Settings(other)
        except MemoryError:  # a mere question must not cost the planner; a change checks again
            pass
    elif request.get("previous") is True and before is not None:
        given = other = before
    if other is not None:
        reply["same"] = [
            section + "." + key
            for (section, key), value in _secrets(gateway.settings.given).items()
            if other.get(section, {}).get(key) == value
        ]
    reply["sections"], reply["secrets"] = public(given), list(map(".".join, _secrets(given)))
    return reply


def previous(gateway: "Gateway") -> Settings:
    given = _previous(gateway)
    if given is None:
        raise ValueError("it keeps no earlier plant file; upload the one that you want")
    return Settings(given)


def _sections(gateway: "Gateway", request: "dict[str, Any]", under: str) -> "dict[str, Any]":
    sections, keep = request.get(under), request.get("keep", [])
    if not isinstance(sections, dict) or not isinstance(keep, list):
        raise ValueError("sections must be a table, and keep a list")
    if keep:
        for (section, key), value in _secrets(gateway.settings.given).items():
            if section + "." + key in keep and isinstance(sections.get(section), dict):
                sections[section][key] = value
    return sections


def _previous(gateway: "Gateway") -> "Any":
    try:
        given = json.loads(gateway.flash.load("plant.old") or b"null")
    except ValueError:
        return None
    return given if isinstance(given, dict) else None


def _secrets(given: "dict[str, Any]") -> "dict[tuple[str, str], Any]":
    shown = public(given)
    return {
        (name, key): value
        for name, values in given.items()
        for key, value in values.items()
        if key not in shown[name] and value != ""
    }
