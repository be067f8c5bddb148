"""An amendment has every promise that a release has, and a broker set up before it existed still serves."""

import json
from datetime import UTC, date, datetime

import pytest

from adapters.service.restoring import read_saved_core
from adapters.store.reader import StoreReader
from tests.adapters.service.test_full_disk import sql
from tests.schemas import faults
from tests.support.network.brokers import Mosquitto, Probe, wait_until
from tests.support.network.odd_brokers import OddBroker
from tests.support.processes.rigged import set_clock
from tests.support.processes.services import PREFIX, Service, day, plant, quantities

TODAY, RELEASED = date(2031, 3, 2), "2031-03-03"
FULL = "CREATE TRIGGER full BEFORE INSERT ON snapshots BEGIN SELECT RAISE(ABORT, 'disk is full'); END"
OLD_ACL = f"topic readwrite {PREFIX}/#\ntopic deny {PREFIX}/amendments\n"


def add_lot(service, name, quantity, period=RELEASED):
    service.send("command", {"id": name, "action": "add_lot", "period": period, "item": "0042", "quantity": quantity})


def assert_verified(service, outputs):
    verified = service.verify()
    assert f"Verified: the replay matches the log's {outputs}," in verified.stdout, verified.stdout + verified.stderr


@pytest.mark.parametrize("killed", [False, True])
def test_an_amendment_held_up_by_the_disk_is_judged_afresh(tmp_path, mosquitto, killed):
    """The mixer has 1,000 a day. Lots of 700 and 100 both fit at first, but from noon only the second does."""
    set_clock(tmp_path, "2031-03-02T12:00Z")
    with Service(tmp_path, plant(engine="glpk"), mosquitto, rigged=True) as service:
        service.send_basics(TODAY)
        service.release("r1")
        wait_until(lambda: service.stored("confirmed"))
        sql(service, FULL)
        add_lot(service, "large", 700)
        service.wait_for_warning("Is the disk full")
        assert "large" in service.stored_ids()
        if killed:
            service.kill()
        add_lot(service, "small", 100)
        set_clock(tmp_path, "2031-03-03T12:00Z")
        assert not service.payloads("amendments")
        sql(service, "DROP TRIGGER full")
        if killed:
            service.start()
        amendment = service.wait_for("amendments")
        assert (amendment["command"], quantities(amendment)) == ("small", [100])
        assert service.wait_for("rejected")["id"] == "large"
        assert [event["amendment"] for event in service.stored("amended")] == [amendment]
        assert_verified(service, "1 release and 1 amendment")


def test_an_amendment_that_still_fits_outlasts_a_kill_before_it_was_saved(tmp_path, mosquitto):
    set_clock(tmp_path, "2031-03-02T12:00Z")
    with Service(tmp_path, plant(engine="glpk"), mosquitto, rigged=True) as service:
        service.send_basics(TODAY)
        service.release("r1")
        sql(service, FULL)
        add_lot(service, "rush", 50)
        service.wait_for_warning("Is the disk full")
        service.kill()
        shown = read_saved_core(service.store, datetime(2031, 3, 2, 13, tzinfo=UTC)).view()
        assert (len(shown.releases), list(shown.amendments)) == (1, [])
        sql(service, "DROP TRIGGER full")
        service.start()
        amendment = service.wait_for("amendments")
        assert quantities(amendment) == [50]
        assert faults("amendments", amendment) == []
        with StoreReader(service.store) as reader:
            assert [json.loads(payload) for payload in reader.amendments()] == [amendment]
        assert_verified(service, "1 release and 1 amendment")


def test_an_amendment_that_the_acl_forbids_is_named_holds_up_no_release_and_goes_out_later(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text(OLD_ACL)
    with (
        Mosquitto(tmp_path, extra=f"acl_file {acl}") as broker,
        Service(tmp_path, plant(engine="glpk"), broker, rigged=True) as service,
    ):
        service.send_basics()
        service.release("r1")
        add_lot(service, "first", 5, day(1))
        add_lot(service, "second", 6, day(1))
        status = service.wait_for_warning("has not gone out")
        assert f"refused a message on {PREFIX}/amendments" in status["warnings"][0]
        assert service.release("r2")["period"] == day(2)
        stored = [event["amendment"] for event in service.stored("amended")]
        assert list(map(quantities, stored)) == [[5], [6]]

        acl.write_text(f"topic readwrite {PREFIX}/#\n")
        broker.reload()
        wait_until(lambda: all(each in service.payloads("amendments") for each in stored))
        wait_until(
            lambda: service.payloads("amendments")[-1] == stored[-1] and not service.payloads("status")[-1]["warnings"]
        )


@pytest.mark.parametrize("refusal", ["refuses", "hangs_up_at"])
def test_a_broker_that_allows_only_the_first_inputs_still_gets_releases(tmp_path, mosquitto, refusal):
    with (
        OddBroker(mosquitto, **{refusal: (b"/orders", b"/production", b"/actuals")}) as broker,
        Service(tmp_path, plant(engine="glpk"), broker, rigged=True) as service,
    ):
        service.send_basics()
        assert quantities(service.release("r1")) == [10]
        checked = service.run_here("check")
        assert checked.returncode == 0
        for name in ("orders", "production", "actuals"):
            warning = f"does not allow a subscription to {PREFIX}/{name},"
            service.wait_for_warning(warning)
            assert warning in checked.stdout


def test_a_session_with_only_the_first_inputs_gains_the_others_and_has_them_queued(tmp_path, mosquitto):
    older = [f"{PREFIX}/{name}/#" for name in ("forecast", "inventory", "overrides", "command")]
    with Probe(mosquitto.port, *older, session="lotplan:test:planner"):
        pass
    with Service(tmp_path, plant(engine="glpk"), mosquitto, rigged=True) as service:
        service.kill()
        topics = {"orders": "orders", "orders/retail": "orders", "production": "lots", "production/line/2": "lots"}
        for topic, rows in topics.items():
            service.send(topic, {"id": topic, rows: []})
        service.start()
        wait_until(lambda: "production/line/2" in service.stored_ids())
        assert service.stored_ids() == list(topics)
