"""The `cuda` target through the real cuda-bindings, down to a stand-in for the driver's library.

The stand-in has the C prototypes of `cuda.h`, keeps the driver's rules, and runs kernels in the
simulator. A process can load only one driver, so test_cuda.py runs this file in one of its own.
"""

import ctypes
import gc
import traceback
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_size_t, c_uint, c_uint64, c_void_p

import numpy as np
import pytest

from pplc.errors import LimitError, ModelError
from pplc.runtime.gpu.simulator import SimulatedDevice

INVALID_VALUE, OUT_OF_MEMORY, STUB_LIBRARY, NO_DEVICE = 1, 2, 34, 100
UNSUPPORTED_PTX, NOT_FOUND, NOT_READY, ILLEGAL_ADDRESS = 222, 500, 600, 700
MULTIPROCESSORS, MAJOR, MINOR = 16, 75, 76
CONTEXT, MODULE, LOCAL_BYTES = 0xC0, 0xD0, 3
SPIN, SINK, WASTE = 1, 2, 5
YS = [0.5, -0.3, 1.2, 0.1, -0.8]

Handle, Address = c_void_p, c_uint64
PROTOTYPES = {
    "cuInit": [c_uint],
    "cuDeviceGetCount": [POINTER(c_int)],
    "cuDeviceGet": [POINTER(c_int), c_int],
    "cuDeviceGetAttribute": [POINTER(c_int), c_int, c_int],
    "cuDevicePrimaryCtxRetain": [POINTER(Handle), c_int],
    "cuDevicePrimaryCtxRelease": [c_int],
    "cuCtxPushCurrent": [Handle],
    "cuCtxPopCurrent": [POINTER(Handle)],
    "cuModuleLoadData": [POINTER(Handle), c_char_p],
    "cuModuleUnload": [Handle],
    "cuModuleGetFunction": [POINTER(Handle), Handle, c_char_p],
    "cuFuncGetAttribute": [POINTER(c_int), c_int, Handle],
    "cuCtxGetLimit": [POINTER(c_size_t), c_int],
    "cuCtxSetLimit": [c_int, c_size_t],
    "cuMemGetInfo": [POINTER(c_size_t), POINTER(c_size_t)],
    "cuMemAlloc": [POINTER(Address), c_size_t],
    "cuMemFree": [Address],
    "cuMemcpyHtoDAsync": [Address, c_void_p, c_size_t, Handle],
    "cuMemcpyDtoHAsync": [c_void_p, Address, c_size_t, Handle],
    "cuStreamCreate": [POINTER(Handle), c_uint],
    "cuStreamDestroy": [Handle],
    "cuStreamQuery": [Handle],
    "cuStreamSynchronize": [Handle],
    "cuLaunchKernel": [Handle, *[c_uint] * 7, Handle, POINTER(POINTER(Address)), c_void_p],
}
NEED_NO_CONTEXT = ("cuInit", "cuDevice", "cuCtxPushCurrent")


def host_bytes(address, size):
    return np.frombuffer((ctypes.c_char * size).from_address(address), np.uint8)


