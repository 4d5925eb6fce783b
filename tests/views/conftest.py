import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_S = 120


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium")
    assert path, "install chromium"
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(chromium):
    """A tablet's screen. It fails the test if a script fails, or if anything is asked of another server."""
    context = chromium.new_context(viewport={"width": 820, "height": 1100})
    context.set_default_timeout(1000 * PATIENCE_S)
    faults, hosts = [], set()
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    yield context.new_page()
    context.close()
    assert not faults
    assert hosts <= {"127.0.0.1"}
