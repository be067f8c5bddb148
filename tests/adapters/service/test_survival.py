"""The service as a real process on a real Mosquitto, while things around it fail."""

import os
import signal
from datetime import date

import pytest

from tests.support.network.brokers import PATIENCE, Mosquitto, Probe, wait_until
from tests.support.processes.rigged import KILLS, RAISES, set_clock
from tests.support.processes.services import PREFIX, Service, count, day, plant, quantities


def test_a_kill_sets_off_the_will_and_a_restart_takes_what_came_meanwhile(tmp_path, mosquitto):
    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        service.send_basics()
        service.send("inventory/shop", count(5), retain=True)
        service.wait_for_stock(5)
        (tmp_path / "acks-fail").touch()
        service.send("inventory/yard", count(2))
        first = service.release("r1")
        service.kill()
        service.wait_for("status", lambda status: status["state"] == "offline")

        (tmp_path / "acks-fail").unlink()
        service.send("forecast", {"demand": [{"item": "0042", "due": day(2), "quantity": 25}]})
        service.send("command", {"id": "r1", "action": "release"})
        service.send("command", {"id": "r2", "action": "release"})
        service.start()
        second = service.wait_for("lots", lambda lots: lots["period"] == day(2))
        # The retained count of 5 came again. Taken as new, it would have made this lot 22.
        assert [event["retained"] for event in service.stored("message")].count(True) == 1
        assert (quantities(first), quantities(second)) == ([8], [25])
        assert all(lots in (first, second) for lots in service.payloads("lots"))

        # So did the count of 2, which has no id and was never acknowledged. Only its sender can make it new.
        service.send("inventory/yard", count(2))
        service.release("r3")
        assert [event["topic"] for event in service.stored("message")].count(f"{PREFIX}/inventory/yard") == 2


def test_a_broker_that_is_down_at_the_start_and_later_forgets_everything(tmp_path):
    broker = Mosquitto(tmp_path)
    service = Service(tmp_path, plant(), broker, rigged=True)
    try:
        service.start(until="broker problem")
        assert "connection refused" in service.logs("broker problem")[0]["reason"]
        with broker, Probe(broker.port, f"{PREFIX}/#") as service.probe:
            service.wait_for_log("connected")
            service.send_basics()
            release = service.release("r1")
        with broker, Probe(broker.port, f"{PREFIX}/#") as service.probe:
            assert service.wait_for("lots") == release
            assert service.wait_for("plan")["id"] == release["plan"]
            service.wait_for("status", lambda status: status["state"] == "ready")
            assert quantities(service.release("r2")) == [20]
    finally:
        service.kill()


def test_a_release_is_sent_until_the_broker_takes_it_or_its_period_is_over(tmp_path):
    def allow(*outputs):
        rules = [f"topic readwrite {PREFIX}/{topic}/#" for topic in ("forecast", "inventory", "command", *outputs)]
        (tmp_path / "acl").write_text("\n".join(["topic read #", *rules, ""]))

    allow("status", "plan")
    set_clock(tmp_path, "2031-03-02T12:00Z")
    with (
        Mosquitto(tmp_path, extra=f"acl_file {tmp_path / 'acl'}") as broker,
        Service(tmp_path, plant(), broker, rigged=True) as service,
    ):
        service.send_basics(date(2031, 3, 2))
        for name in ("r1", "r2"):
            service.send("command", {"id": name, "action": "release"})
        wait_until(lambda: len(service.stored("released")) == 2)
        service.wait_for_warning("/lots (Not authorized)")
        service.kill()
        assert not service.stored("confirmed")

        set_clock(tmp_path, "2031-03-04T06:00Z")
        service.start()
        service.wait_for_warning("never confirmed the release of 2031-03-03")
        service.wait_for_log("broker problem")
        allow("status", "plan", "lots")
        broker.process.send_signal(signal.SIGHUP)
        assert service.wait_for("lots") == service.stored("released")[1]["release"]
        wait_until(lambda: len(service.payloads("status")[-1]["warnings"]) == 1)
        assert {lots["period"] for lots in service.payloads("lots")} == {"2031-03-04"}


