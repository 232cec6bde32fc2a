"""Asteroids and comets from the files that JPL and the Minor Planet Center publish."""
