"""Jobs for workers. A spawned one must be able to import them."""

import ctypes
import sys
from math import inf

from picatpy.solver.monitor import check_limits


def echo(inbox, outbox):
    while True:
        check_limits()
        outbox.send(inbox.receive(1, inf)[0])


def talk_first(messages, inbox, outbox):
    for message in messages:
        outbox.send(message)
    echo(inbox, outbox)


def say_and_end(message, inbox, outbox):
    outbox.send(message)


def hold_the_gil(inbox, outbox):
    """As python-sat's solvers do."""
    outbox.send("busy")
    if sys.platform == "win32":
        ctypes.PyDLL("kernel32").Sleep(600_000)
    ctypes.PyDLL(None).sleep(600)
