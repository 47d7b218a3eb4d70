import pytest

from tests import chromium
from tests.books import program


@pytest.fixture(scope="session")
def browser():
    with chromium.browsing(program(*chromium.NAMES)) as found:
        yield found


@pytest.fixture(scope="session")
def address(browser):
    with chromium.serving() as (found, _):
        yield found


@pytest.fixture(scope="session")
def window(browser):
    """Shared for its cache of Streamlit's scripts. Each page is still a session of its own."""
    return browser.new_context(viewport={"width": 1366, "height": 768})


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
