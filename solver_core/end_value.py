"""What is left at the horizon's end is worth something, or every plan would drain the tank."""

from solver_core.horizon import PRICE_SCALE, Horizon
from solver_core.plant import STEP_HOURS, Plant

_SAMPLES = 8


def end_prices(plant: Plant, horizon: Horizon, weight: float) -> "tuple[int, int]":
    """`end_value` in price units. Integer arithmetic, so that every chip gets the same."""
    steps = horizon.steps
    # An odd stride does not lock onto the hours. A few samples tell the price level well enough.
    sampled = range(steps - 1, max(-1, steps - 97), -(min(steps, 96) // _SAMPLES | 1))
    gas = power = 0
    for t in sampled:
        gas += horizon.gas[t]
        power += horizon.buy[t] + horizon.sell[t]
    gas //= len(sampled)
    power //= 2 * len(sampled)
    el_w, fuel_w, heat_w = (round(kw * 1000) for kw in plant.curve[-1])
    heat = (gas * fuel_w - power * el_w) // max(1, heat_w)
    if plant.burner_max_kw:
        heat = min(heat, gas * 1000 // round(plant.burner_eta * 1000))
    startup_wh = round(plant.startup_gas_kw * 1000 * STEP_HOURS) * plant.startup_steps
    running = round(plant.start_cost * PRICE_SCALE) + horizon.start_doubt + gas * startup_wh // 1000
    percent = round(weight * 100)
    return max(0, heat) * percent // 100, max(0, running) * percent // 100


def end_value(plant: Plant, horizon: Horizon, weight: float = 1.0) -> "tuple[float, float]":
    """Money per kWh left in the tank, and for a unit that is `on` in the last step.

    Heat is worth what it costs to make from the cheaper source at the horizon's typical prices.
    A running unit is worth the start that it saves.
    """
    heat, running = end_prices(plant, horizon, weight)
    return heat / PRICE_SCALE, running / PRICE_SCALE
