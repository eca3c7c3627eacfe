import pytest

from rtaraim import InputError, load_config


def test_the_presets_hold_the_published_limits():
    limits = {name: load_config(name).operation for name in ("rnp01", "rnp03", "lpv200")}
    assert {name: (each.hal_m, each.val_m, each.tta_s, each.exposure_s) for name, each in limits.items()} == {
        "rnp01": (185, None, 10, 3600),
        "rnp03": (556, None, 10, 3600),
        "lpv200": (40, 35, 6, 150),
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_extends_a_preset_however_it_was_saved(tmp_path, encoding, newline):
    text = (
        'extends = "lpv200"  # côté piste\n[operation]\nname = "Zürich"\n[isd.satellites.G05]\np_sat = 1e-4\n'
    )
    (path := tmp_path / "MY SETTINGS").write_text(text, encoding, newline=newline)
    config = load_config(path, ["fde.hpl=tight", "signals.ignore_health=G27,L5", "operation.val_m=inf"])
    assert (config.operation.name, config.operation.hal_m, config.operation.val_m) == ("Zürich", 40, None)
    assert (config.fde.hpl, config.signals.ignore_health) == ("tight", ("G27", "L5"))
    assert (config.isd.of("G05").p_sat, config.isd.of("G06").p_sat) == (1e-4, 1e-5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("operation.hal=10", "unknown setting operation.hal; the nearest is operation.hal_m"),
        ("fd.hpl=tight", "the nearest is fde.hpl"),
        ("fde.hpl=blanch_walter_printed", "fde.hpl must be one of"),
        ("operation.hal_m=-1", "operation.hal_m must be a number above 0"),
        ("operation.hal_m=nan", "operation.hal_m must be a number"),
        ("isd.gps.p_sat=2", "isd.gps.p_sat must be"),
        ("isd.satellites.X1.p_sat=0", "ids such as G05"),
        ("signals.systems=GX", "signals.systems must be"),
        ("operation.phmi_hor=0", "switches off the axis"),
        ("exclusion", "section.key=VALUE"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(setting, message):
    with pytest.raises(InputError, match=message):
        load_config(settings=[setting])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[operation\n", "line 1"),
        ('extends = "own.toml"', "leads back"),
        ("schema = 2", "schema must be"),
        ("#" * 70_000, "64 KiB"),
    ],
    ids=["syntax", "circle", "schema", "long line"],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=rf"own\.toml.*{message}"):
        load_config(tmp_path / "own.toml")


def test_an_empty_file_does_not_pass_for_the_default(tmp_path):
    (tmp_path / "approach.toml").write_text("# nothing\n")
    with pytest.raises(InputError, match="holds no settings"):
        load_config(tmp_path / "approach.toml")


@pytest.mark.parametrize(
    ("text", "warned"), [('operation.name = "Заход"', True), ("schema = 1 # Заход", False)]
)
def test_a_value_in_a_legacy_code_page_gets_a_warning(tmp_path, caplog, text, warned):
    (tmp_path / "own.toml").write_text(text, "cp1251")
    load_config(tmp_path / "own.toml")
    assert ("save it as UTF-8" in caplog.text) == warned


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="lpv200, lpv200-tight, rnp01, rnp01-tight, rnp03"):
        load_config("lpv")


def test_a_name_too_long_for_a_file_is_refused():
    with pytest.raises(InputError, match="no such file"):
        load_config("x" * 300)
