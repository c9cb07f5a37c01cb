"""`python -m tangency` is the `tangency` command."""

import sys

from tangency._cli import main

if __name__ == "__main__":
    sys.exit(main())
