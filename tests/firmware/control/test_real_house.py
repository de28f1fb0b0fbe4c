"""The controller in a layered house whose equipment may not obey."""

from dataclasses import replace
from datetime import timedelta
from itertools import groupby

import numpy as np
import pytest

from boards.bench.layered_house import LayeredHouse
from firmware.control import saved_state, signals
from firmware.control.signals import CHP_SILENT, NO_HEAT, NORMAL, Readings
from firmware.settings import Settings
from host_tools.examples.make_day import make_day
from host_tools.inputs.plant_file import load_settings
from host_tools.simulation.live import LiveRun
from tests.campaign.houses import log_error, run
from tests.firmware.control.rig import DAY, HOUR, Rig, Stored

RETURN_LIMIT = {"chp": {"return_max_c": 50}}


def winter(days, **scaled):
    """The example day, repeated."""
    day = make_day()
    series = {
        name: np.tile(values, days) * scaled.get(name, 1)
        for name, values in vars(day).items()
        if isinstance(values, np.ndarray)
    }
    times = [day.times[0] + timedelta(minutes=15 * row) for row in range(96 * days)]
    return replace(day, times=times, **series)


def states(live):
    return [state for state, _ in groupby(live.trace.steps["state"].tolist())]


@pytest.mark.parametrize(
    "house",
    [
        {"sensors": 1},
        {"sensors": 2, "flow_c": 55, "rise_k": 20},
        {"sensors": 3, "burner_intake": 1, "rise_k": 0, "unit_intake": 0.9},
        {"sensors": 5, "burner_intake": 1, "flow_c": 75, "sensor_lag_seconds": 180},
    ],
)
def test_it_beats_the_thermostat_within_the_limits_and_books_the_truth(house):
    live, base = (run(winter(2), None, name, **house) for name in ("mpc", "thermostat"))
    totals = live.summary()
    assert totals["cost"] < 0.93 * base.summary()["cost"]
    assert 45 < totals["tank_min_c"] and totals["tank_max_c"] <= 81.5
    assert abs(log_error(live)) < 3 and states(live) == [NORMAL]


def test_the_burner_does_not_chase_water_that_it_cannot_reach():
    rig = Rig()
    rig.heat_kw, rig.forced = 0, {"layers_c": [66.0, 25.0], "tank_c": 45.5, "hottest_c": 66.0}
    assert not any(rig.run(HOUR).seen("burner_kw"))
    rig.forced = {"layers_c": [50.0, 49.0]}
    assert rig.run(60).house.burner_kw == 20


def test_a_burner_that_limits_itself_is_not_called_for_ever():
    live = run(winter(2), "solid-oxide", burner_limit_c=62, rise_k=8)
    booked_kwh = sum(step.burner_kw for step in live.close_log()) / 4
    assert booked_kwh < 1.5 * live.summary()["burner_kwh"] and states(live) == [NORMAL]


@pytest.mark.parametrize("controller", ["mpc", "heat-led"])
def test_a_warm_return_stops_the_unit_before_it_trips(controller):
    live, base = (run(winter(2), None, name, RETURN_LIMIT) for name in (controller, "thermostat"))
    assert live.house.unit.trips == 0 and base.house.unit.trips > 5
    assert live.summary()["chp_kwh"] > 10 and live.summary()["cost"] < base.summary()["cost"]


def test_a_start_that_was_cut_is_not_tried_again_at_once():
    rig = Rig(RETURN_LIMIT)
    for _ in range(12):
        rig.forced = {"layers_c": [57.0, 30.0]}
        rig.run(600)
        rig.forced = {"layers_c": [57.0, 52.0]}
        rig.run(600)
    assert rig.house.starts == 2
    assert any(guards & signals.RETURN_LIMIT for guards in rig.seen("guards"))


