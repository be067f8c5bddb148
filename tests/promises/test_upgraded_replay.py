"""What `replay` says of a journal from a version whose search differed. Another seed stands in for that search."""

import gzip

import pytest

from adapters.system.build import build_name
from tests.promises.running import PREFIX, RECORDED, json_lines
from tests.support.processes.commands import invoke

FIRST = RECORDED / "e23503f"


@pytest.fixture
def replay(tmp_path):
    """Replays the recorded journal under seed 5, after replacing each `old` text in it with `new`."""

    def replay(*flags, edits=(), seed=5):
        journal = gzip.decompress((FIRST / "journals" / "search.jsonl.gz").read_bytes()).decode()
        for old, new in [('"seed": 0', '"seed": 5'), *edits]:
            assert old in journal
            journal = journal.replace(old, new, 1)
        options = {"input": journal, "env": {"LOTPLAN_SOLVER__SEED": str(seed)}}
        return invoke("replay", "-", "--config", FIRST / "configs" / "search.toml", *flags, **options), journal

    return replay


def test_it_verifies_by_the_journals_own_plans_and_says_so(replay):
    done, _ = replay("--verify")
    assert done.exit_code == 0, done.output
    assert 'plans from lotplan "0.1.0"' in done.stdout and "This search plans differently in" in done.stdout
    assert done.stdout.endswith("Verified: the replay matches the log's 3 releases, after 5 messages.\n")


def test_it_replays_to_the_lots_that_were_released(replay):
    done, journal = replay("--json")
    released = [line["payload"]["release"] for line in json_lines(journal) if line["topic"].endswith("/released")]
    made = [line["payload"] for line in json_lines(done.stdout) if line["topic"] == f"{PREFIX}/lots"]
    assert [release["lots"] for release in made] == [release["lots"] for release in released]


def test_a_journal_of_this_very_build_must_be_repeated_exactly(replay):
    done, _ = replay("--verify", edits=[('"version": "0.1.0"', f'"version": "{build_name()}"')])
    assert (done.exit_code, done.stdout.startswith("Not verified")) == (1, True), done.output


@pytest.mark.parametrize(
    "edit",
    [('"on_hand": 60', '"on_hand": 0'), ('"id": "north-2031-03-03-P', '"id": "north-2031-03-03-Q')],
    ids=["a count", "a release"],
)
def test_an_altered_journal_is_not_verified_and_both_versions_are_named(replay, edit):
    done, _ = replay("--verify", edits=[edit])
    assert done.exit_code == 1
    assert f'the work of lotplan "0.1.0", and this is lotplan "{build_name()}"' in done.stdout
    assert "Not verified. The first difference is in 2031-03-03" in done.stdout


def test_a_comparison_with_another_config_warns_that_the_version_differs_too(replay):
    done, _ = replay(seed=6)
    assert "Part of any difference may come from that" in done.stdout
