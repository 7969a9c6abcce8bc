"""Makes long sequences quick: fused loops, loops in SIMD across elements, and `set` in place.

It may use `analysis/`, `optimise/` and `loops/`. `lower/` reads the attributes that it leaves.
"""
