import random
from itertools import groupby

import pytest

from firmware.control import signals
from firmware.control.supervisor import Supervisor, Wish
from firmware.settings import Settings
from solver_core.house import House
from solver_core.plant import Plant
from solver_core.state import OFF, ON, STARTING
from tests.firmware.control.rig import DAY, HOUR, Rig, Stored


def supervised(sections, wishes, tank_c=70.0, true=None, tick_s=10):
    """Yield house and supervisor after each tick. `wishes` fills the wish and gives the draw."""
    settings = Settings(sections)
    supervisor = Supervisor(settings.plant, settings.section("supervisor"))
    house, wish = House(Plant(true) if true else settings.plant, tank_c), Wish()
    wish.low_c, wish.high_c = settings.plant.min_c, settings.plant.min_c + 2
    out, heat_kw = supervisor.outputs, 0.0
    for next_heat_kw in wishes(wish):
        supervisor.elapse(tick_s)
        supervisor.decide(wish, house.tank_c, house.tank_c, heat_kw, False)
        heat_kw = next_heat_kw
        house.advance(tick_s, heat_kw, out.chp_run, out.chp_kw, out.burner_kw)
        yield house, supervisor


@pytest.mark.parametrize("seed", range(12))
def test_no_wish_overheats_the_tank_or_withholds_heat(seed):
    rng = random.Random(seed)
    litres = rng.choice([60, 150, 500])
    sections = {
        "tank": {"litres": litres},
        "chp": {"min_up_minutes": rng.choice([0, 240]), "startup_minutes": rng.choice([0, 45])},
        "supervisor": {"burner_drive": rng.choice(["relay", "modulating"])},
    }

    def wishes(wish):
        for _ in range(60):
            wish.run, wish.chp_kw = rng.random() < 0.8, rng.choice([0, 3, 50])
            wish.burner_kwh = rng.choice([0, 0, 50])
            yield from [rng.choice([0, 0, 3, 18])] * 90

    true = {"tank": {"litres": litres * 0.8}, "chp": {"startup_minutes": 0}}
    seen = [(h.tank_c, h.unmet_kw) for h, _ in supervised(sections, wishes, true=true)]
    assert 78 < max(seen)[0] <= 80
    assert min(seen)[0] > 53
    assert not any(unmet for _, unmet in seen)


def test_the_unit_ramps_down_before_the_top_limit_stops_it():
    def wishes(wish):
        wish.run, wish.chp_kw = True, 3
        return [0] * 1000

    outputs = [h.output_kw for h, _ in supervised({}, wishes, tank_c=56)]
    running = [kw for kw in outputs if kw]
    assert max(running) == 3
    assert running[-1] < 0.4
    assert outputs[-1] == 0


@pytest.mark.parametrize(
    "drive, mean_kw, lit_kw", [("relay", 5, 20), ("modulating", 8, 8), ("modulating", 1, 4)]
)
def test_a_mean_burner_power_becomes_on_time(drive, mean_kw, lit_kw):
    burnt = []

    def wishes(wish):
        for second in range(0, 900, 5):
            wish.left_s, wish.burner_kwh = 900 - second, mean_kw / 4 - sum(burnt) * 5 / 3600
            yield 0

    for house, _ in supervised({"supervisor": {"burner_drive": drive}}, wishes, 60, tick_s=5):
        burnt.append(house.burner_kw)
    assert sum(burnt) / len(burnt) == pytest.approx(mean_kw, rel=0.03)
    assert max(burnt) == pytest.approx(lit_kw, rel=0.03)
    assert sum(lit for lit, _ in groupby(kw > 0 for kw in burnt)) == 1


def test_start_up_and_minimum_times_outlast_a_fickle_wish():
    def wishes(wish):
        for tick in range(3000):
            wish.run = tick % 2 == 0
            yield 1

    sections = {"chp": {"min_up_minutes": 60, "min_down_minutes": 30}}
    modes = [house.mode for house, _ in supervised(sections, wishes)]
    spells = [(mode, len(list(ticks)) // 6) for mode, ticks in groupby(modes)]
    assert spells[:6] == [(STARTING, 45), (ON, 60), (OFF, 30)] * 2


def test_starts_are_capped_over_any_24_hours():
    def wishes(wish):
        for tick in range(3 * 1440):
            wish.run = tick % 120 < 70
            yield 1

    sections = {"supervisor": {"max_starts_per_day": 3}}
    starts = [house.starts for house, _ in supervised(sections, wishes, tick_s=60)]
    assert max(b - a for a, b in zip(starts, starts[1440:], strict=False)) == 3
    assert starts[-1] >= 7


def test_starts_by_the_hour_read_as_in_the_release():
    def wishes(wish):
        for minute in range(25 * 60):
            wish.run = minute == 30
            yield 1

    seen = [(s.hour_s, s.starts) for _, s in supervised({}, wishes, tick_s=60)]
    assert seen[29] == (1800, bytearray(25))
    assert seen[58] == (3540, bytearray([1] + [0] * 24))
    assert seen[59] == (0, bytearray([0, 1] + [0] * 23))
    assert seen[24 * 60] == (60, bytearray([0] * 24 + [1]))


def test_a_unit_that_ignores_its_setpoint_is_still_stopped():
    rig = Rig()
    rig.heat_kw, rig.forced = 8, {"chp_kw": 3.0}
    rig.run(2 * HOUR)
    assert rig.house.mode == ON
    rig.controller.set_override("chp-off", HOUR)
    assert rig.run(HOUR // 2).house.mode == OFF


def test_the_hottest_sensor_cuts_the_heat():
    rig = Rig(tank_c=50)
    rig.forced = {"hottest_c": 80.0}
    rig.run(HOUR)
    assert not any(rig.seen("gas_kw"))
    assert "top-limit" in rig.controller.status()["guards"]


@pytest.mark.parametrize("stored", [Stored(), Stored().prices(buy=1000, sell=0)])
def test_a_cool_tank_is_heated_through_in_time(stored):
    sections = {"tank": {"min_c": 40, "max_c": 65}, "supervisor": {"hygiene_days": 1}}
    rig = Rig(sections, stored, tank_c=45).run(2 * DAY + 4 * HOUR, tick_s=60)
    hot = [tank_c >= 60 for tank_c in rig.seen("tank_c")]
    minutes = [len(list(ticks)) for is_hot, ticks in groupby(hot) if is_hot]
    assert len([spell for spell in minutes if spell >= 30]) == 2
    assert sum(minutes) < 6 * 60
    assert max(rig.seen("tank_c")) <= 65


def test_a_hygiene_cycle_beyond_the_top_limit_is_reported_as_off():
    rig = Rig({"tank": {"min_c": 40, "max_c": 55}}, tank_c=45).run(60)
    assert rig.controller.status()["hygiene_due_s"] is None


def test_frost_protection_outranks_the_off_override():
    rig = Rig({"tank": {"loss_w_per_k": 20, "ambient_c": -10}}, tank_c=20)
    rig.controller.set_override("off", 2 * DAY)
    rig.run(DAY)
    assert 7.5 < min(rig.seen("tank_c")) < 8.5
    assert max(rig.seen("tank_c")[1000:]) < 14
    assert rig.house.starts == 0
    assert any(guards & signals.FROST for guards in rig.seen("guards"))
