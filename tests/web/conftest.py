import os
import shutil
from contextlib import ExitStack

import pytest
from argon2 import PasswordHasher, profiles
from playwright.sync_api import sync_playwright

from bex.services.access import credentials
from tests.desk import Desk
from tests.web.browsing import Browsing
from tests.web.harness import Server, Web

_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(autouse=True, scope="package")
def _cheap_password_hashes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(credentials, "_HASHER", PasswordHasher.from_parameters(profiles.CHEAPEST))
        yield


@pytest.fixture(scope="package")
def server():
    with Server().running() as running:
        yield running


@pytest.fixture
def open_web(server):
    """Serves a bank, one at a time: `open_web(desk.bank, *extra_areas)`."""
    with ExitStack() as opened:
        yield lambda bank, *extra_areas: opened.enter_context(Web(server, bank, *extra_areas))


@pytest.fixture
def web(desk, open_web):
    """The `desk`, on each database, served."""
    return open_web(desk.bank)


@pytest.fixture
def quick_desk():
    """In memory, for tests that learn nothing from a second database."""
    with Desk() as desk:
        yield desk


@pytest.fixture
def quick_web(quick_desk, open_web):
    return open_web(quick_desk.bank)


@pytest.fixture(scope="package")
def chromium():
    path = next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("BEX_TEST_REQUIRE_BROWSER") else pytest.skip
        stop("The browser tests need Chromium, and there is none on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def browse(chromium):
    """`browse(web, TELLER)` is a Playwright page, logged in. A fault on any page fails the test."""
    browsing = Browsing(chromium)
    yield browsing
    browsing.close()
    assert browsing.faults == []
