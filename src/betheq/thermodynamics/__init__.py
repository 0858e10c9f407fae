"""Thermal averages and the Drude weight."""
