"""Stops any attempt by Python code to leave the loopback, before it is made, and writes it down.

The tests load this themselves, and put its folder on the PYTHONPATH that the processes they start inherit. The record
matters as much as the error, since libraries swallow failures to connect.
"""

import ipaddress
import os
import socket
import sys

RECORD = "STANDOFF_TEST_ATTEMPTS"
_LOOK_UPS = {"socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr", "socket.getnameinfo"}


def _is_here(host):
    host = os.fsdecode(host or "localhost")
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified


def _check(doing, host):
    if not _is_here(host):
        with open(os.environ[RECORD], "a", encoding="utf-8") as record:
            record.write(f"{doing} {host}\n")
        raise PermissionError(f"{doing} {host}: the tests allow the loopback only")


def _audit(event, arguments):
    if event in _LOOK_UPS:
        _check(event, arguments[0][0] if isinstance(arguments[0], tuple) else arguments[0])
    elif event in ("socket.connect", "socket.sendto", "socket.sendmsg") and isinstance(arguments[1], tuple):
        _check(event, arguments[1][0])


def _checked(method):
    """These methods look a name up before they raise their audit event."""

    def call(self, *arguments):
        if isinstance(arguments[-1], tuple):
            _check(f"socket.{method.__name__}", arguments[-1][0])
        return method(self, *arguments)

    return call


sys.addaudithook(_audit)
for _name in ("connect", "connect_ex", "sendto"):
    setattr(socket.socket, _name, _checked(getattr(socket.socket, _name)))
