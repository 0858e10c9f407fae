"""What all measurements share: the state that they refer to, and its expectation values."""
