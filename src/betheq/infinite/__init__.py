"""The infinite chain: its ground state, its thermal averages and its Drude weight."""
