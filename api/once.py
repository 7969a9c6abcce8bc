"""The settings of a program whose weights all lie inside `infer`."""

from __future__ import annotations

from ..base.errors import UsageError
from ..runtime.engine import Settings
from ..runtime.methods import method_named


def run_once(settings: Settings) -> Settings:
    if not method_named(settings.method).is_filter:
        raise UsageError(
            f"{settings.method} does not apply to this program: its weights all lie inside "
            "`infer`, so it runs once; choose the method there"
        )
    method = "smc-bpf" if settings.method == "smc-apf" else settings.method
    return settings._replace(particles=1, method=method)
