"""The `billhook` command, which is also `python -m billhook`."""

import signal
import sys

from ._native import run_command


def main() -> int:
    """Runs the command with this process's arguments, and gives its exit status."""
    # Python's own handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["billhook", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
