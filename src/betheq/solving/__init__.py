"""Running a whole chain: jobs, workers, and the completeness check."""
