"""Units of the wire formats."""

KNOT = 1852 / 3600
NANOSECONDS = 1_000_000_000
