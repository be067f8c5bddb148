from benchmarks import faults


def test_a_short_fault_run_breaks_no_promise(tmp_path):
    # On a busy machine, being connected for some seconds does not show that there was time to release.
    report = faults.run(tmp_path, kills=4, broker_kills=1, seed=3, enough=faults.LEAD + faults.PERIOD)
    assert report.passed, report
    assert report.figures["inputs acknowledged"] > 20
    assert report.figures["periods released"] >= 3


def test_the_fault_run_knows_a_needless_skip():
    start, due = 100, 100 - faults.LEAD
    assert faults.could_be_released(start, [[due - 50, due + 4]], {}, enough=4)
    assert faults.could_be_released(start, [], {start + faults.PERIOD: start}, enough=4)
    assert not faults.could_be_released(start, [[due - 50, due + 3], [start, start + 50]], {}, enough=4)
