"""A store through a second service, a backup and changes of config."""

import pytest

from adapters.config.loading import load_config
from adapters.service.clock import WallClock
from adapters.service.journal import Journal
from planner.model.errors import InputError
from tests.support.processes.services import Service, count, day, plant, quantities

JAM = '[[items]]\nid = "jam"\nmin_stock = 5\nholding_cost = 1'


def test_a_backup_taken_while_running_carries_on_under_a_changed_config(tmp_path, mosquitto):
    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        service.send_basics()
        service.release("r1")
        second = service.run("serve")
        assert second.returncode == 2
        assert "another lotplan service is already running" in second.stderr
        backup = service.run_here("backup", tmp_path / "copy.db")
        assert (backup.returncode, backup.stdout.strip()) == (0, str(tmp_path / "copy.db"))
        service.kill()
        for file in tmp_path.glob("plant.db*"):
            file.unlink()
        (tmp_path / "copy.db").rename(service.store)

        service.configure(plant(period="week"))
        before = service.store.read_bytes()
        with pytest.raises(InputError, match=f"would misplace the firm release of {day(1)}.*new store.path"):
            Journal(load_config(service.config), WallClock().now())
        assert service.store.read_bytes() == before

        service.configure(plant(horizon=2, more=JAM))
        service.start()
        service.send("inventory", count(0) | {"stock": [{"item": "jam", "on_hand": 1}]})
        release = service.release("r2")
        assert (release["period"], quantities(release)) == (day(2), [20, 4])
        assert [event["settings"]["plant"]["horizon"] for event in service.stored("configured")] == [4, 2]
        verified = service.verify()
        assert verified.returncode == 0, verified.stdout + verified.stderr
