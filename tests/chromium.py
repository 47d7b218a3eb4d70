"""A real server on loopback and a real browser, for the browser tests and the benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
CREDCORE = [sys.executable, "-m", "credcore", "--no-browser", "--port"]
expect.set_options(timeout=45_000)


@contextmanager
def serving(command=CREDCORE, settings=None, output=subprocess.DEVNULL):
    """Run `command` plus a free port from an empty folder; give its address and its process.

    Its store is in that folder too, unless the command names another.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, direct = (
        f"http://127.0.0.1:{port}",
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
    )
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"CREDCORE_STORE": f"{folder}/store"} | (settings or {})
        process = subprocess.Popen(
            [*command, str(port)], cwd=folder, stdout=output, env=environment
        )
        try:
            for _ in range(1200):
                assert process.poll() is None, "the server stopped"
                try:
                    direct.open(f"{address}/_stcore/health", timeout=5).close()
                    break
                except OSError:
                    time.sleep(0.05)
            yield address, process
        finally:
            process.kill()
            process.wait()


@contextmanager
def browsing(executable):
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=executable, args=QUIET) as browser,
    ):
        yield browser


def settled(page):
    # While a tab changes there are two headlines, and a locator of one fails without waiting.
    expect(page.locator("h1").first).to_be_visible()
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_visible()
    expect(page.get_by_test_id("stSkeleton").filter(visible=True)).to_have_count(0)
    expect(page.locator("[data-stale=true]")).to_have_count(0)
    expect(page.locator("h1")).to_have_count(1)
    expect(page.get_by_test_id("stException")).to_have_count(0)


def says(page, words):
    expect(page.locator("h1").first).to_contain_text(words)
    settled(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).first.click()


def open_page(page, name):
    page.get_by_role("link", name=name).first.click()


def upload(page, file):
    open_tab(page, "Upload")
    page.locator("input[type=file]").set_input_files(file)


def download(page, label):
    with page.expect_download(timeout=45_000) as arriving:
        page.get_by_role("button", name=label).click()
    return arriving.value.path()


def with_key(address, folder, path=""):
    """The owner's link to a server whose store is in `folder`."""
    return (
        f"{address}/{path}{'&' if '?' in path else '?'}key={(folder / 'key').read_text().strip()}"
    )
