"""Finds out what the plant really does, and books that in place of what was asked."""

from firmware.control.meter import Meter
from firmware.control.signals import Readings
from firmware.control.supervisor import Supervisor, Wish
from firmware.control.watch import BurnerWatch, UnitWatch
from firmware.lazy import borrow
from solver_core.plant import NO_RETURN_LIMIT_C, STEP_S, Plant
from solver_core.state import OFF, ON, STARTING

_LAST_TRY_S = 360


class Observer:
    """At each tick call `read_tank` and `book`, and `bend` before the supervisor decides."""

    def __init__(self, plant: Plant, supervisor: Supervisor, meter: Meter) -> None:
        self._plant, self._supervisor, self._meter = plant, supervisor, meter
        self.burner, self.unit = BurnerWatch(plant), UnitWatch(plant)
        self.layers_c: list[float] | None = None
        self.fill_c = 0.0  # the temperature of a mixed tank that is as full
        self.chp_kw = 0.0  # what the unit gives, as far as that is known
        self.chp_measured = False
        self._usual_kw = 0.0  # the draw of the last hours, while the burner was off
        self._dropped = False  # the unit gave, and has just stopped unasked

    def read_tank(self, seconds: int, now: Readings) -> "float | None":
        """The tank's mean, or None if it cannot be trusted."""
        plant, supervisor = self._plant, self._supervisor
        tank_c, layers, layers_c = now.tank_c, supervisor.layers, now.layers_c
        self.layers_c = layers_c
        if not layers_c:
            if tank_c is None:
                if layers:
                    layers.forget()
                return None
            hottest_c = max(tank_c, now.hottest_c or tank_c)
            # A return limit needs a bottom. One temperature tells of none that is below the band.
            known = now.hottest_c is not None or plant.return_max_c > plant.min_c
            if plant.return_max_c == NO_RETURN_LIMIT_C or not known:
                supervisor.layers, self._meter.lag_s = None, 0
                self.fill_c = supervisor.as_mixed_c(tank_c, hottest_c)
                return tank_c
            layers_c = [hottest_c, 2 * tank_c - hottest_c]
        if not layers or len(layers.depths) != len(layers_c):
            kind = borrow("firmware.control.layers").Layers
            layers = kind(plant, supervisor.settings, supervisor.top_c, len(layers_c))
            supervisor.layers, self._meter.lag_s = layers, layers.lag_s
        layers.see(seconds, layers_c, now, plant.heat_kw(supervisor.chp_kw), self._dropped)
        self.fill_c = layers.mixed_c()
        return layers.mean_c

    def book(
        self,
        seconds: int,
        now: Readings,
        tank_c: "float | None",
        heating: bool,
        expected: "tuple[float, float]",
    ) -> None:
        """Count what came of the last commands. `tank_c` is None where the burner is unknown."""
        plant, supervisor, meter = self._plant, self._supervisor, self._meter
        burner, unit, layers = self.burner, self.unit, supervisor.layers
        chp_kw, mode = supervisor.elapse(seconds, now.chp_kw), supervisor.mode
        top_c = max(now.layers_c or (tank_c or 0.0, now.hottest_c or -50))
        called = supervisor.outputs.burner_kw > 0
        unburnt = tank_c is not None and not called and not burner.failed
        self.chp_measured = now.chp_kw is not None
        asked_kw = supervisor.outputs.chp_kw if self.chp_measured else supervisor.chp_kw
        gave = unit.giving
        unit.see(seconds, now, mode == ON, asked_kw, top_c if unburnt else None)
        self._dropped = bool(gave) and unit.giving is False
        if mode == ON and unit.believed():
            self.chp_kw = supervisor.chp_kw
        else:  # it may also run unasked
            chp_kw = self.chp_kw = (now.chp_kw or 0.0) * bool(unit.giving)
        if tank_c is None or not heating:
            burner.look_away()
        else:
            sensors = len(layers.depths) if layers else 0
            burner.see(seconds, top_c, tank_c, called, plant.heat_kw(self.chp_kw), sensors)
        meter.checked = mode != ON or unit.giving is not None
        meter.cooling = mode == OFF and supervisor.mode_s <= plant.shutdown_steps * STEP_S
        meter.spoilt = meter.spoilt or burner.doubted() or unit.failed
        starting = mode == STARTING and not chp_kw and not unit.failed
        flame_kw = 0.0 if burner.failed else supervisor.flame_kw
        if layers and layers.burner_turned_down and top_c > plant.min_c - 5:
            flame_kw = min(flame_kw, max(self._usual_kw, plant.burner_min_kw / 2))
        elif not called:
            self._usual_kw += (meter.mean_draw_kw - self._usual_kw) * seconds / (seconds + 7200)
        meter.add(seconds, now, tank_c, chp_kw, flame_kw, starting, expected)

    def bend(self, wish: Wish) -> None:
        """Make the wish serve the checks, and let the unit stand in for a failed burner."""
        plant, unit, burner = self._plant, self.unit, self.burner
        if burner.failed:
            # The last quarter of the tank is left for the burner, to show that it is mended.
            spare_k = (plant.max_c - plant.min_c) / 4
            full = self.fill_c > (plant.min_c if burner.testing() else plant.max_c - spare_k)
            layers = self._supervisor.layers
            if layers and layers.hottest_c > max(plant.min_c + 2, layers.burner_top_c - spare_k):
                full = True  # a hot top bars the burner, whatever room there is below
            wish.run, wish.chp_kw = True, plant.el_min_kw if full else plant.el_max_kw
            # A short burn would pass for the unit's heat, so it waits for that to fall, if it can.
            masked = plant.heat_kw(self.chp_kw) > plant.burner_max_kw / 8
            if burner.testing(_LAST_TRY_S) if masked else burner.testing():
                wish.low_c = wish.high_c = plant.max_c - spare_k / 3
        if unit.giving is False or unit.failed:  # only a unit that is asked can show life
            wish.run = True
        if unit.probe_kw is not None:
            wish.chp_kw = unit.probe_kw
