"""`python -m hopshift_client.cli` is the same as `hopshift`."""

import sys

from . import main

if __name__ == "__main__":
    sys.exit(main())
