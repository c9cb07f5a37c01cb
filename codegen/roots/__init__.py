"""All real solutions of polynomial equations, over arrays of their parameters.

`families` and `folds` bring a problem into one form: a root of a polynomial, and fractions in that
root. `vectorised` compiles that form into code that certifies its own answer, with `candidates`,
`aberth` and `bounds`. Where it cannot, `exact` serves.
"""
