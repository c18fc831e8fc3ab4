import sys

from picatpy.cli import main

sys.exit(main())
