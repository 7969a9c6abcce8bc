"""From the `llvm` dialect to machine code or PTX: translating, linking and loading. Internal.

Uses `passes.lower`, `dialects` and `runtime`.
"""
