import pytest
from playwright.sync_api import sync_playwright

from tests import chromium
from tests.books import program

# These take a page load from about 7 s of processor time to 2.5 s. The tests share one renderer,
# which keeps Streamlit's scripts compiled, and no page lives long enough to repay optimising them.
THRIFTY = [
    "--process-per-site",
    "--js-flags=--no-opt --no-maglev",
    "--disable-gpu",
    "--disable-software-rasterizer",
]


@pytest.fixture(scope="session")
def window(tmp_path_factory):
    """With a profile on disk, which keeps Streamlit's scripts compiled. Each page is a session."""
    executable = program(*chromium.NAMES)
    with (
        sync_playwright() as driver,
        driver.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=executable,
            args=chromium.QUIET + THRIFTY,
            viewport={"width": 1366, "height": 768},
        ) as context,
    ):
        yield context


@pytest.fixture(scope="session")
def address(window):
    with chromium.serving() as (found, _):
        window.pages[0].goto(f"{found}/_stcore/health")  # which keeps the renderer alive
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
