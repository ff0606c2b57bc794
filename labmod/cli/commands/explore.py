"""``labmod explore``: a store in the browser."""

import argparse
import contextlib
import sys
import time
import webbrowser
from urllib.parse import urljoin

from labmod.cli.options import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "explore",
        help="slice and chart a store in the browser",
        description="Serve the explorer for one store, to you alone, until Ctrl-C.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument(
        "--port", metavar="N", type=int, help="by default 8765, or any free port if that is taken"
    )
    parser.add_argument("--no-browser", action="store_true", help="print the address without opening it")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.explore import serve

    with serve(arguments.store, port=arguments.port) as explorer, contextlib.suppress(KeyboardInterrupt):
        print(explorer.url, flush=True)
        print("The explorer is running at that address. Press Ctrl-C to stop it.", file=sys.stderr)
        if sys.stdout.isatty() and not arguments.no_browser:
            # Other users can see a browser's command line, so the token stays out of it.
            webbrowser.open(urljoin(explorer.url, "/"))
        while True:
            # Unlike waiting on a thread, sleep can be interrupted on Windows.
            time.sleep(3600)
