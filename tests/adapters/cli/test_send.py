"""`lotplan send`, and `lotplan export` of what it leads to."""

import csv
import json
from datetime import datetime

import openpyxl
import pytest

from planner.model.errors import InputError
from tests.support.network.brokers import Mosquitto, free_port
from tests.support.processes.commands import invoke
from tests.support.processes.services import PREFIX, Service, day, lotplan, plant, write_config
from tests.support.samples.workbooks import workbook

FORECAST = f"SKU;Date;Qty\n0042;{day(1)};10,0\n0042;{day(2)};20\n"


@pytest.fixture
def config(tmp_path):
    """Nothing listens on its port."""
    return write_config(tmp_path, plant(), f"embedded_port = {free_port()}")


def send(config, kind, content, *flags):
    return invoke("send", kind, "-", "--config", config, *flags, input=content)


def test_a_dry_run_prints_the_log_format_and_needs_no_broker(config):
    result = send(config, "forecast", FORECAST.encode("utf-16"), "--dry-run", "--source", "retail", "--replace")
    (line,) = map(json.loads, result.stdout.splitlines())
    assert list(line) == ["time", "topic", "payload"]
    assert line["topic"] == f"{PREFIX}/forecast/retail"
    assert line["payload"]["replaces"] == {"from": day(1)}
    assert [row["quantity"] for row in line["payload"]["demand"]] == [10, 20]
    assert "Would send 2 rows for 1 item, 30 in all" in result.stderr


def test_every_flag_reaches_the_reader(config):
    content = workbook(A=[["item", "qty"], ["0042", 1]], B=[["a", "b", "c", "d"], ["0042", "03/04/2020", "1,250", 7]])
    flags = "--sheet B --decimal comma --date-order mdy --item-column a --date-column b --quantity-column c"
    result = send(config, "inventory", content, "--dry-run", "--incoming-column", "d", *flags.split())
    payload = json.loads(result.stdout)["payload"]
    assert payload["as_of"] == "2020-03-04T00:00:00Z"
    assert payload["stock"] == [{"item": "0042", "on_hand": 1.25, "incoming": 7}]


def test_a_doubt_ends_with_status_2_the_cell_and_the_flag(config, tmp_path):
    (tmp_path / "f.csv").write_text("item;date;qty\n0042;03/04/2026;5")
    result = lotplan("send", "forecast", tmp_path / "f.csv", "--config", config)
    assert (result.returncode, result.stdout) == (2, "")
    assert 'f.csv, row 2, column B: "03/04/2026" could be 3 April 2026 or 4 March 2026' in result.stderr
    assert "--date-order dmy or --date-order mdy" in result.stderr


def test_without_a_broker_it_says_that_nothing_was_sent(config):
    with pytest.raises(InputError, match=r"runs only while `lotplan serve` does.*confirmed nothing"):
        send(config, "forecast", FORECAST)


def test_a_broker_that_no_service_has_used_is_warned_of(tmp_path):
    with Mosquitto(tmp_path) as broker:
        result = send(write_config(tmp_path, plant(), f'url = "{broker.url}"'), "forecast", FORECAST)
    assert f"No service had reported on {PREFIX}/status" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan"], "there is no store here"),
        (["plan", "plan.pdf"], "should end in .csv or .xlsx"),
        (["plan", "--from", "2026-03-01"], "are for releases"),
        (["releases", "--from", "2026-03-02", "--to", "2026-03-01"], "--to is before --from"),
    ],
)
def test_export_refusals(config, arguments, message):
    with pytest.raises(InputError, match=message):
        invoke("export", *arguments, "--config", config)


def test_an_export_does_not_write_over_the_plants_own_tables(tmp_path):
    invoke("init", tmp_path, "--workbook")
    with pytest.raises(InputError, match="takes its items or resources from it"):
        invoke("export", "plan", tmp_path / "plant.xlsx", "--config", tmp_path / "plant.toml")


def test_from_spreadsheets_to_a_release_and_back_to_spreadsheets(tmp_path):
    def export(*arguments):
        return list(csv.reader(invoke("export", *arguments, "--config", service.config).stdout.splitlines()))[1:]

    with Service(tmp_path, plant(), rigged=True) as service:
        with pytest.raises(InputError, match="no plan yet"):
            export("plan")
        send(service.config, "inventory", workbook(S=[["SKU", "Stock"], ["0042", 4]]), "--wait", 0)
        service.wait_for("status")
        notes = send(service.config, "forecast", FORECAST).stderr
        assert "still stand" in notes
        assert "No service" not in notes
        service.wait_for("plan")
        assert export("plan") == [["0042", day(1), "6"], ["0042", day(2), "20"]]

        send(service.config, "forecast", f"item,{day(1)}\n0042,9", "--replace", "--wait", 0)
        service.send("command", {"id": "early", "action": "release"})
        release = service.wait_for("lots")
        assert export("plan") == [["0042", day(1), "5"]]
        assert [row[:4] for row in export("releases")] == [["0042", day(1), "5", release["lots"][0]["id"]]]
        assert export("releases", "--from", day(1), "--to", day(1)) == export("releases")
        assert export("releases", "--from", day(2)) == export("releases", "--to", day(0)) == []

    export("plan", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["Lots"].values)[1:] == [("0042", datetime.fromisoformat(day(1)), 5)]
    assert ("Already released", day(1)) in book["Summary"].values