def test_on_a_full_disk_nothing_is_acknowledged_or_released_until_it_clears(tmp_path, mosquitto):
    resource = pytest.importorskip("resource")

    def limit_files(size):
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def fill_disk_and_send(*messages):
        limit_files(0)
        service.probe.seen.clear()
        for topic, payload in messages:
            service.send(topic, payload)
        assert service.wait_for_warning("Is the disk full")["state"] == "waiting"

    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        service.send_basics()
        service.wait_for("plan")
        fill_disk_and_send(("inventory", count(4, id="c2")), ("command", {"id": "r1", "action": "release"}))
        assert not service.payloads("lots")
        limit_files(resource.RLIM_INFINITY)
        assert quantities(service.wait_for("lots")) == [6]
        service.wait_for("status", lambda status: status["state"] == "ready" and not status["warnings"])

        fill_disk_and_send(("inventory", count(9, id="c3")))
        service.kill()
        assert "c3" not in service.stored_ids()
        service.wait_for("status", lambda status: status["state"] == "offline")
        service.probe.seen.clear()
        no_room = (0, resource.RLIM_INFINITY)
        service.start(until=None, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, no_room))
        assert service.wait_for_warning("Is the disk full")["state"] == "waiting"
        limit_files(resource.RLIM_INFINITY)
        service.wait_for_stock(9 + 6 - 10)  # Only the broker had it, so it was never acknowledged.


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_when_the_solver_overruns_or_crashes_the_last_good_draft_is_released_if_it_is_valid(tmp_path, mosquitto):
    def signal_solver(number):
        os.kill(service.logs("solver started")[-1]["pid"], number)

    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        service.send_basics()
        draft = service.wait_for("plan")
        signal_solver(signal.SIGSTOP)
        (tmp_path / "impatient").touch()
        release = service.release("r1")
        (tmp_path / "impatient").unlink()
        assert (release["plan"], quantities(release)) == (draft["id"], [10])
        assert "last good draft" in service.wait_for_warning("overran")["warnings"][0]

        service.send("command", {"action": "replan"})
        service.wait_for("plan", lambda plan: plan["trigger"] == "command")
        signal_solver(signal.SIGSTOP)
        solves = len(service.logs("solving"))
        service.send("forecast", {"demand": [{"item": "0042", "due": day(2), "quantity": 99}]})
        service.send("command", {"id": "r2", "action": "release"})
        wait_until(lambda: [line for line in service.logs("solving")[solves:] if line["trigger"] == "release"])
        signal_solver(signal.SIGKILL)
        assert quantities(service.wait_for("lots", lambda lots: lots["period"] == day(2))) == [99]


def test_a_clock_that_steps_either_way(tmp_path, mosquitto):
    set_clock(tmp_path, "2031-03-02T12:00Z")
    text = plant(lead="2h").replace("0 2 29 2 *", "0 2 * * *").replace('"0.1s"', '"1s"')
    with Service(tmp_path, text, mosquitto, rigged=True) as service:
        service.send_basics(date(2031, 3, 2))
        service.wait_for("plan")
        set_clock(tmp_path, "2031-03-02T22:00Z")
        assert service.wait_for("lots")["period"] == "2031-03-03"
        set_clock(tmp_path, "2031-03-03T03:00Z")
        service.wait_for("plan", lambda plan: plan["trigger"] == "nightly")

        service.send("forecast", {"id": "f2", "demand": [{"item": "0042", "due": "2031-03-04", "quantity": 25}]})
        wait_until(lambda: "f2" in service.stored_ids())
        set_clock(tmp_path, "2031-03-02T21:00Z")  # while it waits for the inputs to go quiet
        service.wait_for_warning("clock was set back")
        service.wait_for("plan", lambda plan: quantities(plan) == [25, 30, 40])

        set_clock(tmp_path, "2031-03-03T23:00Z")
        service.wait_for("lots", lambda lots: lots["period"] == "2031-03-04")
        releases = [(lots["period"], lots["late"], quantities(lots)) for lots in service.payloads("lots")]
        assert releases == [("2031-03-03", False, [10]), ("2031-03-04", True, [25])]
        assert [plan["trigger"] for plan in service.payloads("plan")].count("nightly") == 1


def test_a_message_that_cannot_be_handled_is_rejected_once_and_blocks_nothing(tmp_path, mosquitto):
    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        service.send_basics()
        service.send("inventory", count(5, id=RAISES))
        assert service.wait_for("rejected")["reason"].startswith("lotplan could not handle it")
        assert quantities(service.release("r1")) == [10]

        (tmp_path / "ticks-fail").touch()
        service.send("command", {"id": "r2", "action": "release"})
        assert service.wait_for_warning("Planning is held up")["state"] == "waiting"
        (tmp_path / "ticks-fail").unlink()
        service.wait_for("lots", lambda lots: quantities(lots) == [20])

        service.send("inventory", f'{{"id": "{KILLS}"{" " * 2**18}}}')
        for _ in range(4):
            assert service.process.wait(PATIENCE) == 137
            service.start(until=None)
        service.wait_for("rejected", lambda rejected: "MemoryError" in rejected["reason"])
        assert quantities(service.release("r3")) == [30]
        assert len(service.payloads("rejected")) == 2


def test_messages_past_the_limits_are_refused_under_a_cap_on_memory_and_time(tmp_path, mosquitto):
    resource = pytest.importorskip("resource")
    row = {"item": "0042", "quantity": 1}
    beyond = {
        "limit of 16 MiB": b" " * (2**24 + 1),
        "nested": b'{"demand": ' + b"[" * 5_000_000,
        "days ahead": {"demand": [row | {"due": day(4000)}]},
        "in the future": {"issued_at": day(3), "demand": [row | {"due": day(1)}]},
        "limit of 500,000": b'{"demand": [' + b"0," * 8_000_000 + b"0]}",
    }
    with Service(tmp_path, plant(), mosquitto, rigged=True) as service:
        resource.prlimit(service.process.pid, resource.RLIMIT_DATA, (2**30, 2**30))
        resource.prlimit(service.process.pid, resource.RLIMIT_CPU, (30, 30))
        for cause, payload in beyond.items():
            service.send("forecast", payload)
            service.wait_for("rejected", lambda rejected, cause=cause: cause in rejected["reason"])
        service.send("inventory", count(500, as_of=day(1)))
        service.send_basics()
        assert quantities(service.release("r1")) == [10]  # The count dated ahead did not shut out the later one.
        assert len(service.payloads("rejected")) == len(beyond)
