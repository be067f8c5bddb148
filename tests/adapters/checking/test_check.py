import contextlib
import socket
from datetime import UTC, datetime

import pytest

from adapters.cli.check import command as check
from adapters.config.loading import load_config
from adapters.mqtt.embedded.broker import HOST
from adapters.service.journal import Journal
from planner.model.errors import InputError
from tests.support.network.brokers import Mosquitto, Probe, free_port
from tests.support.network.certificates import self_signed
from tests.support.processes.services import PREFIX, day, plant, write_config

SOUND = plant(lead="2h")
WITH_OVERTIME = SOUND.replace("capacity = 1000", "capacity = 1000\novertime = 50\novertime_cost = 1")
JAM = '[[items]]\nid = "jam"\nholding_cost = 1\nuses = { mixer = { unit_time = 2, setup_time = 100 } }\n'
OPEN_DAY = f'[[overrides]]\nresource = "mixer"\nfrom = "{day(2)}"\nto = "{day(2)}"\ncapacity = 1100\n'


def warnings(capsys):
    return [line for line in capsys.readouterr().out.splitlines() if line.startswith("warning")]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (SOUND + JAM + "min_lot = 450", None),
        (SOUND + JAM + "min_lot = 451", 'needs 1,002 of "mixer" with its setup, and no period has more than 1,000'),
        (SOUND + JAM + "min_lot = 410\nlot_multiple = 100", "its smallest lot, 500"),
        (SOUND + JAM + "min_lot = 451\n" + OPEN_DAY, None),
        (SOUND + JAM + "min_stock = 9\nmax_stock = 8", "under its min_stock of 9"),
        (SOUND + JAM + "lot_multiple = 9\nmax_stock = 8", "under its smallest lot of 9"),
        (SOUND + JAM.replace("jam", "42"), '"0042" and "42" are easily confused'),
        (SOUND + JAM.replace("holding_cost = 1", ""), "no holding_cost"),
        (SOUND + '[[items]]\nid = "air"\nholding_cost = 1', "takes no time on any resource"),
        (SOUND + '[[resources]]\nid = "oven"', '"oven" is used by no item'),
        (SOUND + OPEN_DAY.replace(day(2), day(-2)), "lies in the past"),
        (SOUND.replace("capacity = 1000", "capacity = { default = 0, sun = 20 }"), None),
        (SOUND.replace("capacity = 1000", ""), "has no capacity"),
        (SOUND.replace("capacity = 1000", "overtime = 50"), "no overtime_cost"),
        (WITH_OVERTIME + OPEN_DAY.replace("1100", "0"), "leaves its overtime"),
        (WITH_OVERTIME + OPEN_DAY.replace("1100", "0\novertime = 0"), None),
        (SOUND + OPEN_DAY.replace("1100", "0"), None),
        (SOUND.replace('timezone = "UTC"', ""), "timezone is not set"),
        (plant(lead="0s"), "lots may go out after their period has begun"),
    ],
    ids=lambda value: "" if value and "\n" in value else value,
)
def test_what_looks_wrong_is_warned_of_and_nothing_is_made(tmp_path, capsys, text, warning):
    config = write_config(tmp_path, text, "embedded_port = 0")
    check(config)
    assert [warning in line for line in warnings(capsys)] == ([True] if warning else [])
    assert list(tmp_path.iterdir()) == [config]


def test_every_fault_is_named_at_once(tmp_path, monkeypatch):
    (tmp_path / "plant.db").write_text("item,quantity\n" * 500)
    with socket.create_server((HOST, 0)) as taken:
        monkeypatch.setenv("LOTPLAN_WEB__LISTEN", f"{HOST}:{taken.getsockname()[1]}")
        with pytest.raises(InputError, match=r"(?s)store is damaged.*connection refused.*web\.listen: cannot listen"):
            check(write_config(tmp_path, SOUND, f'url = "mqtt://{HOST}:{free_port()}"'))


def test_an_untrusted_certificate_is_named(tmp_path):
    with Mosquitto(tmp_path, extra=self_signed(tmp_path, "broker")[1]) as broker:
        config = write_config(tmp_path, SOUND, f'url = "mqtts://{HOST}:{broker.port}"')
        with pytest.raises(InputError, match="certificate is not trusted"):
            check(config)


def test_a_store_in_use_and_a_changed_config_are_noticed(tmp_path, capsys):
    config = write_config(tmp_path, SOUND, "embedded_port = 0")
    with contextlib.closing(Journal(load_config(config), datetime.now(UTC))):
        check(write_config(tmp_path, SOUND + JAM, "embedded_port = 0"))
    said = capsys.readouterr().out
    assert "the config has changed" in said
    assert "a service is running on it" in said


def test_a_release_that_only_the_broker_knows_of_is_warned_of(tmp_path, capsys):
    times = {"start": f"{day(1)}T00:00:00Z", "end": f"{day(2)}T00:00:00Z"}
    release = {"id": "r", "plan": "p", "period": day(1), "late": False, "lots": [], **times}
    with Mosquitto(tmp_path) as broker, Probe(broker.port) as probe:
        probe.publish(f"{PREFIX}/lots", release, retain=True)
        check(write_config(tmp_path, SOUND, f'url = "{broker.url}"'))
    assert f"a release of {day(1)} that this store does not" in warnings(capsys)[0]
