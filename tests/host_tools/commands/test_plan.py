import json

import pytest

from host_tools import examples
from host_tools.inputs.scenario_file import write_scenario
from host_tools.validation import engines
from host_tools.validation.checker import check
from host_tools.validation.problem import Problem, Schedule
from host_tools.validation.seeded_days import seeded_day
from solver_core.plant import Plant
from solver_core.state import MODE_NAMES, ON, State

SCENARIO = seeded_day(3, 24).scenario


@pytest.fixture
def day(tmp_path):
    write_scenario(tmp_path / "day.csv", SCENARIO)
    return tmp_path / "day.csv"


def written(path, *lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def test_the_engines_agree_and_their_plans_replay(hearth, day):
    options = ("--tank-c", 60, "--chp-kw", 1.5, "--end-value", 0, "--json")
    device, host, reference = (
        hearth("plan", day, "--engine", engine, *options).json
        for engine in ("device", "host", "reference")
    )
    assert device["steps"] == host["steps"]
    assert device["cost"] == pytest.approx(reference["cost"], rel=0.002)
    assert reference["proven"] and reference["bound"] == pytest.approx(reference["cost"], abs=1e-5)
    for plan in (device, reference):
        column = {key: [step[key] for step in plan["steps"]] for key in plan["steps"][0]}
        modes = [MODE_NAMES.index(name) for name in column["mode"]]
        problem = Problem.from_scenario(Plant(), SCENARIO, State(60, ON, 1.5), 0)
        replay = check(problem, Schedule(modes, column["chp_kw"], column["burner_kw"]))
        assert (replay.violations, plan["breach_kwh"], plan["end_value"]) == ([], 0, 0)
        assert plan["cost"] == pytest.approx(replay.cost)
        assert column["tank_c"] == pytest.approx(replay.tank_c)
        assert column["time"] == [time.isoformat() for time in SCENARIO.times]
        assert plan["solve_ms"] > 0


def test_the_table_has_a_row_a_step(hearth, day):
    out = hearth("plan", day, "--plant", "stirling").out
    assert sum(line.startswith("2023-") for line in out.splitlines()) == 24
    assert "Cost " in out and "device engine" in out


def test_without_micropython_the_default_is_the_host(hearth, day, monkeypatch):
    monkeypatch.setenv("HEARTH_MICROPYTHON", "no-such-interpreter")
    assert hearth("plan", day, "--json").json["engine"] == "host"
    refused = hearth("plan", day, "--engine", "device")
    assert (refused.code, refused.out) == (1, "") and "no micropython" in refused.err


@pytest.mark.parametrize("program", ["false", "true"])
def test_an_interpreter_that_gives_no_plan_is_an_error(hearth, day, monkeypatch, program):
    monkeypatch.setenv("HEARTH_MICROPYTHON", program)
    failed = hearth("plan", day, "--json")
    assert (failed.code, failed.out) == (1, "") and "failed on MicroPython" in failed.err


def test_a_plan_that_breaks_a_rule_is_not_shown(hearth, day, monkeypatch):
    at_once = Schedule([ON] * 24, [1.0] * 24, [0.0] * 24)
    monkeypatch.setattr(engines.Schedule, "from_plan", lambda plan: at_once)
    failed = hearth("plan", day, "--json")
    assert (failed.code, failed.out) == (1, "") and "breaks a rule" in failed.err


@pytest.mark.parametrize("engine", ["device", "reference"])
def test_a_breach_is_said(hearth, tmp_path, engine):
    rows = ("time,el_kw,heat_kw,buy,sell,gas,heat_price", "2023-01-09T00:00Z,1,24,0.3,0.1,0.1,0.2")
    shown = hearth(
        "plan", written(tmp_path / "s.csv", *rows), "--tank-c", 55, "--engine", engine, "--json"
    )
    assert "1.000 kWh too cold" in shown.err and "--tank-c" not in shown.err
    assert shown.json["breach_kwh"] == pytest.approx(1, abs=1e-3)
    assert shown.json["profit"] == pytest.approx((24 * 0.2 - 0.3 - 20 * 0.1) / 4, abs=1e-4)


@pytest.mark.parametrize("flags, start", [((), 70), (("--tank-c", 90), 90)])
def test_a_start_outside_the_band_is_named_as_the_cause(hearth, flags, start):
    day = examples.FOLDER / "day.csv"
    shown = hearth("plan", day, "--plant", "ene-farm", "--engine", "host", *flags)
    assert f"at --tank-c {start}; set that from 40 to 65" in shown.err


def test_a_start_up_under_way_is_finished(hearth, day):
    plan = hearth("plan", day, "--mode", "starting", "--mode-minutes", 30, "--json").json
    assert [step["mode"] for step in plan["steps"][:2]] == ["starting", "on"]


def test_another_objective_changes_the_plan_and_cost_stays_money(hearth, day, tmp_path):
    plant = written(tmp_path / "p.toml", "[objective]", 'minimise = "co2"', "co2_grid = 0.01")
    cheapest, cleanest = (
        hearth("plan", day, "--end-value", 0, "--json", *extra).json
        for extra in ((), ("--plant", plant))
    )
    assert (cleanest["minimised"], cleanest["starts"]) == ("co2", 0)
    assert cheapest["starts"] and cheapest["cost"] < cleanest["cost"] != cleanest["objective"]


@pytest.mark.parametrize(
    "options, cure",
    [
        (("--tank-c", "nan"), "give 0 to 110"),
        (("--tank-c", "warm"), "--tank-c"),
        (("--chp-kw", 3.5), "0.3 to 3 kW"),
        (("--mode", "on"), "0.3 to 3 kW"),
        (("--mode", "off", "--chp-kw", 1), "has no output"),
        (("--mode", "starting", "--mode-minutes", 60), "over after 45 minutes"),
        (("--end-value", -1), "give 0 to 10"),
        (("--time-limit", 0), "--time-limit"),
        (("--engine", "host", "--port", "x"), "drop it or --port"),
        (("--plant", "sterling"), "stirling"),
    ],
)
def test_bad_options_get_one_line(hearth, day, options, cure):
    refused = hearth("plan", day, *options)
    assert (refused.code, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert cure in refused.err


def test_192_steps_are_the_most(hearth, tmp_path):
    for steps in (192, 193):
        write_scenario(tmp_path / f"{steps}.csv", seeded_day(0, steps).scenario)
    assert len(json.loads(hearth("plan", tmp_path / "192.csv", "--json").out)["steps"]) == 192
    refused = hearth("plan", tmp_path / "193.csv")
    assert refused.code == 2 and "193 steps" in refused.err


def scenario_file(path, heat_kw, el_kw=0.3):
    rows = [
        f"2025-01-14T{t // 4:02}:{t % 4 * 15:02}:00Z,{el_kw},{kw},0.6,0.05,0.1"
        for t, kw in enumerate(heat_kw)
    ]
    path.write_text("\n".join(["time,el_kw,heat_kw,buy,sell,gas", *rows]))
    return path


@pytest.mark.parametrize("engine", ["device", "host", "reference"])
def test_demand_beyond_the_plant_goes_unmet_and_is_not_made_up_for(hearth, tmp_path, engine):
    file = scenario_file(tmp_path / "s.csv", ([60] * 4 + [0.5] * 6) * 2)
    shown = hearth("plan", file, "--engine", engine, "--json")
    steps = shown.json["steps"]
    assert "kWh of heat go unmet, in 8 steps" in shown.err
    assert all(49.99 < step["tank_c"] < 80.01 for step in steps)
    made_kwh = sum(step["chp_kw"] * 7 / 3 + step["burner_kw"] for step in steps) / 4
    stored_kwh = (steps[-1]["tank_c"] - 70) * 150 * 4.18 / 3600
    assert shown.json["unmet_heat_kwh"] == pytest.approx(121.5 - made_kwh + stored_kwh, abs=0.01)


@pytest.mark.parametrize("engine", ["device", "reference"])
def test_the_plant_files_cap_counts_the_starts_already_made(hearth, tmp_path, engine):
    (tmp_path / "p.toml").write_text("[supervisor]\nmax_starts_per_day = 1")
    file = scenario_file(tmp_path / "s.csv", [4] * 12, el_kw=2)
    flags = "--plant", tmp_path / "p.toml", "--engine", engine, "--json"
    for started, first in (((), 0), (("--started", 23 * 60), 4)):
        modes = [step["mode"] for step in hearth("plan", file, *flags, *started).json["steps"]]
        assert modes.index("starting") == first
