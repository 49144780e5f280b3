"""``python -m vgpd`` is the command ``vgpd``."""

import sys

from vgpd.cli import main

if __name__ == "__main__":
    sys.exit(main())
