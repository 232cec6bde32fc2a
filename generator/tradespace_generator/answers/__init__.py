"""Answers that come from the model: one transfer, porkchops, windows and orbit changes."""
