"""The plant: a CHP unit, a burner and one mixed tank."""

from solver_core.schema import SettingError, check_section, check_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STEP_MINUTES = 15
STEP_HOURS = 0.25
STEP_S = 900  # a step's number is Unix time // STEP_S
DAY_STEPS = 96
MAX_CURVE_POINTS = 8
NO_RETURN_LIMIT_C = 130
NO_EXPORT_LIMIT_KW = 1000
MAX_STARTS_RULE = (8, 1, 96)  # of supervisor.max_starts_per_day

# Each number is (default, lowest, highest). The planner's integers are sized for these limits.
SECTIONS: "dict[str, dict[str, Any]]" = {
    "chp": {
        "el_min_kw": (0.3, 0, 20),
        "el_max_kw": (3.0, 0.05, 20),
        "eta_el": (0.30, 0.03, 0.8),
        "eta_th": (0.70, 0.05, 1.1),
        "ramp_kw_per_min": (0.15, 0.0005, 1000),
        "startup_minutes": (45, 0, 1440),
        "startup_gas_kw": (1.0, 0, 50),
        "start_cost": (0.0, 0, 10000),
        "min_up_minutes": (0, 0, 1440),
        "min_down_minutes": (0, 0, 1440),
        "max_up_minutes": (0, 0, 525_600),
        "shutdown_minutes": (0, 0, 1440),
        "shutdown_gas_kw": (0.0, 0, 50),
        "standby_kw": (0.0, 0, 2),
        "modulation": ("setpoint", "fixed", "load"),
        "part_load": ([],),
        "return_max_c": (NO_RETURN_LIMIT_C, 20, NO_RETURN_LIMIT_C),
    },
    "burner": {
        "min_kw": (4.0, 0, 100),
        "max_kw": (20.0, 0, 100),
        "eta": (1.0, 0.3, 1.2),
        "purge_seconds": (0, 0, 600),
    },
    "tank": {
        "litres": (150, 10, 5000),
        "min_c": (55, 5, 95),
        "max_c": (80, 10, 100),
        "loss_w_per_k": (0.0, 0, 50),
        "ambient_c": (20, -20, 45),
        "sensor_depths": ([],),
    },
    "grid": {"export_max_kw": (NO_EXPORT_LIMIT_KW, 0, NO_EXPORT_LIMIT_KW)},
}


