import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# The matrices are small, and the cores go to the test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# ``pytest -m quick`` runs these files, one or two for each package, in under a minute.
QUICK = [
    "algebraic/test_algebraic_equations",
    "boundaries/open/test_quantum_group",
    "boundaries/ring/test_mirror",
    "catalogue/test_counting",
    "chain/test_chain",
    "cli/test_exports",
    "compiler/test_language",
    "continuation/test_released_ids",
    "counting/test_words",
    "dynamics/test_structure_notices",
    "equal_time/test_correlations",
    "expressions/test_ranges",
    "identification/test_reading",
    "long_chains/test_scales",
    "observables/test_expectations",
    "operators/test_open_operators",
    "plots/test_thermal_plots",
    "rapidities/test_balls",
    "solutions/test_bulk",
    "solving/test_completeness",
    "states/test_protocol",
    "storage/test_windows",
    "sweeps/test_open_sweeps",
    "infinite/test_command",
    "thermodynamics/test_infinite_rings",
    "levels/test_command",
    "torus/test_torus_output",
    "tracking/test_zeros",
    "verification/test_open_check",
    "workers/test_limits",
    "test_architecture",
]


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.relative_to(Path(__file__).parent).with_suffix("").as_posix() in QUICK:
            item.add_marker(pytest.mark.quick)
