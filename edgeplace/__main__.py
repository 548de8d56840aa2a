"""`python -m edgeplace`."""

import sys

from edgeplace.cli import main

if __name__ == "__main__":
    sys.exit(main())
