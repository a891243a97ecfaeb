"""Ogives, growth curves, priors and likelihoods: a file for each, with its keys and its maths.

Nothing here imports JAX. A formula takes its operations from the arrays that it is given.
"""