@pytest.mark.parametrize("preset, sensors", [("solid-oxide", 1), ("solid-oxide", 5), (None, 2)])
def test_a_locked_out_burner_is_reported_not_booked_and_clears(preset, sensors):
    live = run(
        winter(2, heat_kw=2 if preset else 3), preset, sensors=sensors, burner_lockout_hours=[4, 34]
    )
    steps, log = live.trace.steps, live.close_log()
    cold = steps["low_c"] < 45
    assert cold.sum() > 8 and (steps["state"][cold] == NO_HEAT).mean() > 0.8
    assert states(live) == [NORMAL, NO_HEAT, NORMAL] and steps["state"][39 * 4] == NORMAL
    alarmed = [step for before, step in zip(log, log[1:], strict=False) if before.state == NO_HEAT]
    assert all(step.saving is None for step in alarmed)
    assert sum(step.burner_kw for step in alarmed[:-1]) == 0
    assert steps["chp_kw"][steps["state"] == NO_HEAT].max() == live.house.plant.el_max_kw
    live.controller.outlook.fill(live.controller.step)
    learned_kw = np.mean(live.controller.horizon.heat_w) / 1000
    assert learned_kw < 1.3 * live.trace.scenario.heat_kw.mean()  # the missing heat was no draw


def test_a_failed_burner_gets_its_own_thermostat_and_a_reboot_remembers():
    rig = Rig(stored=Stored().prices(), tank_c=56)
    rig.house.locked_out, rig.heat_kw = True, 12
    status = rig.run(HOUR).controller.status()
    assert (status["state"], status["burner_released"], status["mode"]) == ("no-heat", True, "on")
    saved = saved_state.save_run(rig.controller)
    rig.boot()
    saved_state.restore_run(rig.controller, saved)
    assert rig.run(60).state == "no-heat"
    rig.house.locked_out = False
    assert rig.run(600).state == "normal"


@pytest.mark.parametrize("meters", [["grid"], ["chp"]])
@pytest.mark.parametrize("preset", [None, "solid-oxide"])
def test_a_dead_unit_is_reported_retried_ever_later_and_clears(preset, meters):
    live = run(winter(3), preset, meters=meters, unit_dead_hours=[0, 40])
    log, plant = live.close_log(), live.house.plant
    starts = np.flatnonzero(np.diff([0, *(step.mode > 0 for step in log)]) > 0)
    assert log[starts[0] + plant.startup_steps + 4].state == CHP_SILENT
    assert sum(step.chp_kw for step in log[:160]) / 4 < 0.2
    gaps = np.diff([row for row in starts if row < 170])
    assert len(gaps) > 2 and (np.diff(gaps) >= -1).all() and gaps[-1] > gaps[0] + 8
    assert states(live)[-2:] == [CHP_SILENT, NORMAL] and log[-1].chp_kw > 0
    assert live.summary()["tank_min_c"] > 45
    if meters == ["grid"]:
        assert abs(log_error(live)) < 5
        assert max(step.el_kw for step in log) < 1.3 * winter(1).el_kw.max()


def test_a_dead_unit_is_reported_within_an_hour_of_its_start_up():
    rig = Rig(tank_c=56)
    rig.house.dead, rig.forced = True, {"load_kw": None, "grid_kw": 0.5}
    assert rig.run(2700 + 50 * 60).state == "no-prices" and rig.run(600).state == "chp-silent"


def test_a_unit_that_starts_over_after_a_reboot_is_given_the_time():
    rig = Rig(tank_c=56)
    rig.heat_kw = 6
    saved = saved_state.save_run(rig.run(HOUR).controller)
    rig.boot()
    saved_state.restore_run(rig.controller, saved)
    rig.forced = {"chp_kw": 0.0}
    assert rig.run(90 * 60).state == "no-prices" and rig.run(900).state == "chp-silent"


def test_unmetered_pv_does_not_pass_for_a_living_unit():
    day = winter(2)
    day = replace(day, pv_kw=np.full(len(day), 2.0), sell=day.buy)
    assert CHP_SILENT in states(run(day, unit_dead_hours=[0, 48]))
    assert states(run(day)) == [NORMAL]


def test_a_unit_that_dies_in_mid_run_is_noticed():
    steps = run(winter(1), unit_dead_hours=[12, 24]).trace.steps
    assert steps["chp_kw"][47] > 0 and steps["state"][48 + 6] == CHP_SILENT


