"""From a user's own roots to the state that has them."""
