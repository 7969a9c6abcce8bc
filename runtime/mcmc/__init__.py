"""Chains, ladders and populations, whose moves `c/mcmc/` makes. Internal."""
