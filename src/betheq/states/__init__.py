"""What users see: states, their towers, and spectra."""
