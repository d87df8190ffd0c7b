"""A user's design, read once. `_sources.read_design` is the way in, and `_reading` the steps."""
