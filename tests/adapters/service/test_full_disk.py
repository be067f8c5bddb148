"""A store that cannot be written, at the moment of a release and at the start."""

import contextlib
import json
import signal
import sqlite3
import urllib.error
import urllib.request
from datetime import date

import pytest

from tests.support.network.brokers import Probe, wait_until
from tests.support.processes.rigged import set_clock
from tests.support.processes.services import PREFIX, Service, plant, quantities


def sql(service, statement):
    with contextlib.closing(sqlite3.connect(service.store, isolation_level=None, timeout=30)) as database:
        database.execute(statement)


def get(service, path):
    try:
        with urllib.request.urlopen(service.page_url + path, timeout=30) as answer:
            return answer.status, json.load(answer)
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code, json.load(refusal)


@pytest.mark.parametrize("killed", [False, True])
def test_a_release_held_up_by_the_disk_is_late_and_covers_what_is_left(tmp_path, mosquitto, killed):
    set_clock(tmp_path, "2031-03-02T12:00Z")
    with Service(tmp_path, plant(lead="2h"), mosquitto, rigged=True) as service:
        service.send_basics(date(2031, 3, 2))
        service.wait_for("plan")
        # The disk fills between two commits: that of the solver's answer, and that of the release.
        sql(service, "CREATE TRIGGER full BEFORE INSERT ON snapshots BEGIN SELECT RAISE(ABORT, 'disk is full'); END")
        set_clock(tmp_path, "2031-03-02T22:00Z")
        service.wait_for_warning("Is the disk full")
        assert len(service.stored("solved")) == 2
        if killed:
            service.kill()
        set_clock(tmp_path, "2031-03-03T12:00Z")
        sql(service, "DROP TRIGGER full")
        if killed:
            service.start()
        release = service.wait_for("lots")
        assert (release["period"], release["late"]) == ("2031-03-03", True)
        assert quantities(release) == [pytest.approx(5, abs=0.01)]  # Half of the day is left, and so of its 10.
        assert [event["release"] for event in service.stored("released")] == [release]
        verified = service.verify()
        assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.mark.parametrize("embedded", [False, True])
def test_a_first_start_on_a_full_disk_serves_the_page_and_carries_on_by_itself(tmp_path, mosquitto, embedded):
    resource = pytest.importorskip("resource")
    service = Service(tmp_path, plant(), None if embedded else mosquitto, rigged=True, page=True)
    room_for_the_log_only = (4000, resource.RLIM_INFINITY)
    try:
        service.start("page", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room_for_the_log_only))
        assert get(service, "healthz") == (200, {"alive": True})
        code, readiness = get(service, "readyz")
        assert code == 503
        assert "store" in readiness["waiting_for"]
        overview = get(service, "api/overview")[1]
        assert overview["alerts"][0]["title"] == "The store cannot be written"
        assert get(service, "api/config")[1]["on_disk"]["state"] == "unavailable"
        service.process.send_signal(signal.SIGHUP)

        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        wait_until(lambda: service.logs("started") and service.stored("connected"))
        service.wait_for_log("config reloaded")
        with Probe(service.port, f"{PREFIX}/#") as service.probe:
            service.send_basics()
            assert quantities(service.release("r1")) == [10]
            assert service.payloads("status")[-1]["warnings"] == []
        assert get(service, "readyz")[0] == 200
        assert get(service, "api/overview")[1]["revision"] > overview["revision"]
        assert service.stop() == 0
    finally:
        service.kill()
