import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmware import settings
from host_tools.basics.errors import InputError
from host_tools.inputs.plant_file import load_plant, load_settings

SAMPLE = Path(__file__).parent / "samples" / "plant-v1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_a_version_1_file_is_read():
    loaded = load_settings(SAMPLE)
    assert (loaded.plant.el_max_kw, loaded.plant.min_up_steps, loaded.plant.max_c) == (1.5, 4, 80)
    assert loaded.section("control")["follow_load"] is False


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.upper().encode(),
        TEXT.replace(".", ",").encode(),
        TEXT.replace(" = ", "\u00a0=\u00a0").encode(),
    ],
    ids="bom utf-16 cp1252 crlf cr capitals decimal-comma no-break-space".split(),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, saved):
    (tmp_path / "plant.toml").write_bytes(saved)
    assert load_settings(tmp_path / "plant.toml").given == load_settings(SAMPLE).given


@pytest.mark.parametrize(
    "text, message",
    [
        ("[tank]\nliters = 1", "did you mean 'litres'"),
        ("[tnak]", "did you mean 'tank'"),
        ("litres = 200", r"belongs under \[tank\]"),
        ("[chp]\nlitres = 200", r"belongs under \[tank\]"),
        ("[tank]\nlitres = 1,500", "line 2.*decimal point"),
        ("[tank]\nlitres = 100\nLitres = 200", "twice"),
        ('[tank]\nlitres = "200"', "without quotes"),
        ("[tank]\nlitres = nan", "from 10 to 5000"),
        ("[tank]\nmin_c = 85", "min_c"),
        ("tank = 5", "must be a section"),
        ("version = 2", "newer"),
        ('name = "mine"\n[buy]\nprice = 0.3', "this is a tariff"),
        ("[series]\n[[chp]]", "this is a hub"),
        pytest.param("a = " + "[" * 3000 + "]" * 3000, "nested", id="deep"),
        pytest.param("#\n" * 200_000, "larger", id="large"),
    ],
)
def test_a_wrong_file_gets_its_cause_and_cure(tmp_path, text, message):
    (tmp_path / "plant.toml").write_text(text)
    with pytest.raises(InputError, match=rf"plant\.toml: .*{message}"):
        load_plant(tmp_path / "plant.toml")


def test_a_fraction_of_a_start_that_a_gateway_has_stored_counts_as_the_supervisor_counts_it():
    for stored, starts in ((1.5, 2), (2.0, 2)):
        given = {"supervisor": {"max_starts_per_day": stored}}
        assert settings.Settings(given).plant.max_starts == starts


def test_a_preset_is_found_by_its_name():
    assert load_plant("Stirling").sections != load_plant(None).sections
    with pytest.raises(InputError, match="did you mean 'stirling'"):
        load_plant("sterling")


def test_secrets_are_not_shown(monkeypatch):
    rules = SimpleNamespace(SECTIONS={"door": {"name": ("",), "key": ("",)}}, SECRETS=("key",))
    monkeypatch.setitem(sys.modules, "door_rules", rules)
    monkeypatch.setitem(settings.OWNERS, "door_rules", ("door",))
    loaded = settings.Settings({"door": {"name": "front", "key": "sesame"}})
    assert loaded.public() == {"door": {"name": "front"}} and loaded.section("door")["key"]


def test_a_fraction_of_a_start_still_opens_and_is_named(tmp_path, capsys):
    path = tmp_path / "plant.toml"
    path.write_text("[supervisor]\nmax_starts_per_day = 1.5\n[control]\nhorizon_steps = 47.5")
    assert load_plant(path).max_starts == 2
    said = " ".join(capsys.readouterr().err.split())
    assert "is 1.5, which counts as 2" in said and "is 47.5, which counts as 47" in said
