"""A ring's Bethe equations at any complex roots u, in Arb: Gaudin's matrix, and Newton's method.

Root j has κ A_j = B_j, where A_j = sinh^L(u_j + η/2) Π_k sinh(u_j − u_k − η), and B_j has −η for η. At
|Δ| = 1, sinh u is u and η is i. Call these at a working precision.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_mat

from betheq.chain import Chain
from betheq.operators.spectral import Spectral

_MOST_STEPS = 25


def _side(chain: Chain, roots: Sequence[acb], sign: int) -> tuple[list[acb], acb_mat]:
    """Each A_j, or with ``sign`` −1 each B_j, and the derivatives of their logarithms."""
    spectral, values, slopes = Spectral(chain), [], acb_mat(len(roots), len(roots))
    shift = sign * spectral.eta
    for j, u in enumerate(roots):
        value = acb(1)
        for k, v in enumerate(roots):
            argument, power = (u + shift / 2, chain.L) if k == j else (u - v - shift, 1)
            sinh, cosh = (argument, acb(1)) if spectral.rational else argument.sinh_cosh()
            value, slope = value * sinh**power, power * cosh / sinh
            slopes[j, j] += slope
            slopes[j, k] -= slope * (k != j)
        values.append(value)
    return values, slopes


def gaudin_matrix(chain: Chain, roots: Sequence[acb]) -> acb_mat:
    """Φ_ab = ∂ log(B_a/A_a)/∂u_b = δ_ab [L K_{η/2}(u_a) − Σ_k K_η(u_a − u_k)] + K_η(u_a − u_b).

    K_x(u) = sinh 2x / [sinh(u + x) sinh(u − x)].
    """
    return _side(chain, roots, -1)[1] - _side(chain, roots, 1)[1]


def newton(chain: Chain, kappa: acb, roots: list[acb]) -> list[acb] | None:
    """The solution near ``roots`` to 60 places, if any. κA − B stays nearly linear in a tight string."""
    for _ in range(_MOST_STEPS if roots else 0):
        (a, ahead), (b, behind) = _side(chain, roots, 1), _side(chain, roots, -1)
        rows = zip(a, ahead.tolist(), b, behind.tolist(), strict=True)
        jacobian = acb_mat(
            [[kappa * A * x - B * y for x, y in zip(p, q, strict=True)] for A, p, B, q in rows]
        )
        residual = acb_mat([[kappa * A - B] for A, B in zip(a, b, strict=True)])
        step = jacobian.solve(residual, nonstop=True, algorithm="approx").entries()
        if not all(x.is_finite() and abs(x.mid()) < 1 + abs(u) for u, x in zip(roots, step, strict=True)):
            break
        roots = [(u - change).mid() for u, change in zip(roots, step, strict=True)]
        if all(abs(change.mid()) < 1e-60 for change in step):
            return roots
    return None
