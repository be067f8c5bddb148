"""The track record and the actuals outlast a kill, and replay exactly."""

from datetime import UTC, date, datetime

import numpy as np

from adapters.service.restoring import read_saved_core
from tests.support.processes.rigged import set_clock
from tests.support.processes.services import Service, day, plant

TODAY = date(2031, 3, 2)


def test_what_was_told_and_asked_outlasts_a_kill(tmp_path, mosquitto):
    set_clock(tmp_path, "2031-03-02T12:00Z")
    config = plant(engine="glpk").replace("[plant]", "[plant]\nservice_level = 0.95")
    history = [{"item": "0042", "due": day(-back, TODAY), "quantity": back, "forecast": 5} for back in (1, 2, 3)]
    with Service(tmp_path, config, mosquitto, rigged=True) as service:
        service.send("actuals", {"id": "history", "demand": history})
        service.send_basics(TODAY)
        service.release("r1")
        service.kill()
        service.send("actuals/web", {"id": "late", "demand": [{"item": "0042", "due": day(-1, TODAY), "quantity": 7}]})
        service.start()
        service.release("r2")
        service.kill()
        now = datetime(2031, 3, 2, 13, tzinfo=UTC)
        core = read_saved_core(service.store, now)
        past = core._state.plant.past(core.settings, now)
        np.testing.assert_equal(past.told()[0], [5, 5, 5, np.nan, 10, 20])
        np.testing.assert_equal(past.asked[0], [3, 2, 8, np.nan, np.nan, np.nan])
        assert "Verified: the replay matches the log's 2 releases" in service.verify().stdout
