"""Fit J and g of the infinite Heisenberg chain to a susceptibility in emu/mol against kelvin.

The data are not a measurement. They are generated here from J = 34 K and g = 2.19, with noise of 0.3%.
"""

import numpy as np
from scipy import constants
from scipy.optimize import curve_fit

import betheq

# N_A μ_B² / k_B in emu·K/mol. In Gaussian units μ_B is in erg/G, and k_B in erg/K.
CURIE = constants.Avogadro * (constants.value("Bohr magneton") * 1e3) ** 2 / (constants.Boltzmann * 1e7)
CHAIN = betheq.Chain("inf", delta=1)


def susceptibility(kelvin, J, g):
    """Of H = J Σ S·S, with J in kelvin."""
    return CURIE * g**2 * betheq.thermal(CHAIN, kelvin, normalisation="spin", J=J, drude=False).susceptibility


kelvin = np.geomspace(2, 300, 40)
generated = susceptibility(kelvin, 34, 2.19) * (1 + 0.003 * np.random.default_rng(0).normal(size=40))
(J, g), covariance = curve_fit(susceptibility, kelvin, generated, p0=(20, 2), sigma=0.003 * generated)
errors = np.sqrt(covariance.diagonal())
print("Generated data, not a measurement: J = 34 K and g = 2.19, with noise of 0.3%")
print(f"Fit: J = {J:.2f} ± {errors[0]:.2f} K, g = {g:.3f} ± {errors[1]:.3f}")
