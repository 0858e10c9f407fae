"""The name and the tolerance of each comparison."""

COUNT = "states at each M and momentum"
ENERGY = "energies at each momentum"
TRANSFER = "transfer matrix T"
FUSED = "spin-1 T, by fusion"
ROOTS = "Q operator, from the roots"
COEFFICIENTS = "Q and P operators, from coefficients"
VECTORS = "eigenvectors of H, T, Q and P"
ORTHONORMAL = "orthonormal basis"
REMAINDERS = "zero remainders"
CONSTRAINT = "constraint, without FM strings"
STRINGS = "all R_k = 0, with FM strings"
SECTOR_COUNT = "states at each M"
SECTOR_ENERGY = "energies at each M"
DOUBLE_ROW = "double-row transfer matrix T"
TQ = "T from Q, by the TQ relation"
OWN_ROOTS = "Q from the roots and strings"
OWN_COEFFICIENTS = "Q from its coefficients"
OPEN_VECTORS = "eigenvectors of H and T"
SOME_VECTORS = "eigenvectors of H and T, where there are any"
ORTHOGONAL = "orthogonality, without conjugation"

TOLERANCES = {
    SECTOR_COUNT: 0.0,
    SECTOR_ENERGY: 1e-10,
    DOUBLE_ROW: 1e-9,
    TQ: 1e-9,
    OWN_ROOTS: 1e-8,
    OWN_COEFFICIENTS: 1e-9,
    OPEN_VECTORS: 1e-9,
    SOME_VECTORS: 1e-9,
    ORTHOGONAL: 1e-9,
    COUNT: 0.0,
    ENERGY: 1e-10,
    TRANSFER: 1e-9,
    FUSED: 1e-9,
    ROOTS: 1e-8,
    COEFFICIENTS: 1e-9,
    VECTORS: 1e-9,
    ORTHONORMAL: 1e-9,
    REMAINDERS: 1e-9,
    CONSTRAINT: 1e-10,
    STRINGS: 1e-12,
}

# The comparison's name, the error, and where it was met.
Finding = tuple[str, float, str]
