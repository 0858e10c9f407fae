"""One state from its logarithmic Bethe equations: the phases, Newton's method and the Gaudin matrix."""
