"""A script, `guard.py FILE COMMAND...`: run the command until standard input says anything or closes.

A process that is killed cannot stop its children, but its end of a pipe does close. The command cannot watch for that
itself: it is another's program, or a worker whose solver holds the GIL. FILE is removed at the end, unless it is "".
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress


def main(command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False, start_new_session=True)

    def watch() -> None:
        os.read(0, 1)
        with suppress(OSError):
            if sys.platform == "win32":
                child.kill()
            else:
                os.killpg(child.pid, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
    status = child.wait()
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        sys.exit(main(sys.argv[2:]))
    except OSError as problem:
        sys.exit(str(problem))
    finally:
        if sys.argv[1]:
            os.remove(sys.argv[1])
