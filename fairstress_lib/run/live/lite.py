"""JupyterLite, with the chapters as notebooks that run on the site's own Pyodide."""

import ast
import copy
import json
import re
import shutil
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from fairstress_lib.errors import BuildError, InputError
from fairstress_lib.run.jobs import Job
from fairstress_lib.run.live.inputs import site_values
from fairstress_lib.run.pairs import fold, write_notebook
from fairstress_lib.run.processes import run_module

# Each package, and the extension of JupyterLab that it brings. No other on this machine goes into the site.
_TOOLS = {
    "jupyterlite-core": None,
    "jupyterlite-pyodide-kernel": "@jupyterlite/pyodide-kernel-extension",
    "jupyterlab-myst": "jupyterlab-myst",
}
_KERNEL = {"pyodideUrl": "./pyodide/pyodide.mjs", "disablePyPIFallback": True}
_SETTINGS = {
    "jupyter-lite-schema-version": 0,
    "jupyter-config-data": {
        "appName": "Fairstress",
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": _KERNEL},
    },
}


def require_lite() -> None:
    if not all(find_spec(name.replace("-", "_")) for name in _TOOLS):
        raise InputError(f"--live needs JupyterLite. Run: python -m pip install {' '.join(_TOOLS)}")


def editable(job: Job) -> NotebookNode:
    """The chapter without outputs, and with the values of this build in its parameters cell."""
    notebook = fold(copy.deepcopy(job.chapter.notebook))
    notebook.metadata = {"kernelspec": {"name": "python", "display_name": "Python", "language": "python"}}
    own = job.chapter.parameters
    changed = {name: value for name, value in site_values(job.values).items() if value != own.get(name)}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = _with_values(cell.source, changed)
    return notebook


def _with_values(source: str, values: Mapping[str, Any]) -> str:
    lines = {name: f"{name} = {value!r}" for name, value in values.items()}
    for statement in reversed(ast.parse(source).body):
        if (name := ast.unparse(statement).partition(" = ")[0]) in lines:
            old = re.escape(ast.get_source_segment(source, statement) or "")
            source = lines.pop(name).join(re.split(rf"(?m)(?<!\w){old}(?!\w)", source))
    return "\n".join([source, *lines.values()])


def write_lite(jobs: list[Job], sources: Path, out: Path, work: Path, env: Mapping[str, str]) -> None:
    """``sources`` holds the rendered edition's other pages, to which the notebooks link."""
    for job in jobs:
        write_notebook(editable(job), work / "files" / "chapters" / f"{job.chapter.name}.ipynb")
    if (sources / "book").is_dir():
        shutil.copytree(sources / "book", work / "files" / "book")
    (work / "jupyter-lite.json").write_text(json.dumps(_SETTINGS), encoding="utf-8")
    shared = Path(sys.prefix, "share", "jupyter", "labextensions")
    options = {
        "lite_dir": str(work.resolve()),
        "output_dir": str(out.resolve()),
        "apps": ["lab"],
        "ignore_sys_prefix": True,
        "federated_extensions": [str(shared / name) for name in _TOOLS.values() if name],
        "ignore_contents": [],  # a shared input may have any name
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
    }
    config = work / "jupyter_lite_config.json"
    config.write_text(
        json.dumps({"LiteBuildConfig": options, "ContentsManager": {"allow_hidden": True}}), encoding="utf-8"
    )
    status, printed = run_module(["jupyterlite_core", "build", f"--config={config.resolve()}"], env, cwd=work)
    if status:
        raise BuildError("JupyterLite could not be built:\n" + "\n".join(printed.splitlines()[-30:]))
