"""SIGHUP to a real service: the config is read again, nothing dies, and the journal still verifies."""

import os
import signal
import subprocess
from datetime import date
from pathlib import Path

import pytest

from tests.adapters.service.test_full_disk import sql
from tests.support.network.brokers import PATIENCE, Probe, wait_until
from tests.support.processes.rigged import set_clock
from tests.support.processes.services import PREFIX, Service, day, plant, quantities

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no SIGHUP")

TODAY = date(2031, 3, 2)
JAM = '[[items]]\nid = "jam"\nsetup_cost = 1\nholding_cost = 10\nuses = { mixer = { unit_time = 1 } }\n'


def rigged(folder, broker, text=None, **options):
    set_clock(folder, "2031-03-02T12:00Z")
    return Service(folder, text or plant(engine="glpk"), broker, rigged=True, **options)


def hang_up(service, text=None, outcome="config reloaded"):
    if text:
        service.configure(text)
    before = len(service.logs(outcome))
    service.process.send_signal(signal.SIGHUP)
    return service.wait_for_log(outcome, before + 1)


def warnings_become(service, condition):
    wait_until(lambda: condition(service.payloads("status")[-1]["warnings"]), lambda: service.payloads("status")[-1])
    return service.payloads("status")[-1]


def lots(release):
    return {lot["item"]: lot["quantity"] for lot in release["lots"]}


def assert_verified(service, releases):
    verified = service.verify()
    assert f"Verified: the replay matches the log's {releases} release" in verified.stdout, verified.stdout


def test_a_product_is_added_and_faults_change_nothing_and_a_kill_loses_nothing(tmp_path, mosquitto):
    with rigged(tmp_path, mosquitto) as service:
        service.send_basics(TODAY)
        assert lots(service.release("r1")) == {"0042": 10}
        jam = {"demand": [{"item": "jam", "due": day(ahead, TODAY), "quantity": 7} for ahead in (2, 3, 4)]}
        service.send("forecast", {"id": "too early", **jam})
        service.wait_for("rejected")
        assert hang_up(service)["changes"] == "none"

        hang_up(service, plant(engine="glpk", more=JAM.replace("mixer", "mixr")), "config refused")
        status = warnings_become(service, len)
        assert status["state"] == "ready"
        assert "not reloaded" in status["warnings"][0] and '"mixr"' in status["warnings"][0]
        assert str(tmp_path) not in status["warnings"][0]
        hang_up(service, plant(engine="glpk", period="week"), "config refused")
        warnings_become(service, lambda said: "would misplace the firm release of 2031-03-03" in said[0])
        assert len(service.stored("configured")) == 1

        assert hang_up(service, plant(engine="glpk", more=JAM))["changes"] == "1 item added (jam)"
        warnings_become(service, lambda said: said == [])
        plan = service.wait_for("plan", lambda plan: any("Never counted" in text for text in plan["warnings"]))
        assert any('"jam"' in text and "send it again" in text for text in plan["warnings"])
        service.send("inventory", {"stock": [{"item": "jam", "on_hand": 2}]})
        service.send("forecast", {"id": "again", **jam})
        release = service.release("r2")
        assert lots(release) == {"0042": 20, "jam": 5}
        assert service.wait_for("plan", lambda plan: plan["id"] == release["plan"])["warnings"] == []

        in_tens = plant(engine="glpk", more=f"{JAM}lot_multiple = 10")
        service.configure(in_tens)
        service.config.write_text(service.config.read_text().replace("plant.db", "other.db"))
        hang_up(service)
        assert "restart is needed for the change to store.path" in warnings_become(service, len)["warnings"][0]
        service.kill()
        assert not (tmp_path / "other.db").exists()
        service.configure(in_tens)
        service.start()
        assert lots(service.release("r3")) == {"0042": 30, "jam": 10}
        assert [event["reloaded"] for event in service.stored("configured")] == [False, True, True]
        assert_verified(service, 3)


