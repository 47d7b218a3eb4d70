"""The problems of a credibility course, solved step by step. docs/problems.md is the manual.

`catalogue` lists the kinds and solves one. Each kind, in `kinds/`, is made of the same pieces:

    arithmetic, lists, givens        typed text to checked numbers and formulas
    families, typed_density, slots   a likelihood, a claim size or a prior
    beliefs, quadrature              classes or a density, both as weighted points to sum over
    model, model_steps, kernel       a prior with a likelihood, and the working that an exam marks
    posterior                        a posterior's mode, median, interval and predictions
    blend                            a record, then k, Z, the premium and the total
    unknown                          a given left as “?”, found from a stated figure
"""
