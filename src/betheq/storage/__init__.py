"""Records on disk: the HDF5 file, and the journal that lets a run resume."""
