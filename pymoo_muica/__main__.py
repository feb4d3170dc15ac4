import sys

from pymoo_muica.cli import main

if __name__ == "__main__":
    sys.exit(main())
