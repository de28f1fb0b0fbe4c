import pytest

from firmware.settings import Settings
from host_tools.basics.errors import InputError
from host_tools.inputs import equipment
from host_tools.inputs.plant_file import load_settings

METER = 'title = "Zähler"\nProtocol = "HTTP"\nport = 80\npath = "/now"\n'
METER += '[Power]\nat = "a.0.w"\nscale = 0,001\n'
UNIT = (equipment.FOLDER / "dachs-msr2.toml").read_text()


def load(folder, section, template=METER):
    (folder / "mine.toml").write_text(template, "utf-8-sig")
    (folder / "plant.toml").write_text(section, "utf-8")
    return load_settings(folder / "plant.toml")


@pytest.mark.parametrize("name", equipment.template_names())
def test_init_lists_each_template_and_writes_a_whole_plant_file(
    name, hearth, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    listed = {row["name"]: row for row in hearth("init", "--list", "--json").json["templates"]}
    assert hearth("init", name.upper()).code == 0
    settings, section = load_settings("plant.toml"), listed[name]["section"]
    assert settings.given[section]["template"]["title"] == listed[name]["title"]
    assert (settings.plant.sections != Settings().plant.sections) == (section == "unit")


def test_a_users_template_travels_and_secrets_do_not_come_back(tmp_path):
    text = '[grid_meter]\ntemplate = "mine.toml"\nhost = "m"\npassword = "word"\n'
    settings = load(tmp_path, text + '[unit]\ntemplate = "Dachs-MSR2"\nhost = "d"\npin = 4711\n')
    assert settings.given["grid_meter"]["template"]["power"] == {"at": "a.0.w", "scale": 0.001}
    assert settings.given["unit"]["pin"] == "4711" and settings.plant.modulation == "fixed"
    assert not any(word in str(settings.public()) for word in ("word", "4711"))


def test_a_unit_brings_its_figures_unless_the_plant_file_has_its_own(tmp_path):
    text = '[unit]\ntemplate = "ene-farm"\nhost = "e"\n'
    assert load(tmp_path, text).plant.el_max_kw == 0.7
    plant = load(tmp_path, text + "[chp]\nel_max_kw = 1\n").plant
    assert (plant.el_max_kw, plant.modulation, plant.max_up_steps) == (1, "load", 0)


@pytest.mark.parametrize(
    ("template", "cure"),
    [
        (METER.replace("/now", "/a HTTP/1.1\\r\\nX: y"), "path must be one line"),
        (METER.replace("/now", "/a b"), "%20 for a space"),
        ('user = "a\\nb"\n' + METER, "user must be one line"),
        (UNIT.replace('"/setKeys"', '"/a\\r\\n\\r\\nGET /b"'), "run.at must be one line"),
        (METER.replace("scale", "scales"), "did you mean 'scale'"),
        (METER.replace("scale = 0,001", ""), "0.001 is for watts"),
        (METER.replace("HTTP", "modbus"), "whole number"),
        (UNIT.replace("expire_seconds = 600", ""), "return to their own control"),
        ("", "protocol is missing"),
    ],
)
def test_a_bad_template_is_refused_with_its_file_and_the_cure(template, cure, tmp_path):
    with pytest.raises(InputError, match=f"mine.toml.*{cure}"):
        load(tmp_path, '[unit]\ntemplate = "mine.toml"\nhost = "a"\n', template)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ('[unit]\ntemplate = "dachs-gen3"', "did you mean 'dachs-gen2'"),
        ('[unit]\nhost = "a"', "template is missing"),
        ('[unit]\ntemplate = "ene-farm"', "unit.host must be"),
        ('[unit]\ntemplate = "ene-farm"\nhost = "a\\r\\nX: 1"', "unit.host must be"),
        ('[unit]\ntemplate = "dachs-gen2"\nhost = "a"\npin = "secret"', "unit.pin must be"),
        (
            '[chp]\nmodulation = "setpoint"\n[unit]\ntemplate = "ene-farm"\nhost = "a"',
            "no setpoint",
        ),
        ('[grid_meter]\ntemplate = "ene-farm"\nhost = "a"', "put it under"),
        ('[grid_meter]\ntemplate = "sml"\nhost = "a"', "port is missing"),
    ],
)
def test_a_bad_section_is_refused_with_the_cure(text, cure, tmp_path):
    with pytest.raises(InputError, match=cure) as caught:
        load(tmp_path, text)
    assert "secret" not in str(caught.value).replace(str(tmp_path), "")


@pytest.mark.parametrize("name", ["dachs-gen3", "enefarm", "shelly3em"])
def test_init_takes_no_misspelt_name_for_a_file(name, hearth, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert hearth("init", name).code == 2 and not (tmp_path / name).exists()
    assert hearth("init", name + ".toml").code == hearth("init", "plant").code == 0


@pytest.mark.parametrize("flags", [(), ("--merge",)])
def test_an_upload_warns_of_an_address_that_was_not_entered(hearth, tmp_path, flags):
    plant = tmp_path / "plant.toml"
    hearth("init", plant, "--template", "dachs-gen2", "--template", "shelly-3em")
    plant.write_text(plant.read_text().replace("change-me.invalid", "meter.invalid", 1))
    shown = hearth("upload", plant, "--dry-run", *flags)
    assert shown.code == 0 and shown.err.count(".host is still 'change-me.invalid'") == 1
