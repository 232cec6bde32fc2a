"""Every figure. Geometry is computed here once; `paper` prints it, and `screen` makes it live."""
