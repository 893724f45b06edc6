import re
from pathlib import Path

import pytest

from app.errors import StartupError
from app.jobs.settings import JobSettings
from app.settings import Settings, readable_settings_errors
from solver.base.limits import Limits

PAGE = Path(__file__).parents[2] / "docs/settings.md"


def test_the_manual_lists_every_setting_with_its_default():
    documented = dict(re.findall(r"^\| `GRG_(\w+)` \| (.*?) \|", PAGE.read_text(), re.MULTILINE))
    fields = Settings.model_fields | JobSettings.model_fields
    assert set(documented) == {name.upper() for name in fields} | {"API_KEY", "URL"}
    for name, field in fields.items():
        shown = documented[name.upper()]
        if field.default in (None, (), ""):
            assert shown == "none", name
        elif not field.default_factory:
            assert type(field.default)(re.match(r"`(.*?)`", shown)[1]) == field.default, name


@pytest.mark.parametrize("written", ["one,two", " one , two ,", "one\ntwo", '["one", "two"]'])
def test_lists_are_read_as_people_write_them(monkeypatch, written):
    monkeypatch.setenv("GRG_API_KEYS", written)
    assert [key.get_secret_value() for key in Settings().api_keys] == ["one", "two"]


@pytest.mark.parametrize("written", [",", " ", "[]"])
def test_keys_that_come_to_nothing_do_not_leave_the_service_open(monkeypatch, written):
    monkeypatch.setenv("GRG_API_KEYS", written)
    with pytest.raises(StartupError, match="GRG_API_KEYS: holds no key"), readable_settings_errors():
        Settings()


def test_keys_do_not_show_when_settings_are_printed():
    assert "hunter2" not in repr(Settings(api_keys="hunter2"))


@pytest.mark.parametrize(("written", "read"), [("grg", "/grg"), ("/a/b/", "/a/b"), ("/", "")])
def test_the_prefix_has_one_form(written, read):
    assert Settings(root_path=written).root_path == read


def test_the_port_that_kubernetes_injects_is_ignored(monkeypatch):
    monkeypatch.setenv("GRG_PORT", "tcp://127.0.0.1:80")
    assert Settings().port == 8000


@pytest.mark.parametrize(
    ("variables", "port"),
    [
        ({"PORT": "9001"}, 9001),
        ({"PORT": "9001", "GRG_PORT": "9002"}, 9002),
        ({"PORT": "9001", "GRG_PORT": ""}, 9001),
        ({"PORT": "9001", "GRG_PORT": "tcp://127.0.0.1:80"}, 9001),
        ({"PORT": "/dev/ttyUSB0"}, 8000),
    ],
)
def test_the_port_of_a_hosting_platform_is_the_second_choice(monkeypatch, variables, port):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert (Settings().port, Settings(port=0).port) == (port, 0)


def test_the_memory_limits_follow_a_container(monkeypatch):
    monkeypatch.setattr("app.settings.memory_limit", lambda: 2**30)
    assert (Settings().max_worker_bytes, Settings().max_buffered_bytes) == (768 * 2**20, 256 * 2**20)


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("GRG_MAX_ROWS", "7")
    assert Settings().limits == Limits(max_rows=7)


def test_a_bad_value_names_its_variable(monkeypatch):
    monkeypatch.setenv("GRG_MAX_ROWS", "many")
    with pytest.raises(StartupError, match=r"^GRG_MAX_ROWS: .*integer"), readable_settings_errors():
        Settings()