class Driver:
    def __init__(self, kernels):
        self.gpus = [{MAJOR: 8, MINOR: 0, MULTIPROCESSORS: 108}]
        self.device = SimulatedDevice(kernels, 0)
        self.functions, self.calls, self.mistakes = [], [], []
        self.held = []
        """What has been made and not yet given back."""
        self.failures = {}
        """The status of a function's call, by its name and number."""
        self.stack, self.most_stack, self.clamps = 1024, 2**19, False
        self.largest = 2**40
        self.copies, self.busy_stream, self.streams = {}, None, 0x100

    def handle(self, name, *arguments):
        self.calls.append(name)
        if status := self.failures.get((name, self.calls.count(name)) if self.failures else None):
            return status
        try:
            assert "context" in self.held or name.startswith(NEED_NO_CONTEXT)
            return getattr(self, name)(*arguments) or 0
        except Exception:
            self.mistakes.append(traceback.format_exc())
            return INVALID_VALUE

    def cuInit(self, flags):
        assert flags == 0

    def cuDeviceGetCount(self, count):
        count[0] = len(self.gpus)

    def cuDeviceGet(self, device, ordinal):
        device[0] = ordinal

    def cuDeviceGetAttribute(self, value, attribute, device):
        value[0] = self.gpus[device][attribute]

    def cuDevicePrimaryCtxRetain(self, context, device):
        context[0] = CONTEXT
        self.held.append(("gpu", device))

    def cuDevicePrimaryCtxRelease(self, device):
        self.held.remove(("gpu", device))

    def cuCtxPushCurrent(self, context):
        assert context == CONTEXT
        self.held.append("context")

    def cuCtxPopCurrent(self, context):
        self.held.remove("context")

    def cuModuleLoadData(self, module, image):
        module[0], self.ptx = MODULE, image
        self.held.append(MODULE)

    def cuModuleUnload(self, module):
        self.held.remove(module)

    def cuModuleGetFunction(self, function, module, name):
        assert module in self.held
        if b".visible .entry %s(" % name not in self.ptx:
            return NOT_FOUND
        self.functions.append(name.decode())
        function[0] = len(self.functions)

    def cuFuncGetAttribute(self, value, attribute, function):
        assert attribute == LOCAL_BYTES and self.functions[function - 1] == "ppl_propagate"
        value[0] = 200

    def cuCtxGetLimit(self, value, limit):
        assert limit == 0
        value[0] = self.stack

    def cuCtxSetLimit(self, limit, value):
        assert limit == 0
        if value > self.most_stack and not self.clamps:
            return OUT_OF_MEMORY
        self.stack = min(value, self.most_stack)

    def cuMemGetInfo(self, free, total):
        free[0], total[0] = self.device.free_memory(), 2**40

    def cuMemAlloc(self, address, size):
        assert size
        if size > self.largest or not (made := self.device.allocate(size)):
            return OUT_OF_MEMORY
        address[0] = made
        self.held.append(made)

    def cuMemFree(self, address):
        assert self.failures or self.busy_stream is None
        self.held.remove(address)
        self.device.free(address)

    # A copy happens as late as it may, so that one that is not waited for shows.
    def cuMemcpyHtoDAsync(self, to, source, size, stream):
        assert stream in self.held and stream not in self.copies
        send = self.device.upload if stream == self.busy_stream else self.device.signal
        self.copies[stream] = lambda: send(to, host_bytes(source, size))

    def cuMemcpyDtoHAsync(self, to, source, size, stream):
        assert stream in self.held and stream not in self.copies
        self.copies[stream] = lambda: self.device.download(source, host_bytes(to, size))

    def cuStreamSynchronize(self, stream):
        assert stream != self.busy_stream, "this would not return on Ctrl-C"
        self.copies.pop(stream)()

    def cuStreamCreate(self, stream, flags):
        assert flags == 1
        stream[0] = self.streams = self.streams + 1
        self.held.append(self.streams)

    def cuStreamDestroy(self, stream):
        self.held.remove(stream)

    def cuStreamQuery(self, stream):
        assert self.busy_stream in (None, stream)
        if not self.device.wait(0.001):
            return NOT_READY
        self.busy_stream = None

    def cuLaunchKernel(self, function, blocks, y, z, threads, v, w, shared, stream, given, extra):
        assert (y, z, v, w, shared, extra) == (1, 1, 1, 1, 0, None) and stream in self.held
        self.busy_stream = stream
        self.device.launch(self.functions[function - 1], blocks, threads, given[0][0])


@pytest.fixture(scope="module")
def installed(compile_c):
    """A list whose last element handles the driver's calls."""
    drivers = []
    callbacks = {
        name: CFUNCTYPE(c_int, *types)(lambda *given, name=name: drivers[-1].handle(name, *given))
        for name, types in PROTOTYPES.items()
    }

    @CFUNCTYPE(c_void_p, c_char_p)
    def find(name):
        callback = callbacks.get(name.decode())
        return callback and ctypes.cast(callback, c_void_p).value

    built = compile_c("driver", "-Wl,-soname,libcuda.so.1")
    library = ctypes.CDLL(str(built), ctypes.RTLD_GLOBAL)
    c_void_p.in_dll(library, "find_function").value = ctypes.cast(find, c_void_p).value
    yield drivers


@pytest.fixture
def machine(installed, runner):
    """`machine(model)` gives a new driver, and a function that loads the model through it."""

    def new(model):
        installed.append(Driver(runner(model, "cuda-sim").engine.module.module.kernels))
        gc.freeze()  # or each collection would walk all that the compiler has left
        return installed[-1], lambda: runner.__wrapped__(model, "cuda")

    yield new
    gc.collect()
    while installed:
        driver = installed.pop()
        driver.device.close()
        assert driver.mistakes == []


