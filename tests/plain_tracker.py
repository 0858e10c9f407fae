"""The path of a word with two roots at Δ = 2, as docs/method.md defines it, sharing no code with the package.

R is found from Q by the Wronskian's lowest rows, which leaves one equation for each root.
"""

import cmath
import math

from flint import acb, acb_mat, acb_poly, arb, ctx


def _remainders(q, sines, right, length):
    q, r = [1, *q], []
    rows = []
    for k in range(length + len(q) - 1):
        known = sum(sines[k - 2 * i] * q[i] * r[k - i] for i in range(1, len(q)) if 0 <= k - i < length)
        r.append((right[k] - known) / sines[k]) if k < length else rows.append(known - right[k])
    return acb_mat([[row] for row in rows]).mid()


def _corrected(q, system):
    """Newton's method, if it contracts so fast that no other solution can be as near."""
    sizes, tiny = [], arb(2) ** -120
    for _ in range(4):
        value = _remainders(q, *system)
        moved = (_remainders([x + tiny * (i == j) for i, x in enumerate(q)], *system) for j in range(len(q)))
        jacobian = acb_mat([((other - value) / tiny).entries() for other in moved]).transpose().mid()
        step = jacobian.solve(value, algorithm="approx").entries()
        q = [(x - change).mid() for x, change in zip(q, step, strict=True)]
        sizes.append(sum(float(abs(change)) for change in step))
        if len(sizes) == 2 and not sizes[1] < 1e-3 * sizes[0] + 1e-60:
            return None
    return q


def _followed(q, system, end):
    """From t = 0, extrapolating from the last ten points."""
    points, step = [(0.0, q)], 1e-12
    while points[-1][0] < end:
        t, known = min(points[-1][0] + step, end), points[-10:]
        shares = [math.prod((arb(t) - b) / (arb(a) - b) for b, _ in known if b != a) for a, _ in known]
        guess = [sum(s * x[i] for s, (_, x) in zip(shares, known, strict=True)).mid() for i in range(len(q))]
        found = _corrected(guess, system(arb(t)))
        points, step = (points, step / 3) if found is None else ([*points, (t, found)], step * 1.5)
        assert step > 1e-30
    return points[-1][1]


def plainly_tracked_momentum(word):
    saved, ctx.prec = ctx.prec, 400
    try:
        L, i, q = len(word), acb(0, 1), []
        gamma, shift = -i * arb(2).acosh(), arb.pi() / 5
        site, absent = acb_poly([i / 2, -i / 2]), 3 * (i * arb(2).log() / 8).exp()

        def sines(shift):
            return {k: (shift + gamma * (k - (L - 4) / 2)).sin() for k in range(-2, L + 1)}

        shifted = sines(shift)
        for n, letter in enumerate(word):
            q += [acb(0)] * (letter == "d")
            if q:
                shorter, length = site**n, n + 2 - len(q)
                q = _followed(
                    q, lambda t, a=shorter, b=length: (shifted, a * (site * t + absent * (1 - t)), b), 1
                )
        q = _followed(q, lambda t: (sines(shift * (1 - t)), site**L, L - 1), 1 - 1e-6)
        e = (i * gamma).exp()
        phase = complex(e**2 * acb_poly([1, *q])(1 / e) / acb_poly([1, *q])(e))
        return round(cmath.phase(phase) * L / (2 * math.pi)) % L
    finally:
        ctx.prec = saved
