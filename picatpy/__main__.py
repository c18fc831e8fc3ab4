"""The `picatpy` command as a process of its own, which need not tidy up for a host."""

import gc
import sys


def command() -> int:
    gc.disable()  # importing makes no garbage
    from picatpy.cli import main

    gc.enable()
    status = main()
    gc.freeze()  # so that Python does not take the program's tables apart, a term at a time, as it exits
    return status


if __name__ == "__main__":
    sys.exit(command())
