import json

import pytest

from adapters.tables.sending.replies import rejection_notes, status_notes
from planner.model.errors import InputError


def status(state):
    return json.dumps({"state": state, "plant": "north"}).encode()


def rejected(message_id, *rows):
    return json.dumps({"topic": "t", "id": message_id, "reason": "why", "rows": rows}).encode()


def test_only_the_latest_status_counts():
    assert status_notes([status("offline")], [status("waiting")], "t") == []
    assert "offline" in status_notes([status("ready")], [status("offline")], "t")[0]
    assert "No service had reported on t" in status_notes([b"not a status"], [], "t")[0]


def test_a_service_that_first_connects_during_the_sending_may_have_missed_it():
    assert "only just connected, so send the file again" in status_notes([], [status("waiting")], "t")[0]


def test_rejected_rows_are_a_note_and_other_senders_rejections_are_not():
    replies = [rejected("theirs"), rejected("a", {"row": 1, "item": "x", "reason": "unknown"})]
    assert rejection_notes(replies, ["a"], "f.csv") == ["The service says: why"]


def test_a_rejected_part_is_an_error_that_says_how_much():
    with pytest.raises(InputError, match="rejected 1 of its messages: why"):
        rejection_notes([rejected("b")], ["a", "b"], "f.csv")
