"""From a mission's inputs to its columns."""