def test_a_release_under_way_keeps_the_old_config_and_a_draft_under_way_does_not(tmp_path, mosquitto):
    """The solver's process is frozen, so each solve is under way for as long as the test likes."""
    with rigged(tmp_path, mosquitto, plant(engine="glpk", seconds=20)) as service:
        service.send_basics(TODAY)
        service.wait_for("plan")
        solver = service.logs("solver started")[-1]["pid"]

        os.kill(solver, signal.SIGSTOP)
        service.send("command", {"id": "r1", "action": "release"})
        service.wait_for_log("solving", 2)
        service.configure(plant(engine="glpk", seconds=20, more="min_lot = 15"))
        service.process.send_signal(signal.SIGHUP)
        service.wait_for_log("reload waits for the release")
        os.kill(solver, signal.SIGCONT)
        assert quantities(service.wait_for("lots")) == [10]
        service.wait_for("plan", lambda plan: plan["periods"][0] == "2031-03-04")
        assert [each["trigger"] for each in service.logs("solving")] == ["input", "release", "input"]

        os.kill(solver, signal.SIGSTOP)
        service.send("command", {"id": "again", "action": "replan"})
        service.wait_for_log("solving", 4)
        hang_up(service, plant(engine="glpk", seconds=20, more="min_lot = 25"))
        os.kill(solver, signal.SIGCONT)
        assert quantities(service.wait_for("plan", lambda plan: plan["trigger"] == "command"))[0] == 25
        assert quantities(service.release("r2")) == [25]
        assert_verified(service, 2)


def test_a_reload_waits_for_a_full_disk_and_verifies_once_retention_has_cut_the_journal(tmp_path, mosquitto):
    with rigged(tmp_path, mosquitto, env={"LOTPLAN_STORE__RETENTION_DAYS": "1"}) as service:
        service.send_basics(TODAY)
        service.wait_for("plan")
        sql(service, "CREATE TRIGGER full BEFORE INSERT ON journal BEGIN SELECT RAISE(ABORT, 'disk is full'); END")
        service.configure(plant(engine="glpk", more="min_lot = 15"))
        service.process.send_signal(signal.SIGHUP)
        service.wait_for_warning("Is the disk full")
        assert not service.logs("config reloaded")
        sql(service, "DROP TRIGGER full")
        service.wait_for_log("config reloaded")
        assert quantities(service.release("r1")) == [15]
        assert_verified(service, 1)

        set_clock(tmp_path, "2031-03-04T00:00Z")
        service.wait_for("lots", lambda lots: lots["period"] == "2031-03-04")
        hang_up(service, plant(engine="glpk", more="min_lot = 35"))
        assert quantities(service.release("r3")) == [35]
        assert service.journal()[0]["topic"].endswith("/snapshot")
        assert_verified(service, 3)


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it reads /proc")
def test_sighup_kills_nothing_but_a_closed_terminal_stops_the_service(tmp_path):
    """With the embedded broker and the real search: a signal during the start, and then one to every process."""
    import pty

    service = Service(tmp_path, plant(engine="tabu"))
    service.start(until=None, start_new_session=True)
    try:
        wait_until(lambda: _catches_sighup(service.process.pid), "the handler")
        assert not service.logs("started")
        service.process.send_signal(signal.SIGHUP)
        service.wait_for_log("config reloaded")
        service.wait_for_log("connected")
        with Probe(service.port, f"{PREFIX}/#") as service.probe:
            service.send_basics()
            service.wait_for("plan")
            tasks = Path(f"/proc/{service.process.pid}/task").iterdir()
            children = [int(pid) for task in tasks for pid in (task / "children").read_text().split()]
            assert len(children) >= 2
            for child in children:
                os.kill(child, signal.SIGHUP)
            # A shelf life needs the other part of the search.
            service.configure(plant(engine="tabu", more="shelf_life = 1\nmin_lot = 15"))
            os.killpg(service.process.pid, signal.SIGHUP)
            service.wait_for_log("config reloaded", 2)
            assert service.wait_for("plan", lambda plan: plan.get("waste"))["waste"][0]["quantity"] == 5
            assert (len(service.logs("connected")), service.logs("solve failed")) == (1, [])
    finally:
        service.kill()

    window, terminal = pty.openpty()
    service.log.write_bytes(b"")
    command = [*service.program, "serve", "--config", service.config, "--log-format", "json"]
    with subprocess.Popen(command, stderr=terminal, env=service.env) as process:
        try:
            os.close(terminal)
            with open(window, "rb") as screen:
                next(line for line in screen if b'"connected"' in line)
            process.send_signal(signal.SIGHUP)
            process.wait(PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 0
    assert not Path(f"{service.store}-wal").exists()  # A clean stop folds it into the store.


def _catches_sighup(pid):
    caught = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith("SigCgt"))
    return int(caught.split()[1], 16) >> (signal.SIGHUP - 1) & 1
