"""``fairstress serve``."""

import argparse

from fairstress_lib.run.commands import build

HELP = "Build the book, show it on this machine, and build it again at each edit."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    build.add_arguments(parser)
    parser.add_argument(
        "--port", type=int, default=8000, metavar="N", help="port on 127.0.0.1 (8000); 0 takes any free one"
    )


def run(args: argparse.Namespace) -> int:
    from fairstress_lib.run.serve.session import serve

    serve(args, worker=__name__)
    return 0


if __name__ == "__main__":
    from fairstress_lib.run.serve.worker import work

    work(build.build_from)
