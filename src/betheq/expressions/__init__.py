"""Numbers, lists and ranges as people type them, read exactly."""
