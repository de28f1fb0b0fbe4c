"""A status in an owner's words. Pure, so that the page and the host say the same."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each is one string of "key: text" lines, since a board never frees a short string.
_STATES = """
like-day: prices have run out, so it repeats a like day; upload prices
no-prices: no %s price for now; upload prices or a tariff
no-clock: the clock is not set; any upload sets it
planner-fault: the planner failed: %s; restart the gateway if this lasts
chp-fault: the unit reports a fault, and the burner heats alone; check the unit's display
no-sensor: no trustworthy tank sensor, so the appliance's thermostat is in charge; check the wiring
no-heat: heat was asked for and does not come; reset the burner, or call your installer
chp-silent: the unit was asked to run and gives nothing; check its display and its wiring
released: the gateway has a fault, so the appliance's thermostat is in charge; see the fault
"""
_RUNS = """
own-use: its power costs less than the grid's
export: the tank has room for its heat, and selling the spare power pays now
heat: the tank needs heat
stay-on: running low costs less than stopping and starting again
held: its shortest run or its ramp keeps it on
heat-led: the tank needs heat, whatever the price
override: it was switched on by hand
request: an aggregator has asked for this output
"""
# By override, state or guard. The first that holds counts.
_RESTS = """
off: heating was switched off by hand, apart from frost protection
chp-off: it was switched off by hand
chp-fault: it reports a fault
chp-silent: it gave nothing when it was asked to run
top-limit: the tank is at its top limit
return-limit: the water that it takes in is too warm
export-limit: its power would pass the export limit
start-cap: it has used up its starts for the day
longest-run: it must rest after its longest run
minimum-time: it must rest before it starts again
"""


def in_charge(status: "dict[str, Any]") -> str:
    """What decides: "plan", "heat-led", "override", or the appliance's own "thermostat"."""
    if status["released"] or status["override"] == "release":
        return "thermostat"
    if status["override"] not in ("auto", "heat-led"):
        return "override"
    return "plan" if status["controller"] == "mpc" else "heat-led"


def problem(status: "dict[str, Any]") -> "str | None":
    """What is wrong in this state and its cure, or None."""
    state = status["state"]
    text = _find(_STATES, state)
    if text and "%" in text:
        return text % status["missing" if state == "no-prices" else "planner_error"]
    return text


def why(status: "dict[str, Any]") -> str:
    """One sentence on why the unit runs or rests."""
    if status.get("watching"):
        return _would(status["watching"], status.get("currency"))
    deciding = in_charge(status)
    if deciding == "thermostat":
        cause: str | None = "the gateway cannot control it safely"
        if status["override"] == "release":
            cause = "control was handed to it"
        elif status["tank_c"] is None and status["state"] not in ("no-sensor", "released"):
            cause = "the unit has yet to tell the tank's temperature"
        return "The appliance's own thermostat is in charge, because %s." % cause
    if status["mode"] == "starting":
        return "The unit is warming up, and gives no power yet."
    if "unit" in status and (status["mode"] == "on") == (status["reason"] == "off"):
        if status["mode"] == "on":
            return "The unit runs by its own control, though Hearth has not asked it to."
        return "The unit was asked to run, and has not started."
    if status["mode"] == "on":
        return "The unit runs because %s." % (_find(_RUNS, status["reason"]) or "it was asked to")
    for key in [status["override"], status["state"]] + status["guards"]:
        cause = _find(_RESTS, key)
        if cause:
            return "The unit is off because %s." % cause
    if deciding == "plan":
        return "The unit is off because running it now would not lower the bill."
    if status["state"] == "waiting" and status["override"] == "auto":
        return "The unit is off while the gateway makes its plan."
    return "The unit is off because the tank does not need its heat."


def _would(twin: "dict[str, Any]", currency: "str | None") -> str:
    doing = {"off": "leave the unit off", "starting": "be starting the unit"}.get(twin["mode"])
    text = "Hearth only watches. It would " + (doing or "run the unit at %.1f kW" % twin["chp_kw"])
    if twin["saving"] is None:
        return text + " now."
    money = ("%.2f %s" % (abs(twin["saving"]), currency or "")).strip()
    verb = "saved" if twin["saving"] >= 0 else "lost"
    return "%s now, and would have %s %s in %d hours." % (text, verb, money, twin["hours"])


def _find(table: str, key: str) -> "str | None":
    at = table.find("\n%s: " % key)
    return None if at < 0 else table[at + len(key) + 3 : table.find("\n", at + 1)]
