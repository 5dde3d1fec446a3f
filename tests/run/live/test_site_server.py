"""The server by which the tests and the benchmark measure a download."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.request import ProxyHandler, build_opener

from benchmarks.site_server import serving


def test_files_sent_at_the_same_time_all_count(tmp_path, monkeypatch):
    def slow_disk(descriptor, fstat=os.fstat):  # so that the requests overlap
        time.sleep(0.02)
        return fstat(descriptor)

    (tmp_path / "wheel").write_bytes(bytes(1000))
    monkeypatch.setattr(os, "fstat", slow_disk)
    direct = build_opener(ProxyHandler({}))
    with serving(tmp_path) as server, ThreadPoolExecutor(4) as browser:
        received = b"".join(browser.map(lambda name: direct.open(server.top + name).read(), ["wheel"] * 12))
    assert server.sent == len(received) == 12_000
