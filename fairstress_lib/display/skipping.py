"""Lets a section that cannot be computed say so once, with no guard around each of its cells."""

import ast
import dis
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from IPython import get_ipython

from fairstress_lib.display.output import Arguments, Result, note
from fairstress_lib.errors import InputError

_MISSING: Any = type("Missing", (), {"__repr__": lambda _: "<not computed>"})()


def needed(compute: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    """The result, to be given a name on a cell's last line.

    If the input does not allow one, the cause and the cure go on the page. A later cell that reads the
    name is then skipped, and so is any that reads what such a cell would have made.
    """
    try:
        return compute(*args, **kwargs)
    except InputError as error:
        if not (shell := get_ipython()):
            raise
        note(f"{error} The steps that need this are skipped.")
        if not any(isinstance(each, _Skipper) for each in shell.ast_transformers):
            shell.ast_transformers.append(_Skipper())
        return _MISSING


class _Skipper(ast.NodeTransformer):
    def visit_Module(self, cell: ast.Module) -> ast.Module:
        names, made, skip = get_ipython().user_ns, set(), False
        imports: list[ast.stmt] = [
            line for line in cell.body if isinstance(line, ast.Import | ast.ImportFrom)
        ]
        rest = ast.Module([line for line in cell.body if line not in imports], [])
        for stores, name in _uses(compile(rest, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)):
            if stores:
                made.add(name)
            elif name not in made and names.get(name) is _MISSING:
                skip = True
        if not skip:
            return cell
        names.update(dict.fromkeys(made, _MISSING))
        return ast.Module(imports, [])


def _uses(code: CodeType) -> Iterator[tuple[bool, str]]:
    """Each global name that the code reads or sets, in order, and whether it sets it."""
    for step in dis.get_instructions(code):
        if step.opname.endswith(("_NAME", "_GLOBAL")):
            yield step.opname.startswith("STORE"), step.argval
        elif isinstance(step.argval, CodeType):
            yield from _uses(step.argval)
