import pytest


@pytest.fixture
def tab(browser):
    """Opens a tab with no network. The test fails on any console error, or any request not for a file."""
    problems, contexts = [], []

    def open_tab(**options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on(
            "console", lambda message: message.type == "error" and problems.append((page.url, message.text))
        )
        page.on("pageerror", lambda error: problems.append((page.url, str(error))))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert not problems
