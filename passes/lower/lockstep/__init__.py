"""Lowers a graph that runs a batch of particles at once. Uses the rest of `lower`.

A value in lanes is an array on the stack. Control flow and uniform values are scalar code, and each
`pcfg.each` is a call, so that a long model is mostly a list of calls. Each class extends the last:

    batch.py       arrays (`arrays.py`), `pcfg.each` (`each.py`), and loops that stay together
                   with `transposed.py`, `frames.py` and `safepoints.py`
    parting.py     branches, loops and recursion at which the lanes part ways, with `costs.py`
    together.py    a graph in which all particles take the same path
    regrouped.py   one in which they do not; it extends `parting.py` too
"""

from .regrouped import Regrouped
from .together import Lockstep

__all__ = ["Lockstep", "Regrouped"]
