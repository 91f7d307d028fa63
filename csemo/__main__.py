import sys

from csemo._cli import main

if __name__ == "__main__":
    sys.exit(main())
