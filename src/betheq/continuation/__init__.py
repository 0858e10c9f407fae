"""Path tracking: from words to solutions of the Wronskian system. The only place that knows Numba."""
