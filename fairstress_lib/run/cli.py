"""The ``fairstress`` command.

Exit status is 0 for success, 2 for the user's mistake, 1 for a failed chapter and 130 for an interruption.
"""

import argparse
import io
import signal
import sys
import warnings
from collections.abc import Sequence

from fairstress_lib import __version__
from fairstress_lib.errors import BuildError, InputError
from fairstress_lib.run.commands import assign, build, fetch, import_filings, init, lab, sweep

_COMMANDS = {
    "build": build,
    "sweep": sweep,
    "init": init,
    "lab": lab,
    "assign": assign,
    "fetch": fetch,
    "import": import_filings,
}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fairstress", description="An executable book on 'Should Bank Stress Tests Be Fair?'"
    )
    parser.add_argument("--version", action="version", version=f"fairstress {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page cannot hold every bank's name
            stream.reconfigure(errors="replace", line_buffering=True)
    args = make_parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            return int(_COMMANDS[args.command].run(args))
    except InputError as error:
        return _stop(str(error), 2)
    except BuildError as error:
        return _stop(str(error), 1)
    except OSError as error:
        return _stop(f"{error}. Check the path, its permissions and the free space on the disk.", 2)
    except KeyboardInterrupt:
        return _stop("Interrupted. Earlier output is as it was.", 130)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _stop(message: str, status: int) -> int:
    print(f"fairstress: {message}", file=sys.stderr)
    return status
