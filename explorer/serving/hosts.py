"""The names that the server answers to.

Any web site can point a name of its own at this machine. Tornado lets such a page in or not
according to its version, so the name is checked here. The port is not: a tunnel changes it.
"""

import argparse
import ipaddress
import os
import socket
import sys
from collections.abc import Iterable

from bokeh.server.util import check_allowlist
from bokeh.settings import settings

LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
EVERY_ADDRESS = ("0.0.0.0", "::")
ADVICE = "Start it with pathrank --allow-host NAME, or panel serve --allow-websocket-origin NAME."

_ANY_IPV4 = "*.*.*.*"
_VARIABLE = "PATHRANK_HOSTS"


def bracketed(address: str) -> str:
    """An address as it is written in a URL."""
    return f"[{address}]" if address.count(":") > 1 and "[" not in address else address


def announce(address: str, others: Iterable[str]) -> None:
    """Say where a server is about to listen, and which other names lead to it."""
    os.environ[_VARIABLE] = " ".join([*_names_of(address), *others])


def admit() -> None:
    """Have Bokeh accept sockets from pages at these names, and from no others."""
    names = [*LOOPBACK, *settings.allowed_ws_origin(), *_given()]
    settings.allowed_ws_origin.set_value(sorted({f"{_name(each)}:*" for each in names}))


def patterns() -> list[str]:
    """The names admitted, in which * stands for any one label, or by itself for any name."""
    return [_name(pattern) for pattern in settings.allowed_ws_origin()]


def serves(host: str) -> bool:
    """Whether to answer a request with this Host header."""
    name = _name(host)
    admitted = [f"{each}:*" for each in patterns() if each != _ANY_IPV4 or _is_address(name)]
    return check_allowlist(f"{name}:80", admitted)


def _given() -> list[str]:
    """By ``announce``, or else by the flags of ``panel serve``, which tells an app nothing."""
    if _VARIABLE in os.environ:
        return os.environ[_VARIABLE].split()
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--allow-websocket-origin", action="append", default=[])
    parser.add_argument("--address", default=LOOPBACK[0])
    flags, _ = parser.parse_known_args(sys.argv[1:])
    return [*_names_of(flags.address), *flags.allow_websocket_origin]


def _names_of(address: str) -> list[str]:
    if address not in EVERY_ADDRESS:
        return [address]
    machine = socket.gethostname()
    return [machine, f"{machine.partition('.')[0]}.local", socket.getfqdn(), _ANY_IPV4]


def _name(host: str) -> str:
    """Without a scheme, a port or a path."""
    host = bracketed(host.lower().rpartition("://")[2].partition("/")[0])
    return host[: host.index("]") + 1] if "]" in host else host.partition(":")[0]


def _is_address(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).version == 4
    except ValueError:
        return False
