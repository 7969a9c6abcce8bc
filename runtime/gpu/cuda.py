"""An NVIDIA GPU, through the driver API of `cuda-bindings`."""

from __future__ import annotations

import ctypes
import re
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from time import monotonic, sleep
from typing import Any

import numpy as np

from ...errors import LimitError
from .board import KERNELS, PROPAGATE
from .device import Device, Module

OLDEST = (7, 5)
"""The compute capability that the PTX is written for."""

_SPIN_SECONDS, _NAP_SECONDS = 0.002, 0.0002
_SAVED_REGISTERS = 512
"""Bytes allowed in each function's frame for what the assembler adds to the PTX's own."""

_STACK_LIMIT = threading.Lock()
"""The limit belongs to the context, which all sweeps share."""

_NO_DEVICE = "the target cuda needs an NVIDIA GPU, and the driver finds none"
_NO_DRIVER = "the target cuda needs NVIDIA's driver, and it is not installed"
_OLD_DRIVER = "the target cuda needs a newer NVIDIA driver than this machine has"
_EXPLANATIONS = {
    "CUDA_ERROR_NO_DEVICE": _NO_DEVICE,
    "CUDA_ERROR_STUB_LIBRARY": _NO_DRIVER,
    "CUDA_ERROR_UNSUPPORTED_PTX_VERSION": _OLD_DRIVER,
    "CUDA_ERROR_OUT_OF_MEMORY": "the GPU is out of memory",
    "CUDA_ERROR_LAUNCH_TIMEOUT": "a step took longer than a GPU that drives a display allows",
}


def _calls(ptx: bytes) -> dict[bytes, set[bytes]]:
    """What each function calls."""
    heads = rb"(?m)^(?:\.\w+\s+)*?\.(?:func|entry)\s+(?:\([^)]*\)\s*)?([\w$]+)"
    _, *parts = re.split(heads, ptx)
    calls: dict[bytes, set[bytes]] = {}
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        callees = re.findall(rb"\bcall(?:\.uni)?\s+(?:\([^)]*\)\s*,\s*)?([%\w$]+)", body)
        calls.setdefault(name, set()).update(callees)
    return calls


def is_recursive(ptx: bytes) -> bool:
    """If not, the driver works out each kernel's stack by itself."""
    calls = _calls(ptx)
    if not all(callees <= calls.keys() for callees in calls.values()):
        return True  # a call through a register could lead anywhere
    try:
        TopologicalSorter(calls).prepare()
    except CycleError:
        return True
    return False


def stack_reserve(ptx: bytes) -> int:
    """Bytes for the frames between two checks of the stack, in which no function comes twice."""
    frames = sum(map(int, re.findall(rb"__local_depot\d+\[(\d+)\]", ptx)))
    functions = set(re.findall(rb"(?m)^\.func\s+(?:\([^)]*\)\s*)?([\w$]+)", ptx))
    return frames + _SAVED_REGISTERS * (len(functions) + 1)


class _Driver:
    """Calls the driver, and checks each status."""

    def __init__(self) -> None:
        try:
            self.api: Any = import_module("cuda.bindings.driver")
        except ImportError:
            raise LimitError(
                "the target cuda needs the package cuda-bindings, and it is not installed: "
                "install pplc with its extra [cuda]"
            ) from None
        try:
            self.call("cuInit", 0)
        except RuntimeError:  # the bindings found no library to load
            raise LimitError(_NO_DRIVER) from None

    def attempt(self, name: str, *arguments: object, unless: tuple[str, ...]) -> list[Any] | None:
        """The call's results, or None if its status is one of `unless`."""
        status, *results = getattr(self.api, name)(*arguments)
        if status == self.api.CUresult.CUDA_SUCCESS:
            return results
        if status.name in unless:
            return None
        explanation = _EXPLANATIONS.get(status.name, "the GPU's driver reported an error")
        raise LimitError(f"{explanation} ({name}: {status.name})")

    def call(self, name: str, *arguments: object) -> Any:
        """The call's first result, if it has one."""
        results = self.attempt(name, *arguments, unless=())
        return results[0] if results else None

    def undo(self, stack: ExitStack, name: str, *arguments: object) -> None:
        """Leaves a call for the end. Its failure does not hide an error that is on its way."""

        def leave(kind: object, error: BaseException | None, trace: object) -> None:
            try:
                self.call(name, *arguments)
            except LimitError:
                if error is None:
                    raise

        stack.push(leave)

    @contextmanager
    def inside(self, context: object) -> Iterator[ExitStack]:
        with ExitStack() as stack:
            self.call("cuCtxPushCurrent", context)
            self.undo(stack, "cuCtxPopCurrent")
            yield stack

    def _attribute(self, device: object, name: str) -> int:
        attribute = getattr(self.api.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}")
        return self.call("cuDeviceGetAttribute", attribute, device)

    def best_device(self) -> object:
        """The one with the most multiprocessors, of those that are new enough."""
        devices = [self.call("cuDeviceGet", i) for i in range(self.call("cuDeviceGetCount"))]
        if not devices:
            raise LimitError(_NO_DEVICE)
        parts = ("COMPUTE_CAPABILITY_MAJOR", "COMPUTE_CAPABILITY_MINOR")
        capabilities = [tuple(self._attribute(d, part) for part in parts) for d in devices]
        usable = [d for d, has in zip(devices, capabilities, strict=True) if has >= OLDEST]
        if not usable:
            raise LimitError(
                "the target cuda needs a GPU of compute capability {}.{} or later, "
                "and the newest here has {}.{}".format(*OLDEST, *max(capabilities))
            )
        return max(usable, key=lambda device: self._attribute(device, "MULTIPROCESSOR_COUNT"))


