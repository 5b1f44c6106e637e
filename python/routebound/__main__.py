"""The `routebound` command."""

import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    # Python's own handler would only act once the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _native.command([sys.executable, "-m", "routebound"], ["routebound", *sys.argv[1:]])


if __name__ == "__main__":
    main()
