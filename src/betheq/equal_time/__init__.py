"""Equal-time correlations, in one state or at a temperature."""
