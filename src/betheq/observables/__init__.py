"""What is measured: structure factors, correlations, currents and thermodynamics."""
