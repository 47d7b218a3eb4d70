import pytest
from playwright.sync_api import sync_playwright

from tests import chromium
from tests.books import program


@pytest.fixture(scope="session")
def window(tmp_path_factory):
    """With a profile on disk, which keeps Streamlit's scripts compiled. Each page is a session."""
    executable = program(*chromium.NAMES)
    with (
        sync_playwright() as driver,
        driver.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=executable,
            args=chromium.QUIET,
            viewport={"width": 1366, "height": 768},
        ) as context,
    ):
        yield context


@pytest.fixture(scope="session")
def address(window):
    with chromium.serving() as (found, _):
        yield found


@pytest.fixture
def page(window):
    opened, elsewhere = window.new_page(), []
    local = ("http://127.0.0.1", "data:", "blob:", "file:")
    opened.on(
        "request", lambda request: request.url.startswith(local) or elsewhere.append(request.url)
    )
    yield opened
    opened.close()
    assert elsewhere == []