@pytest.mark.parametrize("preset", [None, "solid-oxide"])
def test_late_starts_pauses_heavy_taps_and_a_busy_load_raise_no_alarm(preset):
    awkward = {"unit_late_minutes": 35, "unit_pause_minutes": 25, "load_flicker": 0.4}
    live = run(winter(3, el_kw=5, heat_kw=1.5), preset, tap_share=0.7, **awkward)
    assert states(live) == [NORMAL] and live.summary()["chp_kwh"] > 30


def test_a_slow_unit_that_is_late_again_and_again_never_exports_and_raises_no_alarm():
    often = {"startup_minutes": 15, "min_up_minutes": 15, "min_down_minutes": 15}
    plant = {"chp": often | {"max_up_minutes": 180}}
    live = run(winter(3, el_kw=15), "solid-oxide", "heat-led", plant, unit_late_minutes=30)
    assert live.house.starts > 15 and states(live) == [NORMAL]
    assert live.summary()["export_kwh"] == 0


def test_a_draw_beyond_the_plant_for_half_an_hour_is_no_alarm():
    rig = Rig(stored=Stored().prices(), tank_c=56)
    rig.heat_kw = 32
    rig.run(HOUR // 2, 10).heat_kw = 2
    assert set(rig.run(HOUR).seen("state")) == {"normal"} and any(rig.seen("unmet_kw"))


def test_a_unit_that_runs_unasked_is_booked():
    rig = Rig(stored=Stored().prices(), tank_c=79.5)
    rig.heat_kw, rig.forced = 0, {"chp_kw": 0.6, "load_kw": None, "grid_kw": -0.1}
    step = rig.run(930).records[0]
    assert (step.mode, step.chp_kw, step.el_kw) == pytest.approx((0, 0.6, 0.5))


@pytest.mark.parametrize(
    "meters, measured",
    [([], 0), (["grid"], signals.GRID_ASSUMED), (["grid", "chp", "gas", "heat", "pv"], 125)],
)
def test_a_step_says_what_was_assumed(meters, measured):
    live = LiveRun(winter(1, heat_kw=3).window(0, 16), Settings(), house={"meters": meters})
    live.finish()
    assert live.close_log()[-1].chp_kw and live.controller.assumed == 127 - measured


@pytest.mark.parametrize(
    "layers_c, keys, credited",
    [
        ([78.0, 48.0, 45.0], {}, False),
        ([70.0, 65.0, 62.0], {}, True),
        ([70.0, 65.0, 40.0], {"supervisor": {"burner_intake_depth": 0.6}}, False),
        ([70.0, 65.0, 40.0], {"supervisor": {"burner_intake_depth": 0.6}, **RETURN_LIMIT}, True),
    ],
)
def test_hygiene_needs_the_coldest_sensor_that_a_source_can_reach(layers_c, keys, credited):
    rig = Rig(keys | {"supervisor": keys.get("supervisor", {}) | {"hygiene_days": 1}})
    rig.forced = {"layers_c": layers_c}
    status = rig.run(DAY + 5 * HOUR, 60).controller.status()
    assert (status["hygiene_due_s"] > 0, status["hygiene_problem"] is None) == (credited, credited)
    assert "hygiene" not in status["guards"]  # a try that fails does not go on for ever


def test_hygiene_is_not_credited_on_a_guess_and_says_when_the_limit_is_too_low():
    rig = Rig()
    rig.forced = {"layers_c": [70.0, 70.0], "layers_guessed": True}
    assert rig.run(2 * HOUR).controller.status()["hygiene_due_s"] < 7 * DAY - HOUR
    low = Rig({"tank": {"min_c": 40, "max_c": 55}}, tank_c=45).run(60).controller.status()
    assert "max_c is too low" in low["hygiene_problem"]


def test_a_purge_is_assumed_where_the_plant_file_names_none():
    live = LiveRun(winter(2), load_settings("solid-oxide"), house={})
    live.finish()
    assert abs(log_error(live)) < 7


def test_a_burner_that_never_reaches_its_aim_is_not_booked_at_full_power():
    rig = Rig()
    rig.forced = {"layers_c": [54.0]}
    assert sum(step.burner_kw for step in rig.run(6 * HOUR).records[2:]) / 22 < 4
    assert rig.house.burner_kw == 20


@pytest.mark.parametrize("litres, tick_s", [(60, 5), (60, 15), (80, 30), (100, 30)])
def test_a_small_tank_does_not_overheat_above_its_only_sensor(litres, tick_s):
    rig = Rig({"tank": {"litres": litres, "max_c": 75}})
    rig.controller.set_override("chp-off", DAY)
    house, now, tops_c = LayeredHouse(rig.plant, 60.0, {"sensors": 1, "rise_k": 10}), Readings(), []
    for uptime_s in range(0, 3 * HOUR, tick_s):
        house.measure(now, 0.0)
        out = rig.controller.tick(uptime_s, None, now)
        house.advance(tick_s, (2, 9, 1, 4)[uptime_s // 900 % 4], False, 0.0, out.burner_kw)
        tops_c.append(house.top_c)
    assert 52 < min(tops_c) and max(tops_c) < 76


@pytest.mark.parametrize("reboot_s, flash_fails_s", [(420, DAY), (1500, 600)])
def test_reboots_and_a_failing_flash_do_not_put_off_no_heat(reboot_s, flash_fails_s):
    rig = Rig(stored=Stored().prices(), tank_c=52)
    rig.house.locked_out, rig.heat_kw = True, 12
    for elapsed_s in range(30, 56 * 60, 30):
        if rig.run(30).controller.wants_save and elapsed_s < flash_fails_s:
            saved = saved_state.save_run(rig.controller)
        if elapsed_s % reboot_s == 0:
            rig.boot()
            saved_state.restore_run(rig.controller, saved)
    assert rig.run(5 * 60).state == "no-heat"


def test_a_burner_that_shared_a_power_cut_is_not_blamed_for_it():
    rig = Rig(stored=Stored().prices(), tank_c=52)
    rig.heat_kw = 32
    saved = saved_state.save_run(rig.run(600, 10).controller)
    rig.utc_s, rig.house.tank_c, rig.heat_kw = rig.utc_s + 5 * HOUR, 30.0, 5
    rig.boot()
    saved_state.restore_run(rig.controller, saved)
    assert set(rig.run(HOUR).seen("state")) == {"normal"}


def test_a_unit_that_covers_the_demand_leaves_room_to_test_a_mended_burner():
    rig = Rig({"tank": {"min_c": 45, "max_c": 65}}, Stored().prices())
    keys = {"sensors": 5, "flow_c": 62, "rise_k": 10, "burner_lockout_hours": [0, 4]}
    house, now, states = LayeredHouse(rig.plant, 35.0, keys), Readings(), []
    for uptime_s in range(0, 6 * HOUR, 30):
        house.measure(now, 0.0)
        out = rig.controller.tick(uptime_s, None, now)
        house.advance(30, 2, out.chp_run, out.chp_kw, out.burner_kw, False, out.burner_released)
        states.append(rig.state)
    assert (states[4 * 120], states[-1]) == ("no-heat", "no-clock")


def test_water_that_comes_back_into_a_cold_tank_does_not_clear_no_heat():
    rig = Rig()
    rig.forced, rig.house.chp_fault = {"layers_c": [22.0]}, True
    assert rig.run(HOUR).state == "no-heat"
    for tank_c in range(23, 46):
        rig.forced = {"layers_c": [float(tank_c)]}
        assert (rig.run(30).state == "no-heat") == (tank_c < 40)


def test_a_slow_unit_that_dies_in_mid_run_is_reported_in_about_an_hour():
    live = run(winter(1).window(0, 48), "solid-oxide", unit_dead_hours=[10, 24])
    steps = live.trace.steps
    assert steps["chp_kw"][39] > 0 and steps["state"][40 + 4] == CHP_SILENT
