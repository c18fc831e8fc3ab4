"""A script, `guard.py FILE COMMAND...`: run the command until standard input says anything or closes.

A process that is killed cannot stop its children, but its end of a pipe does close. The command cannot watch for that
itself: it is another's program, or a worker whose solver holds the GIL. FILE is removed at the end, unless it is "".
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

_TRIES_TO_REMOVE = 100
_PAUSE = 0.02  # seconds between those

if sys.platform == "win32":
    import ctypes

    _EXTENDED_LIMITS = 9  # the kind of a job's settings, and the flag in those
    _KILL_ON_CLOSE = 0x2000

    class _Limits(ctypes.Structure):
        """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("sizes", ctypes.c_size_t * 4),
            ("priorities", ctypes.c_uint32 * 2),
            ("transfers", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    class Family:
        """A child and all that it starts, as a job of Windows. That also kills them when this process ends."""

        def __init__(self, child: subprocess.Popen[bytes]) -> None:
            self._child, self._windows = child, ctypes.WinDLL("kernel32")
            self._windows.CreateJobObjectW.restype = ctypes.c_void_p
            self._jobs = [job := ctypes.c_void_p(self._windows.CreateJobObjectW(None, None))]
            limits = _Limits(flags=_KILL_ON_CLOSE)
            self._windows.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))
            self._windows.AssignProcessToJobObject(job, ctypes.c_void_p(child._handle))  # type: ignore[attr-defined]

        def kill(self) -> None:
            with suppress(IndexError):  # a handle may be closed only once
                self._windows.CloseHandle(self._jobs.pop())
            self._child.kill()

else:

    class Family:
        """A child that leads a session, and all that it starts."""

        def __init__(self, child: subprocess.Popen[bytes]) -> None:
            self._child = child

        def kill(self) -> None:
            os.killpg(self._child.pid, signal.SIGKILL)


def main(command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False, start_new_session=True)
    family = Family(child)

    def watch() -> None:
        os.read(0, 1)
        with suppress(OSError):
            family.kill()

    threading.Thread(target=watch, daemon=True).start()
    status = child.wait()
    return status if status >= 0 else 128 - status


def remove(path: str) -> None:
    """Windows refuses while any process has it open, and one that has been killed takes a moment to let go."""
    for _ in range(_TRIES_TO_REMOVE):
        with suppress(PermissionError):
            return os.remove(path)
        time.sleep(_PAUSE)
    return None


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        sys.exit(main(sys.argv[2:]))
    except OSError as problem:
        sys.exit(str(problem))
    finally:
        if sys.argv[1]:
            remove(sys.argv[1])
