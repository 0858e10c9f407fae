"""What a sweep will take: one solution of its sector at each step."""

from __future__ import annotations

from dataclasses import replace

from betheq.solving.cost import START_SECONDS, Estimate, estimate
from betheq.sweeps.course import Course

_POINT_SECONDS = 0.025
_LEVEL_SECONDS = 2e-4  # to find its roots and match it
_STEPS_TAKEN = 1.3  # for each that is planned, since some are halved
_FIRST_STEPS = 5
_MOST_MEASURED = 1000  # levels. More are crowded, and may need many more steps
_KEPT_BYTES = 1000


def sweep_cost(course: Course, M: int, workers: int | None) -> Estimate:
    """``states`` are those of the sector at one point, and ``paths`` those of all the steps."""
    values = course.values
    chains = [course.stop(values[k * (len(values) - 1) // 2]).chain for k in range(3)]
    samples = [estimate(chain, M, workers=workers) for chain in chains]
    first, steps = samples[0], max(len(values), course.fewest_steps())
    # Levels cross at each root of unity with ℓ up to this, and each crossing adds a few points.
    crosses = course.parameter in ("delta", "gamma") and any(abs(chain.delta) < 1 for chain in chains)
    longest = min(M, course.L - M) * crosses
    points = _STEPS_TAKEN * steps + _FIRST_STEPS + longest**2
    solving = sum(sample.seconds - START_SECONDS for sample in samples) / len(samples)
    return replace(
        first,
        paths=round(points * max(sample.paths for sample in samples)),
        seconds=START_SECONDS + points * (solving + _POINT_SECONDS + _LEVEL_SECONDS * first.states),
        memory=max(sample.memory for sample in samples) + _KEPT_BYTES * len(values) * first.states,
        seconds_known=first.states <= _MOST_MEASURED and all(sample.seconds_known for sample in samples),
    )
