from types import SimpleNamespace

from benchmarks import faults


def test_a_short_fault_run_breaks_no_promise(tmp_path):
    # On a busy machine, being connected for some seconds does not show that there was time to release.
    report = faults.run(tmp_path, kills=4, broker_kills=1, seed=6, enough=faults.LEAD + faults.PERIOD)
    assert report.passed, report
    assert report.figures["inputs acknowledged"] > 20
    assert report.figures["periods released"] >= 3
    assert min(report.figures[name] for name in ("of them orders", "of them reports", "amendments")) >= 1


def test_the_fault_run_knows_each_broken_promise_of_an_amendment():
    def amendment(name, command, lot, quantity=5):
        lots = [{"id": lot, "item": "A", "quantity": quantity}]
        return {"id": name, "command": command, "end": "1970-01-01T00:01:40Z", "lots": lots}

    def broken(committed, sent, taken):
        events = [{"time": "1970-01-01T00:01:30Z", "amendment": each} for each in committed]
        tap = SimpleNamespace(amendments=[(0, each) for each in sent], releases=[], taken=taken, connections=[[95, 99]])
        return [name for name, found in faults.amendment_faults(events, tap, enough=4).items() if found]

    first = amendment("a1", "c1", "lot-1")
    assert broken([first], [first, first], {"a1"}) == []
    assert broken([first], [first], set()) == ["amendments given up needlessly"]
    assert broken([], [first], {"a1"}) == ["amendments sent but not committed"]
    assert "amendments sent two ways" in broken([first], [amendment("a1", "c1", "lot-1", 6)], {"a1"})
    assert broken([first, amendment("a2", "c1", "lot-2")], [], {"a1", "a2"}) == ["commands that added a lot twice"]
    assert broken([first, amendment("a2", "c2", "lot-1")], [], {"a1", "a2"}) == ["lots that share an id"]


def test_the_fault_run_knows_a_needless_skip():
    start, due = 100, 100 - faults.LEAD
    assert faults.could_be_released(start, [[due - 50, due + 4]], {}, enough=4)
    assert faults.could_be_released(start, [], {start + faults.PERIOD: start}, enough=4)
    assert not faults.could_be_released(start, [[due - 50, due + 3], [start, start + 50]], {}, enough=4)
