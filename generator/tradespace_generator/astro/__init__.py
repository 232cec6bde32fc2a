"""Compiled plain-float astrodynamics. Kilometres, seconds of TDB and ICRF axes throughout."""
