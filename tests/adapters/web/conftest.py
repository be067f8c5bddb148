import pytest
from playwright.sync_api import expect, sync_playwright

from tests.adapters.web.plant import Plant, config
from tests.needs import need_program
from tests.support.network.brokers import PATIENCE


@pytest.fixture(scope="package")
def shared_plant(tmp_path_factory):
    with Plant(tmp_path_factory.mktemp("plant"), config()) as plant:
        yield plant


@pytest.fixture
def plant(shared_plant):
    """One service for the tests that release nothing, set back before each."""
    shared_plant.reset()
    return shared_plant


# Playwright keeps an event loop running in this thread, so it must end before other packages' async tests begin.
@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=need_program("chromium"))
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A tab in another time zone than the plant's. Any script error fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, timezone_id="Asia/Kathmandu")
    context.set_default_timeout(PATIENCE * 1000)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
    yield page
    context.close()
    assert not errors
