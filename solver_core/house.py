"""The physics of a simulated house, for the simulator and the bench. No board carries it."""

from solver_core.physics import ramp, tank_after
from solver_core.plant import STEP_MINUTES, Plant
from solver_core.state import OFF, ON, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class House:
    """A mixed tank, a CHP unit and a burner. `plant` is the truth, whatever a controller believes.

    The unit starts up, ramps towards its setpoint, and stops at once when its run signal drops.
    Nothing here limits the temperature, so a controller that overheats the tank is found out.
    After `advance`, the attributes in kW hold the means over that interval.
    """

    def __init__(self, plant: Plant, tank_c: float = 70.0) -> None:
        self.plant = plant
        self.tank_c = tank_c
        self.mode = OFF
        self.chp_fault = self.dead = self.locked_out = False  # set them to break unit or burner
        self.starts = 0
        self.output_kw = 0.0  # electric, at this instant
        self.chp_kw = self.burner_kw = self.gas_kw = self.unmet_kw = 0.0
        self.load_kw = 0.0  # less PV; set it for a unit that follows the load by itself
        self.flicker_kw = self.standby_kw = 0.0
        self._startup_s = self._shutdown_s = self._called_s = 0.0
        self._thermostat_on = False

    @property
    def top_c(self) -> float:
        return self.tank_c

    def measure(self, readings: "Any", pv_kw: float) -> None:
        """Fill in a controller's Readings, from a DS18B20 and meters for load, PV and the unit."""
        readings.tank_c = round(self.tank_c * 16) / 16
        readings.load_kw, readings.pv_kw = self.load_kw + pv_kw, pv_kw
        readings.chp_kw, readings.chp_fault = self.output_kw, self.chp_fault

    def advance(
        self,
        seconds: float,
        heat_kw: float,
        chp_run: bool,
        chp_kw: float,
        burner_kw: float,
        released: bool = False,
        burner_released: bool = False,
    ) -> None:
        """Let up to about a minute pass, with this heat demand and these control signals.

        A burner on a relay is asked for `plant.burner_max_kw`. When `released`, the unit stops
        and the appliance's own thermostat works the burner.
        """
        if seconds <= 0:
            return
        plant = self.plant
        hours = seconds / 3600
        self._run_chp(seconds, chp_run and not (released or self.chp_fault or self.dead), chp_kw)
        self.standby_kw = 0.0 if self.mode == ON else plant.standby_kw
        if released or burner_released:
            off_c = min(plant.min_c + 5, (plant.min_c + plant.max_c) / 2)
            self._thermostat_on = self.tank_c < (off_c if self._thermostat_on else plant.min_c)
            # It opens the moment that its set point is passed, however long the interval.
            most_kw = heat_kw + (off_c + 0.1 - self.tank_c) * plant.kwh_per_k / hours
            burner_kw = min(plant.burner_max_kw, most_kw) if self._thermostat_on else 0.0
        elif burner_kw > 0:
            burner_kw = min(max(burner_kw, plant.burner_min_kw), plant.burner_max_kw)
        self._called_s = self._called_s + seconds if burner_kw and not self.locked_out else 0
        burner_kw *= min(1, max(0, self._called_s - plant.purge_s) / seconds)
        self.burner_kw = burner_kw
        self.gas_kw += burner_kw / plant.burner_eta
        made_kw = plant.heat_kw(self.chp_kw) + burner_kw
        self.tank_c, unmet_kwh = tank_after(plant, self.tank_c, made_kw, heat_kw, hours)
        self.unmet_kw = unmet_kwh / hours

    def _run_chp(self, seconds: float, run: bool, setpoint_kw: float) -> None:
        plant = self.plant
        self.chp_kw = self.gas_kw = 0.0
        if not run:
            if self.mode != OFF:
                self._shutdown_s = plant.shutdown_steps * STEP_MINUTES * 60
            self.gas_kw = plant.shutdown_gas_kw * min(1, self._shutdown_s / seconds)
            self.mode, self.output_kw, self._shutdown_s = (
                OFF,
                0.0,
                max(0, self._shutdown_s - seconds),
            )
            return
        if self.mode == OFF:
            self.mode, self._startup_s = STARTING, plant.startup_steps * STEP_MINUTES * 60
            self.starts += 1
        if self.mode == STARTING:
            if self._startup_s > seconds / 2:
                self._startup_s -= seconds
                self.gas_kw = plant.startup_gas_kw
                return
            self.mode, self.output_kw = ON, plant.el_min_kw
        if plant.modulation == "load":
            setpoint_kw = self.load_kw
        self.output_kw, self.chp_kw = ramp(plant, self.output_kw, setpoint_kw, seconds)
        self.gas_kw = plant.fuel_kw(self.chp_kw)
