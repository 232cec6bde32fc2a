"""The user's own designs, as `tradespace evaluate` takes them."""
