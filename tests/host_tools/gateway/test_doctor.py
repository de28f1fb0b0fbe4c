"""`hearth doctor` and `hearth monitor`, on a board with simulated pins and on the bench."""

import io
import json
import sys
from datetime import UTC, datetime

import pytest

from firmware.settings import Settings
from host_tools.gateway.bench import FASTEST, Bench
from host_tools.gateway.client import connect
from host_tools.gateway.doctor import inputs
from host_tools.gateway.doctor.equipment import try_meter
from host_tools.inputs import online
from tests.benches import wait_for
from tests.boards.rig import Rig, sensor_id
from tests.firmware.equipment.rig import site
from tests.firmware.network.pages import free_port

TOP, BOTTOM, LOST = map(sensor_id, (1, 2, 3))


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path, "pico2w")


def results(outcome):
    checks = json.loads(outcome.out)["checks"]
    return {check["check"]: (check["result"], check["detail"]) for check in checks}


def burner_history(rig):
    lines = [line.split() for line in (rig.folder / "pins.log").read_text().splitlines()]
    return [line[1] for line in lines if line[0] == str(rig.pins["burner_run"])]


def test_leads_from_unnamed_sensors_to_a_plant_file(rig, hearth):
    rig.set_sensors({BOTTOM: 48, TOP: 72})
    with rig:
        wait_for(lambda: rig.level("burner_run") == 0)
        first = hearth("doctor", "--port", rig.port, "--json", "--test", "burner")
        assert first.code == 1
        assert f'tank = ["{TOP}", "{BOTTOM}"]' in results(first)["tank"][1]
        assert results(first)["burner"][1].startswith("not tested") and burner_history(rig) == ["0"]

        with connect(rig.port) as gateway:
            gateway.set_plant(Settings({"sensors": {"tank": [TOP, LOST, BOTTOM]}}))
        second = results(hearth("doctor", "--port", rig.port, "--json"))
    assert second[f"tank {TOP}"] == ("ok", "72.0 °C")
    assert second[f"tank {LOST}"] == ("failed", "does not answer; check its id and its three wires")


def test_without_a_terminal_only_named_outputs_are_switched(rig, hearth):
    with rig:
        wait_for(lambda: rig.level("burner_takeover"))
        outcome = hearth("doctor", "--port", rig.port, "--json", "--test", "chp", "--seconds", 4)
        assert outcome.json["passed"] and rig.level("chp_run") == 0
    assert results(outcome)["chp"][1].startswith("relays closed, 5.5 V; nobody confirmed")
    assert results(outcome)["burner"][0] == "skipped" and burner_history(rig) == ["0"]


def test_asks_the_installer(rig, hearth, monkeypatch):
    # Light the burner; it lit. Leave the CHP. Try the thermostat; it does nothing.
    monkeypatch.setattr(sys, "stdin", Keyboard("y\nyes\n\ny\nn\n"))
    with rig:
        wait_for(lambda: rig.level("burner_takeover"))
        outcome = hearth("doctor", "--port", rig.port)
        wait_for(lambda: rig.level("burner_takeover"))
    assert outcome.code == 1 and burner_history(rig) == ["0", "1", "0"]
    assert "relays closed; confirmed" in outcome.out and "NC contacts" in outcome.out


@pytest.mark.parametrize(
    ("seen", "cure"),
    [({}, "5 V on the request pin"), ({"bytes": 9}, "p1_invert"), ({"telegrams": 3}, "no recent")],
)
def test_tells_the_ways_in_which_p1_fails_apart(seen, cure):
    finding = inputs._p1({"grid_kw": None, "bytes": 0, "telegrams": 0} | seen)
    assert finding.result == "failed" and cure in finding.detail


def test_on_the_bench(tmp_path, hearth):
    with Bench(tmp_path) as bench:
        outcome = hearth("doctor", "--port", bench.port, "--json", "--test", "burner")
        assert outcome.json["passed"] and results(outcome)["burner"][0] == "ok"
        assert hearth("status", "--port", bench.port, "--json").json["override"] == "auto"

        lines = hearth("monitor", "--port", bench.port, "--count", 2, "--every", 0.1).out
        assert [" tank_c=" in line for line in lines.splitlines()] == [True, True]


def test_monitor_shows_each_sensor_on_a_terminal(rig, hearth, monkeypatch):
    with rig:
        wait_for(lambda: rig.level("burner_takeover"))
        monkeypatch.setattr(sys, "stdout", screen := Keyboard())
        assert hearth("monitor", "--port", rig.port, "--count", 1).code == 0
    assert f"{TOP} tank: 70.0 C" in screen.getvalue()


@pytest.mark.parametrize("command", ["doctor", "monitor"])
def test_no_gateway(hearth, tmp_path, command):
    outcome = hearth(command, "--port", tmp_path / "none")
    assert outcome.code == 1 and "no gateway" in outcome.err


