"""`lotplan send` on brokers that limit the size of a message."""

from collections import Counter

import pytest

from planner.model.errors import InputError
from tests.support.network.brokers import Mosquitto, Probe
from tests.support.network.doorways import doorway
from tests.support.processes.commands import invoke
from tests.support.processes.services import PREFIX, day, plant, write_config

NAMES = [f"item-{number:04}" for number in range(700)]
ITEMS = "".join(f'[[items]]\nid = "{name}"\n' for name in NAMES)
LIMITS = [
    ("max_packet_size 20000", {}),
    ("message_size_limit 20000", {}),
    ("message_size_limit 20000", {"only_311": True}),  # It confirms the message, and drops it.
    ("", {"hangs_up_above": 20000}),
]


def sent_through(folder, setting, limits, kind, lines, *flags):
    """What the command said, and the payloads that the broker passed on."""
    with (
        Mosquitto(folder, extra=setting) as broker,
        doorway(broker.port, **limits) as url,
        Probe(broker.port, f"{PREFIX}/#") as probe,
    ):
        config = write_config(folder, plant(more=ITEMS), f'url = "{url}"')
        result = invoke("send", kind, "-", "--config", config, "--wait", 0, *flags, input="\n".join(lines))
        probe.publish(f"{PREFIX}/end", 1)
        probe.wait_for(f"{PREFIX}/end")
    return result.stderr, probe.payloads(f"{PREFIX}/{kind}")


def test_700_items_for_28_days_pass_a_limit_of_1_mib(tmp_path):
    days = [day(ahead) for ahead in range(1, 29)]
    lines = [",".join(["item", *days]), *(name + ",1250" * 28 for name in NAMES)]
    said, parts = sent_through(tmp_path, "max_packet_size 1048576", {}, "forecast", lines, "--replace")
    assert "It went in 2 messages" in said
    rows = Counter((row["item"], row["due"], row["quantity"]) for part in parts for row in part["demand"])
    assert rows == Counter((name, due, 1250) for name in NAMES for due in days)


@pytest.mark.parametrize(("setting", "limits"), LIMITS)
def test_a_count_arrives_with_each_items_rows_together(tmp_path, setting, limits):
    lines = ["item,stock", *(f"{name},{quantity}" for quantity in (900, 100) for name in NAMES[:400])]
    _, parts = sent_through(tmp_path, setting, limits, "inventory", lines)
    totals = [Counter() for _ in parts]
    for total, part in zip(totals, parts, strict=True):
        for row in part["stock"]:
            total[row["item"]] += row["on_hand"]
    assert {pair for total in totals for pair in total.items()} == {(name, 1000) for name in NAMES[:400]}
    assert len({part["as_of"] for part in parts}) == 1


def test_a_sender_that_cannot_tell_whether_a_message_was_dropped_says_so(tmp_path):
    (tmp_path / "acl").write_text(f"topic write #\ntopic read {PREFIX}/end\n")
    lines = ["item,stock", *(f"{name},1" for name in NAMES)]
    said, _ = sent_through(tmp_path, f"acl_file {tmp_path / 'acl'}", {"only_311": True}, "inventory", lines)
    assert "cannot read back what it sent" in said


def test_rows_that_no_cut_can_fit_are_refused_before_any_is_sent(tmp_path):
    with pytest.raises(InputError, match=r'"item-0000" take .* must go in one message.*confirmed nothing'):
        sent_through(tmp_path, "max_packet_size 3000", {}, "inventory", ["item,stock", *["item-0000,1"] * 200])


@pytest.mark.parametrize(("setting", "limits"), [LIMITS[0], LIMITS[2]])
def test_a_complete_list_arrives_as_one_whole_set_of_parts(tmp_path, setting, limits):
    lines = ["order,item,due,quantity", *(f"7,{name},{day(ahead)},5" for ahead in (1, 2) for name in NAMES[:200])]
    _, messages = sent_through(tmp_path, setting, limits, "orders", lines)
    parts = [message for message in messages if message.get("complete")]
    assert [(part["part"], part["parts"]) for part in parts] == [(n + 1, len(parts)) for n in range(len(parts))]
    assert len({message["issued_at"] for message in messages}) == 1
    rows = [pair for part in parts for pair in Counter(row["item"] for row in part["orders"]).items()]
    assert rows == [(name, 2) for name in NAMES[:200]]