def _unload(driver: _Driver, device: object, context: object, module: object) -> None:
    with ExitStack() as stack:
        driver.undo(stack, "cuDevicePrimaryCtxRelease", device)
        if module is not None:
            with driver.inside(context):
                driver.call("cuModuleUnload", module)


def _unload_quietly(*held: Any) -> None:
    """For a finaliser. After a failed kernel every call fails, and that has been reported."""
    try:
        _unload(*held)
    except LimitError:
        return


class CudaModule(Module):
    """Lives in the device's primary context, which it shares with the process's other CUDA code."""

    def __init__(self, ptx: bytes) -> None:
        self.driver = driver = _Driver()
        device = driver.best_device()
        self._context = driver.call("cuDevicePrimaryCtxRetain", device)
        module = None
        try:
            with driver.inside(self._context):
                module = driver.call("cuModuleLoadData", ptx + b"\0")
                self.kernels = {
                    name: driver.call("cuModuleGetFunction", module, name.encode())
                    for name in (PROPAGATE, *KERNELS)
                }
                local = driver.api.CUfunction_attribute.CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES
                own_frame = driver.call("cuFuncGetAttribute", local, self.kernels[PROPAGATE])
        except BaseException:
            _unload_quietly(driver, device, self._context, module)
            raise
        self.stack_reserve = own_frame + stack_reserve(ptx)
        self.is_recursive = is_recursive(ptx)
        weakref.finalize(self, _unload_quietly, driver, device, self._context, module)

    @contextmanager
    def open(self, seed: int) -> Iterator[Device]:
        with self.driver.inside(self._context) as stack:
            yield _CudaDevice(self, stack)


class _CudaDevice(Device):
    def __init__(self, module: CudaModule, stack: ExitStack) -> None:
        self._module, self._driver = module, module.driver
        self._allocated: set[int] = set()
        self._queue, self._bypass = self._new_stream(stack), self._new_stream(stack)
        stack.push(self._free_all)

    def _new_stream(self, stack: ExitStack) -> object:
        flags = int(self._driver.api.CUstream_flags.CU_STREAM_NON_BLOCKING)
        stream = self._driver.call("cuStreamCreate", flags)
        self._driver.undo(stack, "cuStreamDestroy", stream)
        return stream

    def _free_all(self, *error: Any) -> None:
        stack = ExitStack()
        for address in self._allocated:
            self._driver.undo(stack, "cuMemFree", address)
        stack.__exit__(*error)

    def free_memory(self) -> int:
        return self._driver.call("cuMemGetInfo")

    def allocate(self, size: int) -> int | None:
        made = self._driver.attempt("cuMemAlloc", size, unless=("CUDA_ERROR_OUT_OF_MEMORY",))
        if made is None:
            return None
        self._allocated.add(address := int(made[0]))
        return address

    def free(self, address: int) -> None:
        self._allocated.remove(address)
        self._driver.call("cuMemFree", address)

    def _send(self, address: int, data: np.ndarray, stream: object) -> None:
        self._driver.call("cuMemcpyHtoDAsync", address, data.ctypes.data, data.nbytes, stream)
        self._driver.call("cuStreamSynchronize", stream)

    def upload(self, address: int, data: np.ndarray) -> None:
        self._send(address, data, self._queue)

    def signal(self, address: int, data: np.ndarray) -> None:
        self._send(address, data, self._bypass)

    def download(self, address: int, into: np.ndarray) -> None:
        self._driver.call("cuMemcpyDtoHAsync", into.ctypes.data, address, into.nbytes, self._queue)
        self._driver.call("cuStreamSynchronize", self._queue)

    def launch(self, kernel: str, blocks: int, threads: int, argument: int) -> None:
        function, shape = self._module.kernels[kernel], (blocks, 1, 1, threads, 1, 1)
        parameters = ((argument,), (ctypes.c_void_p,))
        self._driver.call("cuLaunchKernel", function, *shape, 0, self._queue, parameters, 0)

    def wait(self, seconds: float) -> bool:
        """Polls, since Ctrl-C cannot end a wait inside the driver."""
        began, unfinished = monotonic(), ("CUDA_ERROR_NOT_READY",)
        while self._driver.attempt("cuStreamQuery", self._queue, unless=unfinished) is None:
            if (waited := monotonic() - began) > seconds:
                return False
            if waited > _SPIN_SECONDS:
                sleep(_NAP_SECONDS)
        return True

    def allow_recursion(self, size: int) -> bool:
        """The limit is never lowered, as another sweep may count on it."""
        if not self._module.is_recursive:
            return True
        driver, wanted = self._driver, size + self._module.stack_reserve
        limit = driver.api.CUlimit.CU_LIMIT_STACK_SIZE
        refusals = ("CUDA_ERROR_OUT_OF_MEMORY", "CUDA_ERROR_INVALID_VALUE")
        with _STACK_LIMIT:
            if driver.call("cuCtxGetLimit", limit) < wanted:
                driver.attempt("cuCtxSetLimit", limit, wanted + -wanted % 16, unless=refusals)
            # The driver may also grant less than was asked, without saying so.
            return driver.call("cuCtxGetLimit", limit) >= wanted
