"""From recursion to `anf.loop` and back. It may use `analysis/` and `optimise/`.

    recursion  <- forms.py ->  a function for each loop  - raising.py ->  loops where they run
                                                         <- outline.py -

The passes before `anf-raise-loops` know only recursion, which a model can have in any case.
"""
