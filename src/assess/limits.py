"""Sizes far above real use. Past them, input is refused before it can exhaust memory."""

CONFIG_BYTES = 1_000_000
CONFIG_NODES = 100_000  # counted after aliases are expanded
CONFIG_DEPTH = 40
EXTENDS_DEPTH = 20
EXTENDS_FILES = 100
CONFIG_ENTRIES = 5_000  # of any list or mapping that has no lower limit
VARIANTS = 100  # or scenarios of a simulation
TABLE_BYTES = 100_000_000
TABLE_CELLS = 10_000_000
TABLE_COLUMNS = 5_000
YEARS = 1_000
STEPS = 1_500  # in continuous time
INDICES = 200
CHAINS = 64
DRAWS = 100_000  # per chain
STORED_VALUES = 100_000_000  # chains x draws x (years + projection years + observations)
PROJECTION_YEARS = 300
SCENARIOS = 200
TRUTHS = 1_000  # of a closed loop, once its grids are crossed
LOOP_YEARS = 20_000_000  # truths x rules x replicates x years
MAGNITUDE = 1e100
