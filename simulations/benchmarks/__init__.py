"""Part of agentteam."""

import sys

# The whole command, for benchmarks that time its start-up too.
COMMAND = [sys.executable, "-c", "from simulations.cli import main; raise SystemExit(main())"]
