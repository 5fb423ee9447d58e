"""python -m sfem"""

import sys

from sfem.cli import main

if __name__ == "__main__":
    sys.exit(main())
