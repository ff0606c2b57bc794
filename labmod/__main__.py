"""``python -m labmod`` is the ``labmod`` command."""

import sys

from labmod.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