_FOR_RECURSION = {"cuCtxGetLimit", "cuCtxSetLimit"}


@pytest.mark.parametrize("method", ["smc-bpf", "smc-apf"])
def test_a_sweep(machine, runner, assert_same, method):
    driver, load = machine("everything")
    run = load()
    assert driver.ptx == run.program.code and b".target sm_75" in driver.ptx
    assert_same(*(r(YS, 300, method=method) for r in (run, runner("everything", "cpu"))))
    assert driver.held == [("gpu", 0), MODULE]
    del run
    assert driver.held == [] and set(driver.calls) == set(PROTOTYPES) - _FOR_RECURSION


def test_the_choice_of_a_device(machine):
    driver, load = machine("walk")
    kinds = [(7, 0, 200), (7, 5, 40), (8, 6, 80), (12, 0, 20)]
    driver.gpus = [dict(zip((MAJOR, MINOR, MULTIPROCESSORS), kind, strict=True)) for kind in kinds]
    run = load()
    assert driver.held == [("gpu", 2), MODULE] and run.program.target == "cuda"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"failures": {("cuInit", 1): NO_DEVICE}}, "needs an NVIDIA GPU"),
        ({"failures": {("cuInit", 1): STUB_LIBRARY}}, "needs NVIDIA's driver"),
        ({"failures": {("cuModuleLoadData", 1): UNSUPPORTED_PTX}}, "needs a newer NVIDIA driver"),
        ({"gpus": []}, "needs an NVIDIA GPU"),
        ({"gpus": [{MAJOR: 6, MINOR: 1}]}, "7.5 or later, and the newest here has 6.1"),
    ],
)
def test_what_is_missing(machine, changes, message):
    driver, load = machine("walk")
    vars(driver).update(changes)
    with pytest.raises(LimitError, match=message) as caught:
        load()
    assert "\n" not in str(caught.value) and driver.held == []


_GIVING_BACK = ("cuDevicePrimaryCtxRelease", "cuModuleUnload")


@pytest.mark.parametrize("name", [name for name in PROTOTYPES if name not in _GIVING_BACK])
def test_every_status_is_checked_and_all_is_freed(machine, name):
    driver, load = machine("deeds" if name in _FOR_RECURSION else "walk")
    driver.failures[name, 1] = ILLEGAL_ADDRESS
    with pytest.raises(LimitError, match=f"{name}: CUDA_ERROR_ILLEGAL_ADDRESS"):
        load()([] if name in _FOR_RECURSION else YS, 10)
    gc.collect()
    assert len(driver.held) == (name in ("cuMemFree", "cuStreamDestroy", "cuCtxPopCurrent"))


@pytest.mark.parametrize("clamps", [False, True])
def test_the_stack_limit_follows_the_recursion(machine, clamps):
    driver, load = machine("deeds")
    run = load()
    reserve = run.engine.module.stack_reserve
    driver.most_stack, driver.clamps = reserve + 40_000, clamps
    run([], 10)
    assert 0 <= driver.stack - (reserve + 1024) < 16
    with pytest.raises(ModelError, match=r"a stack of 0\.0312 MiB"):
        run([(1.0, SINK, -1)], 10)
    assert driver.stack >= reserve + 2**15


def test_a_model_without_recursion_reserves_no_stack(machine):
    driver, load = machine("walk")
    load()(YS, 10)
    assert driver.stack == 1024


def test_no_room_for_any_stack(machine):
    driver, load = machine("deeds")
    driver.most_stack = 1024
    with pytest.raises(LimitError, match="too little free memory for its threads' stacks"):
        load()([], 10)


def test_memory_that_goes_to_another_process(machine, runner, assert_same):
    driver, load = machine("deeds")
    run, rules = load(), [(1.0, WASTE, 2000)]
    driver.largest = 2**17
    assert_same(run(rules, 200), runner("deeds", "cpu")(rules, 200))
    with pytest.raises(LimitError, match="out of memory"):
        run([(1.0, WASTE, 2**15)], 200)


def test_an_endless_kernel_is_stopped_before_its_memory_is_freed(machine):
    driver, load = machine("deeds")
    run = load()

    def stop(step):
        if step and driver.busy_stream:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run([(1.0, SPIN, 0)], 1000, on_progress=stop)
    assert driver.held == [("gpu", 0), MODULE]
