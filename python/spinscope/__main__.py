"""The `spinscope` command, also as `python -m spinscope`."""

import signal
import sys

from . import _native


def main() -> int:
    # The command heeds Ctrl-C itself, and Python would raise KeyboardInterrupt after it had.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["spinscope", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
