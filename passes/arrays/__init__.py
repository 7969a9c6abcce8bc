"""Makes long sequences quick: fused loops, loops in SIMD across elements, and `set` in place.

It may use `analysis/` and `optimise/`. `lower/` reads the attributes that it leaves.
"""