def test_the_report_has_the_boards_figures_and_no_secret(tmp_path, hearth):
    secrets = {"username": "secret-user", "password": "secret-word", "host": "127.0.0.1", "port": 9}
    path = tmp_path / "report.json"
    with Rig(tmp_path, "waveshare_s3_8ro") as rig:
        with connect(rig.port) as gateway:
            wifi = {"ssid": "secret-attic", "password": "secret-phrase"}
            peer = {"host": "127.0.0.1", "port": 9, "password": "secret-key"}
            more = site(unit={"template": "dachs-gen2", "pin": "7359"} | peer)
            more["web"] = {"port": free_port(), "password": "secret-page", "title": "secret-house"}
            more["fetch"] = {"weather": "open-meteo", "latitude": 51.2345678, "longitude": 4.0}
            more["fetch"]["server"] = "http://127.0.0.1:9"
            more["sensors"] = {"tank": [TOP]}
            online.inline(more, "plant.toml")
            gateway.set_plant(Settings({"wifi": wifi, "mqtt": secrets} | more))
        rig.bite()
        assert rig.status()
        hearth("doctor", "--port", rig.port, "--report", path)
    report = json.loads(text := path.read_text())
    assert not any(word in text for word in ("secret", "127.0.0.1", '"7359', "51.2345", TOP))
    assert report["reset_cause"] == "watchdog" and report["longest_wait_ms"] >= 0
    assert report["options"] == ["fetch", "mqtt", "unit", "web", "wifi"]
    assert report["micropython"].startswith("1.") and "tank: ok" in report["checks"]
    assert min(report["heap_free"], report["plan_ms"], report["flash"]["save_ms"]) > 0
    assert report["longest_stall_ms"] >= 0 and not list(rig.flash.rglob("timing*"))


def test_trouble_that_the_gateway_has_noticed_comes_with_its_cure(tmp_path):
    with Bench(tmp_path, 0) as bench, connect(bench.port) as gateway:
        status = gateway.status()

    def found(**changes):
        findings = inputs.examine(status | changes, {}, {}, datetime.now(UTC))
        return {finding.check: finding[1:] for finding in findings}

    assert not {"no-heat", "chp-silent", "hygiene"} & set(found(hygiene_problem=None))
    for state, cure in (("no-heat", "--test burner"), ("chp-silent", "--test chp")):
        result, detail = found(state=state)[state]
        assert result == "failed" and cure in detail
    assert found(hygiene_problem="Too cool.")["hygiene"] == ("warning", "Too cool.")
    assert found(warnings={"clock": "wrong"})["clock warning"] == ("warning", "wrong")


def test_a_market_tariff_without_prices_fails(tmp_path, hearth):
    with Bench(tmp_path) as bench:
        assert hearth("upload", "germany", "--port", bench.port).code == 0
        outcome = hearth("doctor", "--port", bench.port, "--json")
        assert hearth("status", "--port", bench.port, "--json").json["state"] == "no-prices"
    result, detail = results(outcome)["prices"]
    assert (outcome.code, result) == (1, "failed") and "hearth upload TARIFF PRICES" in detail


def test_a_site_is_rehearsed_and_a_reversed_meter_is_found(tmp_path, hearth):
    plant = tmp_path / "plant.toml"
    assert hearth("init", plant, "--template", "dachs-msr2", "--template", "sdm630").code == 0
    with Bench(tmp_path, 60, play=True) as bench:

        def doctor(*flags, **knobs):
            with connect(bench.port) as gateway:
                until_s = gateway.request("board", **knobs)["time"] + 45
                wait_for(lambda: gateway.request("board")["time"] > until_s)
            return results(hearth("doctor", "--port", bench.port, "--json", *flags))

        assert hearth("upload", plant, "--port", bench.port).code == 0
        sound = doctor()
        assert sound["unit"][0] == sound["grid_meter"][0] == "ok" and "meter direction" not in sound
        assert "grid_meter.reversed" in doctor(fault="meter-reversed")["meter direction"][1]
        assert "no connection" in doctor(fault="unit-offline")["unit"][1]


@pytest.mark.parametrize(("kw", "result"), [(2.3, "ok"), (-1.7, "failed"), (0.4, "failed")])
def test_a_kettle_shows_which_way_a_meter_counts(kw, result):
    readings = iter([0.3, None])

    class Gateway:
        def request(self, command):
            return {"grid_meter": {"power_kw": next(readings, kw)}}

    assert try_meter(Gateway(), 0.5 if kw == 0.4 else 60).result == result


@pytest.mark.parametrize(
    ("grid_kw", "unit_kw", "result"), [(-2.7, 3, "warning"), (3.3, 3, "warning"), (1.8, 0.5, "ok")]
)
def test_a_unit_that_starts_is_not_taken_for_the_kettle(grid_kw, unit_kw, result, monkeypatch):
    monkeypatch.setattr("host_tools.gateway.doctor.equipment._UNIT_LAG_S", 0)
    readings = iter([(0.3, 0), (grid_kw, 0)])  # the meter is polled first

    class Gateway:
        def request(self, command):
            grid, unit = next(readings, (grid_kw, unit_kw))
            return {"grid_meter": {"power_kw": grid}, "unit": {"power_kw": unit}}

    assert try_meter(Gateway(), 60).result == result


def test_a_watching_gateway_takes_no_override_and_logs_no_saving(tmp_path, hearth):
    (plant := tmp_path / "plant.toml").write_text("[control]\nwatch_only = true\n")
    with Bench(tmp_path / "flash", 0) as bench:
        assert hearth("upload", plant, "--port", bench.port).code == 0
        with connect(bench.port) as gateway:
            until_s = gateway.request("board")["time"] + 1800
            gateway.request("board", speed=FASTEST, until=until_s)
            wait_for(lambda: gateway.request("board")["time"] >= until_s)
        refused = hearth("override", "boost", "--port", bench.port)
        assert refused.code == 2 and "only watches" in refused.err
        assert "no saving was counted" in hearth("log", "--port", bench.port).out
