"""A file for each command, with a function of the same name. Each imports its physics only when it runs."""
