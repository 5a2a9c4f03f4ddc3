import sys

from partygraph.cli import main

sys.exit(main())
