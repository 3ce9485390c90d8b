"""A month's flow: load facts for a block of delivery points, compare with what was billed, then hold or issue."""
