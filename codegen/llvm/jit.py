"""From a module of LLVM IR to functions that Python can call."""

import ctypes
import hashlib
import os
import threading
from dataclasses import dataclass
from functools import cache as remember
from typing import Any

from llvmlite import binding, ir

from codegen.llvm import cache

_PIPELINE = ("sroa", "simplify_cfg")
"""The generators write good code already, so little is left to do before instruction selection."""

_lock = threading.Lock()


@dataclass(frozen=True)
class Target:
    """The processor that code is made for."""

    triple: str
    cpu: str
    features: str

    @property
    def lanes(self) -> int:
        """Doubles in one vector register."""
        enabled = self.features.split(",")
        return 8 if "+avx512f" in enabled else 4 if "+avx" in enabled else 2

    @property
    def interleaved(self) -> int:
        """Lanes for a long chain of dependent operations: one register leaves the core idle."""
        return min(4 * self.lanes, 16)


def host() -> Target:
    """This processor, without AVX-512 if $TANGENCY_NO_AVX512 is set."""
    return _host(bool(os.environ.get("TANGENCY_NO_AVX512")))


@remember
def _host(narrow: bool) -> Target:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot list them on every system
        return Target(binding.get_process_triple(), "", "")
    if narrow:
        features.update({name: False for name in features if name.startswith(("avx512", "avx10"))})
    return Target(binding.get_process_triple(), binding.get_host_cpu_name(), features.flatten())


class Library:
    """A module as machine code in this process, from the cache if it is there.

    The cache's key is the IR itself with the target and LLVM's version, so no change to a generator
    can leave stale code behind.
    """

    def __init__(self, module: ir.Module, target: Target) -> None:
        source = str(module)
        identity = f"{target} {binding.llvm_version_info} {_PIPELINE} {source}"
        key = hashlib.sha256(identity.encode()).hexdigest()
        with _lock:
            machine = binding.Target.from_triple(target.triple).create_target_machine(
                target.cpu, target.features, opt=2, jit=True
            )
            if (code := cache.read(key)) is None:
                code = _machine_code(source, machine)
                cache.write(key, code)
            self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
            self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
            self._engine.finalize_object()

    def function(self, name: str, returns: Any, *arguments: Any) -> Any:
        """A ctypes function with this signature. It releases the interpreter's lock as it runs."""
        function = ctypes.CFUNCTYPE(returns, *arguments)(self._engine.get_function_address(name))
        function.library = self  # type: ignore[attr-defined]  # the code lives as long as this does
        return function


def _machine_code(source: str, machine: binding.TargetMachine) -> bytes:
    with binding.parse_assembly(source, binding.create_context()) as module:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        passes = binding.create_new_module_pass_manager()
        for name in _PIPELINE:
            getattr(passes, f"add_{name}_pass")()
        options = binding.create_pipeline_tuning_options(speed_level=2)
        passes.run(module, binding.create_pass_builder(machine, options))
        code: bytes = machine.emit_object(module)
    return code