def _steps(minutes: float) -> int:
    return int(-(-minutes // STEP_MINUTES))


def _between(points: "list[tuple[float, float, float]]", x: float, have: int, want: int) -> float:
    """Column `want` of the broken line through `points`, where column `have` is `x`."""
    if len(points) == 1:
        return points[0][want] * x / points[0][have]
    i = 1
    while i < len(points) - 1 and points[i][have] < x:
        i += 1
    a, b = points[i - 1], points[i]
    return a[want] + (b[want] - a[want]) * (x - a[have]) / (b[have] - a[have])


class Plant:
    """Checked plant parameters, from a plant file's sections.

    Of the other sections only the supervisor's cap on starts is read, and only where it is set.

    `curve` lists (el_kw, fuel_kw, heat_kw) from the lowest output to the highest; fuel and heat
    are linear between its points. Times are rounded up to whole steps, the longest run down.
    """

    def __init__(self, sections: "dict[str, Any] | None" = None) -> None:
        given = sections or {}
        self.sections = {n: check_section(n, given.get(n, {}), SECTIONS[n]) for n in SECTIONS}
        chp, burner, tank = (self.sections[n] for n in ("chp", "burner", "tank"))
        self.modulation: str = chp["modulation"]
        self.el_min_kw: float = chp["el_max_kw" if self.modulation == "fixed" else "el_min_kw"]
        self.el_max_kw: float = chp["el_max_kw"]
        self.ramp_kw: float = chp["ramp_kw_per_min"] * STEP_MINUTES
        if self.modulation != "setpoint":  # no plan can keep a ramp without a setpoint
            self.ramp_kw = max(self.ramp_kw, self.el_max_kw)
        self.startup_steps = _steps(chp["startup_minutes"])
        self.startup_gas_kw: float = chp["startup_gas_kw"]
        self.start_cost: float = chp["start_cost"]
        self.min_up_steps = max(1, _steps(chp["min_up_minutes"]))
        self.shutdown_steps = _steps(chp["shutdown_minutes"])
        self.shutdown_gas_kw: float = chp["shutdown_gas_kw"]
        self.min_down_steps = max(1, _steps(chp["min_down_minutes"]), self.shutdown_steps)
        self.max_up_steps = int(chp["max_up_minutes"] // STEP_MINUTES)  # 0 is no limit
        self.standby_kw: float = chp["standby_kw"]
        self.export_max_kw: float = self.sections["grid"]["export_max_kw"]
        self.max_starts = 0  # in any DAY_STEPS steps; 0 is no limit
        supervisor, key = given.get("supervisor"), "max_starts_per_day"
        if isinstance(supervisor, dict) and key in supervisor:
            check_value("supervisor." + key, supervisor[key], MAX_STARTS_RULE)
            self.max_starts = -int(-supervisor[key] // 1)  # a stored fraction allows one more
            self.sections["supervisor"] = {key: self.max_starts}
        self.burner_min_kw: float = burner["min_kw"]
        self.burner_max_kw: float = burner["max_kw"]
        self.burner_eta: float = burner["eta"]
        self.kwh_per_k: float = tank["litres"] * 4.18 / 3600
        self.min_c: float = tank["min_c"]
        self.max_c: float = tank["max_c"]
        self.loss_w_per_k: float = tank["loss_w_per_k"]
        self.ambient_c: float = tank["ambient_c"]
        self.return_max_c: float = chp["return_max_c"]
        self.purge_s: float = burner["purge_seconds"]
        self.sensor_depths: list[float] = tank["sensor_depths"]  # empty: evenly spread
        self.curve = self._curve(chp)
        self._check_relations()

    def fuel_kw(self, chp_kw: float) -> float:
        """Gas burnt by the running unit at this electric output."""
        return _between(self.curve, chp_kw, 0, 1) if chp_kw > 0 else 0.0

    def heat_kw(self, chp_kw: float) -> float:
        """Heat given by the running unit at this electric output."""
        return _between(self.curve, chp_kw, 0, 2) if chp_kw > 0 else 0.0

    def chp_kw_for_heat(self, heat_kw: float) -> float:
        """The electric output that gives this heat; not clipped to the unit's range."""
        return _between(self.curve, heat_kw, 2, 0)

    def output_limits_kw(self, load_kw: "float | None") -> "tuple[float, float]":
        """The lowest and highest output beside this load less PV, which may be unknown.

        The unit may not be on where the highest is below the lowest.
        """
        low_kw, high_kw = self.el_min_kw, self.el_max_kw
        if load_kw is None:
            return low_kw, high_kw
        if self.modulation == "load":
            low_kw = high_kw = min(max(load_kw, low_kw), high_kw)
        room_kw = max(0.0, load_kw + self.export_max_kw)
        return low_kw, min(high_kw, room_kw if room_kw < low_kw - 1e-5 else max(room_kw, low_kw))

    def loss_kw(self, tank_c: float) -> float:
        return self.loss_w_per_k * (tank_c - self.ambient_c) / 1000

    def _check_relations(self) -> None:
        if self.el_min_kw > self.el_max_kw:
            raise SettingError("chp.el_min_kw is above chp.el_max_kw; lower it")
        if self.ramp_kw < self.el_min_kw * 0.999999:
            raise SettingError(
                "chp.ramp_kw_per_min is too slow to reach el_min_kw in one step, so the unit "
                "could never start; set it to at least %.4f" % (self.el_min_kw / 15 + 0.00005)
            )
        if self.sections["chp"]["max_up_minutes"] and self.max_up_steps < self.min_up_steps:
            raise SettingError(
                "chp.max_up_minutes is below the shortest run; set it to 0 or at least %d"
                % (self.min_up_steps * STEP_MINUTES)
            )
        if self.burner_min_kw > self.burner_max_kw:
            raise SettingError("burner.min_kw is above burner.max_kw; lower it")
        if self.min_c + 1 > self.max_c:
            raise SettingError("tank.min_c must be at least 1 K below tank.max_c; lower it")
        if self.loss_w_per_k * STEP_HOURS / 1000 > self.kwh_per_k / 16:
            raise SettingError("tank.loss_w_per_k would empty this tank in four hours; lower it")
        if self.loss_w_per_k and self.ambient_c > self.max_c:
            raise SettingError("tank.ambient_c is above tank.max_c; lower it")
        above = -1.0
        for depth in self.sensor_depths:
            check_value("each of tank.sensor_depths", depth, (0.5, 0, 1))
            if depth <= above or len(self.sensor_depths) > 8:
                raise SettingError("tank.sensor_depths must list up to 8 depths from the top down")
            above = depth
        idle_gas_kw = max(self.startup_gas_kw, self.shutdown_gas_kw)
        strongest_kw = max(self.burner_max_kw, self.curve[-1][2], idle_gas_kw)
        if strongest_kw * STEP_HOURS > 30 * self.kwh_per_k * (self.max_c - self.min_c):
            raise SettingError(
                "the tank would go from min_c to max_c in under 30 seconds; "
                "raise tank.litres or widen the band"
            )

    def _curve(self, chp: "dict[str, Any]") -> "list[tuple[float, float, float]]":
        low_kw, high_kw = self.el_min_kw, self.el_max_kw
        table = _part_load(chp["part_load"]) or [(1.0, chp["eta_el"], chp["eta_th"])]
        known = [(load * high_kw, eta_el, eta_th) for load, eta_el, eta_th in table]
        inner = [p[0] for p in known if low_kw + 0.005 < p[0] < high_kw - 0.005]
        curve: list[tuple[float, float, float]] = []
        for kw in [low_kw] + inner + [high_kw] if low_kw < high_kw else [high_kw]:
            at_kw = min(max(kw, known[0][0]), known[-1][0])  # flat beyond the table's ends
            eta_el, eta_th = (
                known[0][1:] if len(known) == 1 else [_between(known, at_kw, 0, i) for i in (1, 2)]
            )
            heat_kw = kw * eta_th / eta_el
            if eta_el + eta_th > 1.2:
                raise SettingError("chp.eta_el and chp.eta_th add up to more than 1.2; lower them")
            if heat_kw > 100:
                raise SettingError("chp.el_max_kw gives more than 100 kW of heat; lower it")
            if curve and heat_kw - curve[-1][2] < (kw - curve[-1][0]) / 20:
                raise SettingError(
                    "chp.part_load must give more heat at each higher load; "
                    "'hearth dispatch' takes a curve that does not"
                )
            curve.append((kw, kw / eta_el, heat_kw))
        return curve


def _part_load(rows: list) -> "list[tuple[float, float, float]]":
    if len(rows) > MAX_CURVE_POINTS:
        raise SettingError("chp.part_load has more than %d rows; drop some" % MAX_CURVE_POINTS)
    chp = SECTIONS["chp"]
    rules = {"load": (1.0, 0.01, 1), "eta_el": chp["eta_el"], "eta_th": chp["eta_th"]}
    table: list[tuple[float, float, float]] = []
    for row in rows:
        if not isinstance(row, dict) or len(row) != 3:
            raise SettingError(
                "write each row of chp.part_load as {load = 0.5, eta_el = 0.3, eta_th = 0.6}"
            )
        check_section("chp.part_load", row, rules)
        if table and row["load"] <= table[-1][0]:
            raise SettingError("chp.part_load must list its loads in rising order")
        table.append((row["load"], row["eta_el"], row["eta_th"]))
    return table
