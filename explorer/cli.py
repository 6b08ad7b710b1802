"""The ``pathrank`` command."""

import argparse
import errno
import os
import re
import socket
import threading
import webbrowser
from importlib.metadata import version
from pathlib import Path

from explorer.jobs.limits import CORES_VARIABLE, Limits
from explorer.serving import ROUTE
from explorer.state.lessons import FOLDER_VARIABLE


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.version:
        print("pathrank", version("pathrank"))
        return
    if not 0 <= options.port <= 65535:
        parser.error("--port must be between 0 and 65535")
    if options.lessons:
        if not options.lessons.is_dir():
            parser.error(f"--lessons: {options.lessons} is not a folder")
        os.environ[FOLDER_VARIABLE] = str(options.lessons.resolve())
    if options.processes < 1 or (options.processes > 1 and not hasattr(os, "fork")):
        parser.error("--processes must be at least 1, and on Windows exactly 1")
    try:
        os.environ[CORES_VARIABLE] = str(Limits.from_environment(options.processes).cores)
    except ValueError as error:
        parser.error(str(error))
    try:
        _serve(options)
    except KeyboardInterrupt:
        pass
    except OSError as error:
        hint = (
            "another --port" if error.errno == errno.EADDRINUSE else "another --address or --port"
        )
        place = f"{options.address}:{options.port}"
        parser.exit(1, f"pathrank: cannot listen on {place}: {error.strerror}. Try {hint}.\n")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pathrank", description="Serve the explorer of low-rank path integrals."
    )
    add = parser.add_argument
    add("--port", type=int, default=5006, help="default: %(default)s; 0 picks a free one")
    add("--address", default="127.0.0.1", help="default: %(default)s; 0.0.0.0 lets a class in")
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="also answer to this name, such as a proxy's; may be repeated",
    )
    add(
        "--prefix",
        type=_prefix,
        default="",
        metavar="PATH",
        help=f"serve at PATH{ROUTE}, for a proxy that passes its own path on",
    )
    add(
        "--processes", type=int, default=1, metavar="N", help="for a large class, given spare cores"
    )
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--lessons", type=Path, metavar="FOLDER", help="also offer the lessons in this folder")
    add("--version", action="store_true", help="print the version and stop")
    return parser


def _prefix(text: str) -> str:
    """With a slash in front and none behind. Tornado would read other signs as a pattern."""
    segments = [segment for segment in text.split("/") if segment]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", segment, re.ASCII) for segment in segments):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a path of letters, digits and - . _ ~, such as /courses/pde"
        )
    return "".join(f"/{segment}" for segment in segments)


def _serve(options: argparse.Namespace) -> None:
    address, port = options.address.strip("[]"), options.port
    # Bound here first, to fail before the slow imports and to learn the port when it is 0.
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    with socket.create_server((address, port), family=family) as probe:
        port = probe.getsockname()[1]

    import panel as pn
    from panel.io.application import build_single_handler_application
    from tornado.ioloop import PeriodicCallback
    from tornado.process import task_id

    from explorer.serving import hosts

    hosts.announce(address, options.allow_host)
    parent = os.getpid()
    server = pn.serve(
        {ROUTE: build_single_handler_application(Path(__file__).parent)},
        address=address,
        port=port,
        prefix=options.prefix,
        num_procs=options.processes,
        start=False,
        show=False,
        verbose=False,
    )
    server.start()
    if task_id() is not None:  # one of several processes, which must not outlive the command
        PeriodicCallback(
            lambda: server.io_loop.stop() if os.getppid() != parent else None, 500
        ).start()
    if not task_id():
        everywhere = address in hosts.EVERY_ADDRESS
        host = socket.gethostname() if everywhere else hosts.bracketed(address)
        path = options.prefix + ROUTE
        print(f"The explorer is at http://{host}:{port}{path} (Ctrl-C stops it)", flush=True)
        if not options.no_browser:
            link = f"http://{'localhost' if everywhere else host}:{port}{path}"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
    server.io_loop.start()
