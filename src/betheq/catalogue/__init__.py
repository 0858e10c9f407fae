"""Which states are asked for, what they are called, how many there are, and their order."""
