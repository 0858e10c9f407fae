"""The Q-system as text, LaTeX, Singular and Mathematica input."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from betheq.algebraic.ansatz import Ansatz, caution
from betheq.algebraic.exact import ExactSystem, whole_coefficients
from betheq.algebraic.field import Field


def sector(ansatz: Ansatz) -> str:
    infinite = f", n_plus = {ansatz.n_plus}, n_minus = {ansatz.n_minus}" if ansatz.degree < ansatz.M else ""
    return f"{ansatz.chain}, M = {ansatz.M}{infinite}"


def generator_value(field: Field) -> Any:
    import sympy

    zeta = sympy.exp(2 * sympy.pi * sympy.I / field.order)
    if not field.weight:
        return zeta
    delta = sympy.Rational(field.chain.delta_fraction)
    q = delta + (-1 if delta < -1 else 1) * sympy.sqrt(delta**2 - 1)
    return q if field.order == 1 else zeta + field.weight * q


def function_of_rapidity(ansatz: Ansatz, coefficients: Sequence[Any], with_infinite_roots: bool) -> Any:
    import sympy

    u, t = sympy.symbols("u t")
    if ansatz.chain.regime == "isotropic":
        return sympy.Add(*(a * u**i for i, a in enumerate(coefficients)))
    lowest = 1 - len(coefficients) + with_infinite_roots * (ansatz.n_minus - ansatz.n_plus)
    return sympy.Add(*(a * t ** (lowest + 2 * i) for i, a in enumerate(coefficients)))


def _ansatz(exact: ExactSystem) -> str:
    ansatz = exact.ansatz
    isotropic = ansatz.chain.regime == "isotropic"
    name, terms = "u" if isotropic else "t", []
    for i, coefficient in enumerate([*exact.regular_names, ""]):
        power = i if isotropic else 2 * (i + ansatz.n_minus) - ansatz.M
        monomial = {0: "", 1: name}.get(power, f"{name}^{power}" if power > 0 else f"{name}^({power})")
        terms.append("*".join(filter(None, (coefficient, monomial))) or "1")
    return f"Q({name}) = " + " + ".join(reversed(terms))


def _modulus(exact: ExactSystem) -> str:
    return str(whole_coefficients(exact.modulus))


def _header(exact: ExactSystem) -> list[str]:
    lines = [f"Rational Q-system: {sector(exact.ansatz)}", _ansatz(exact)]
    if exact.field.degree > 1:
        lines.append(f"{exact.field.generator} = {generator_value(exact.field)}, a root of {_modulus(exact)}")
    return lines + ([f"Caution: {message}"] if (message := caution(exact.ansatz)) else [])


def _sections(exact: ExactSystem) -> list[tuple[str, list[str]]]:
    sections = [
        (f"Zero remainder in column {n}, with kappa_1 = {exact.diagram.kappa_1}", list(map(str, column)))
        for n, column in enumerate(exact.remainders, 1)
    ]
    sections.append(("No further root at minus infinity", list(map(str, exact.inverse_relations))))
    sections.append(("No FM string", exact.printed_constraint()))
    return [(title, polynomials) for title, polynomials in sections if polynomials]


def text(exact: ExactSystem) -> str:
    lines = _header(exact)
    for title, polynomials in _sections(exact):
        lines += ["", f"{title}:", *(f"  {polynomial} = 0" for polynomial in polynomials)]
    return "\n".join(lines) + "\n"


def singular(exact: ExactSystem) -> str:
    field, regular = exact.field, exact.regular_names[::-1]
    helpers = [name for name in exact.unknowns[::-1] if name not in regular]
    # Eliminating w and the inverse first keeps their large values out of the rest of the basis.
    order = f"(dp({len(helpers)}), dp)" if helpers else "dp"
    # A ring needs a variable, so the vacuum, which has no unknown, gets one that is set to zero.
    variables, polynomials = (helpers + regular, exact.printed_polynomials()) if regular else (["w"], ["w"])
    lines = [f"// {line}" for line in _header(exact)]
    if field.degree > 1:
        lines.append(f"ring r = (0, {field.generator}), ({', '.join(variables)}), {order};")
        lines.append(f"minpoly = {_modulus(exact)};")
    else:
        lines.append(f"ring r = 0, ({', '.join(variables)}), {order};")
    lines += ["option(redTail);", "option(redSB);", "ideal I =", "  " + ",\n  ".join(polynomials) + ";"]
    return "\n".join(lines) + "\n"


def mathematica(exact: ExactSystem) -> str:
    from sympy import mathematica_code

    field = exact.field
    lines = [f"(* {line} *)" for line in _header(exact)]
    listed = (
        "{\n  " + ",\n  ".join(f"{polynomial} == 0" for polynomial in exact.printed_polynomials()) + "\n}"
    )
    if field.degree > 1:
        listed += f" /. {field.generator} -> {mathematica_code(generator_value(field))}"
    lines += [f"unknowns = {{{', '.join(exact.unknowns)}}};", f"equations = {listed};"]
    return "\n".join(lines) + "\n"


def _in_latex(formula: str) -> str:
    formula = re.sub(r"\^(?:\((-\d+)\)|(\d+))", lambda match: f"^{{{match[1] or match[2]}}}", formula)
    formula = re.sub(r"c(\d+)", r"c_{\1}", formula)
    return re.sub(r"(xi|theta)", r"\\\1", formula).replace("*", " ")


def latex(exact: ExactSystem) -> str:
    import sympy

    field = exact.field
    title = sector(exact.ansatz).replace("_", r"\_").replace("^", r"\^{}")
    body = [rf"\section*{{Rational $Q$-system}} \texttt{{{title}}}", f"${_in_latex(_ansatz(exact))}$"]
    if field.degree > 1:
        value = sympy.latex(generator_value(field))
        body.append(f"${_in_latex(field.generator)} = {value}$, a root of ${_in_latex(_modulus(exact))}$")
    if message := caution(exact.ansatz):
        body.append("Caution: " + message.replace("_", r"\_"))
    for heading, polynomials in _sections(exact):
        body.append(r"\subsection*{" + heading.replace("kappa_1", r"$\kappa_1$") + "}")
        # Inline mathematics breaks at every sign, and short source lines stay within TeX's buffer.
        body += [f"${_in_latex(a)} = 0$".replace(" + ", "\n+ ").replace(" - ", "\n- ") for a in polynomials]
    preamble = r"\documentclass{article}", r"\setlength{\parskip}{1ex}", r"\begin{document}", r"\raggedright"
    return "\n".join(preamble) + "\n\n" + "\n\n".join(body) + "\n\n\\end{document}\n"
