"""Getting Pyodide: an invented release on a loopback server, and a user's own copy."""

import hashlib
import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fairstress_lib.errors import InputError
from fairstress_lib.run.live import runtime
from fairstress_lib.run.live.runtime import CORE, LOCK, Runtime

DEPENDS = {"pandas": ["Num_Py"], "num-py": [], "unwanted": ["pandas"]}
NEEDED = {*CORE, "pandas.whl", "num-py.whl"}


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Handler(SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.asked.append(self.path)


@pytest.fixture
def release(tmp_path):
    (folder := tmp_path / "release").mkdir()
    for name in (*CORE, *(f"{name}.whl" for name in DEPENDS)):
        (folder / name).write_bytes(f"the bytes of {name}".encode())
    packages = {
        name: {"file_name": f"{name}.whl", "sha256": sha256(folder / f"{name}.whl"), "depends": depends}
        for name, depends in DEPENDS.items()
    }
    (folder / LOCK).write_text(json.dumps({"info": {}, "packages": packages}), encoding="utf-8")
    return folder


@pytest.fixture
def official(release, tmp_path, monkeypatch):
    """The paths that were asked of the server which stands in for the official one."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=release)) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        for name in ("_CORE_ADDRESS", "_WHEEL_ADDRESS"):
            monkeypatch.setattr(runtime, name, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(runtime, "PINS", {name: sha256(release / name) for name in runtime.PINS})
        monkeypatch.setenv("FAIRSTRESS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        for name in ("FAIRSTRESS_PYODIDE", "FAIRSTRESS_MIRROR"):
            monkeypatch.delenv(name, raising=False)
        yield server.asked
        server.shutdown()


def test_only_what_is_needed_is_downloaded_and_only_once(official, release):
    for _ in range(2):
        files = Runtime.chosen().files(["pandas"])
        assert {path.name: path.read_bytes() for path in files} == {
            n: (release / n).read_bytes() for n in NEEDED
        }
        assert sorted(official) == sorted(f"/{name}" for name in (LOCK, *NEEDED))


@pytest.mark.parametrize("name", [LOCK, "pyodide.asm.wasm", "num-py.whl"])
def test_a_changed_download_is_refused_and_not_kept(official, release, name):
    (release / name).write_bytes((release / name).read_bytes() + b" ")
    with pytest.raises(InputError, match=rf"(?s){name}: .*SHA-256 differs.*FAIRSTRESS_PYODIDE"):
        Runtime.chosen().files(["pandas"])
    assert not list(Runtime.chosen().folder.glob(f"*{name}*"))


@pytest.mark.parametrize("variable", ["FAIRSTRESS_PYODIDE", "FAIRSTRESS_MIRROR"])
def test_with_a_copy_or_a_mirror_nothing_else_is_contacted(
    official, release, monkeypatch, tmp_path, variable
):
    monkeypatch.setenv(variable, str(copy := shutil.copytree(release, tmp_path / "my copy")))
    (copy / "unwanted.whl").unlink()
    assert {path.name for path in Runtime.chosen().files(["pandas"])} == NEEDED
    with pytest.raises(InputError, match=r"unwanted\.whl"):
        Runtime.chosen().files(["unwanted"])
    assert not official


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (LOCK, None, f"it has no {LOCK}"),
        (LOCK, b"[]", "cannot be read"),
        (LOCK, b'{"info": {}, "packages": {}}', "no package 'pandas'"),
        ("pyodide.mjs", None, "it has no pyodide.mjs"),
        ("pandas.whl", b"other", "has not the SHA-256"),
    ],
)
def test_a_faulty_copy_is_named_with_its_fault(release, monkeypatch, name, content, words):
    monkeypatch.setenv("FAIRSTRESS_PYODIDE", str(release))
    (release / name).write_bytes(content) if content else (release / name).unlink()
    with pytest.raises(InputError, match=f"FAIRSTRESS_PYODIDE names .*{words}.*unset it"):
        Runtime.chosen().files(["pandas"])


def test_the_key_follows_a_copys_core_and_its_wheels(release, monkeypatch):
    monkeypatch.setenv("FAIRSTRESS_PYODIDE", str(release))
    first = Runtime.chosen().key
    assert Runtime.chosen().key == first
    (release / "pyodide.mjs").write_bytes(b"another core")
    second, old = Runtime.chosen().key, sha256(release / "pandas.whl")
    (release / "pandas.whl").write_bytes(b"another wheel")
    lock = (release / LOCK).read_text(encoding="utf-8")
    (release / LOCK).write_text(lock.replace(old, sha256(release / "pandas.whl")), encoding="utf-8")
    assert len({first, second, Runtime.chosen().key}) == 3


def test_the_pins_are_those_of_the_real_core(pyodide):
    assert {name: sha256(pyodide / name) for name in CORE} == {name: runtime.PINS[name] for name in CORE}
