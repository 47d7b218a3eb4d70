"""The problems of a credibility course, solved step by step. docs/problems.md is the manual.

`catalogue` lists the kinds and solves one. Each kind, in `kinds/`, is made of the same pieces:

    arithmetic, givens   typed text to checked numbers
    families, slots      a likelihood, a claim size or a prior, from one list of distributions
    priors, quadrature   classes or a density, both as weighted points to sum over
    blend                a record, then k, Z, the premium and the total
"""
