"""Which files a backup holds."""

_SCRATCH = "fallback stage trial trial.in planning timing handshake handshake.fetch"
_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789_-."


def is_kept(name: str) -> bool:
    """Not scratch, what an undo needs, or the plant file, whose secrets stay on the gateway."""
    name = name.lower()  # a bench's disk may ignore the case
    parts = name.split("/")
    return (
        len(name) <= 64
        and len(parts) <= 4
        and all(part and "." not in (part[0], part[-1]) for part in parts)
        and all(letter in _LETTERS for part in parts for letter in part)
        and parts[0] != "plant"
        and parts[0] not in _SCRATCH.split()
        and name[-4:] not in (".new", ".old")
    )


def check_name(name: object) -> str:
    if not isinstance(name, str) or not is_kept(name):
        raise ValueError("a backup has no file of this name")
    return name
