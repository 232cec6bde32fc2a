"""Spending designs where they are wanted: guided samplers and the optimiser."""
