"""Every use of numba beyond its documented interface. `test_compiling.py` tries each.

These uses shorten compiling, and let us keep machine code in files of our own:

- numba passes a named tuple as all its numbers, which for ours are hundreds at every call. We
  pass its address.
- numba optimises every function, and makes machine code of it, even if it is only ever copied
  into kernels. We optimise each kernel once, as a whole.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba._dispatcher import compute_fingerprint
from numba.core import caching, cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_SETTINGS = vars(numba.config)
IS_DISABLED = bool(_SETTINGS["DISABLE_JIT"])
# A kernel owns no array, so reference counts (_nrt) would only slow its calls.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# They serve `with` blocks, closures, array expressions and numba's own inlining.
_IDLE_PASSES = {"with_lifting", "inline_closure_likes", "nopython_rewrites", "inline_overloads"}

# Returns bytes that differ wherever the numba types of two values do, far sooner than `typeof`.
type_fingerprint: Callable[[Any], bytes] = compute_fingerprint


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    """Return numba's form of a function that only kernels call, and that is copied into them."""
    options |= {"no_cpython_wrapper": True, "forceinline": True, "pipeline_class": _InnerCompiler}
    return numba.njit(**_OPTIONS, **options)(function)


def compile_kernel(body: Any, signature: tuple[Any, ...], name: str) -> bytes:
    """Return the machine code of an `inlined` function, with an entry for Python."""

    def enter(arguments: Any) -> Any:
        """Call the body with a tuple of arguments from Python."""
        return body(*_on_own_stack(arguments))  # type: ignore[call-arg]

    enter.__qualname__ = name  # which tells its symbols from those of other kernels
    entry = numba.njit(**_OPTIONS, nogil=True, pipeline_class=_KernelCompiler)(enter)
    arguments = types.Tuple([_passed_as(kind) for kind in signature])
    with global_compiler_lock:
        return pickle.dumps(entry._compiler.compile((arguments,), None)._reduce())


def load_kernel(code: bytes) -> Callable[[tuple[Any, ...]], Any]:
    """Return the function in the result of `compile_kernel`. It takes a tuple of the arguments.

    It does not check their types.
    """
    with global_compiler_lock:
        context = cpu_target.target_context
        # numba's own cache would import all that compiling needs, for a third of a second.
        rtsys.initialize(context)
        result = CompileResult._rebuild(context, *pickle.loads(code))
    _loaded.append(result)
    return result.entry_point


_loaded: list[Any] = []  # these own the machine code, so they must outlive its callers


def target() -> tuple[Any, ...]:
    """Return what machine code depends on besides its source: the compiler and the processor."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = [_SETTINGS[name] for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
    return numba.__version__, processor, settings, zlib.crc32(Path(__file__).read_bytes())


def cache_folders() -> tuple[Path, Path | None]:
    """Return numba's first choice of a cache folder, and its first that can be written, if any."""
    is_chosen = bool(_SETTINGS["CACHE_DIR"])
    locator = caching.UserProvidedCacheLocator if is_chosen else caching.InTreeCacheLocator
    first = Path(locator(cache_folders, __file__).get_cache_path())
    with suppress(RuntimeError):
        return first, Path(caching.FunctionCache(cache_folders).cache_path)
    return first, None


class _Reference(types.Type):
    """The numba type of the address of a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        kind = target.instance_class
        # Its own name would spell out every field, in the name of each function that takes it.
        super().__init__(f"{kind.__name__}{zlib.crc32((kind.__module__ + target.name).encode())}")

    @property
    def key(self) -> Any:
        """What numba compares to tell two reference types apart."""
        return self.target


def _passed_as(kind: Any) -> Any:
    """Return the type in which kernels pass a value: a named tuple's address, or the value."""
    return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    """Tells numba that LLVM holds a reference as a pointer."""

    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _FieldType(AttributeTemplate):
    """Tells numba the type of `reference.name`."""

    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        """Return the type of the field with this name, or None if there is no such field."""
        fields = reference.target.fields
        return _passed_as(reference.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    """Emit the code of `reference.name`."""
    position = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, position)
    is_nested = isinstance(reference.target[position], types.BaseNamedTuple)
    return field if is_nested else builder.load(field)


@unbox(_Reference)
def _from_python(reference: _Reference, value: Any, call: Any) -> Any:
    """Emit the code that copies a Python named tuple to the stack, and gives its address."""
    builder, python = call.builder, call.pyapi

    def copy(kind: Any, source: Any, address: Any) -> Any:
        """Emit the copying of one value, and return a bit that says whether it failed."""
        if isinstance(kind, types.Array):  # numba's own way checks the type again, at length
            status = python.numba_array_adaptor(source, builder.bitcast(address, python.voidptr))
            return cgutils.is_not_null(builder, status)
        if not isinstance(_passed_as(kind), _Reference):
            native = call.unbox(kind, source)
            builder.store(native.value, address)
            return native.is_error
        failed = cgutils.false_bit
        for position, field in enumerate(kind):
            place = cgutils.gep_inbounds(builder, address, 0, position)
            failed = builder.or_(failed, copy(field, python.tuple_getitem(source, position), place))
        return failed

    address = cgutils.alloca_once(builder, call.context.get_value_type(reference.target))
    return NativeValue(address, is_error=copy(reference.target, value, address))


@intrinsic
def _on_own_stack(typing_context: Any, arguments: Any) -> Any:
    """Return a kernel's arguments, with a private copy of each named tuple.

    LLVM then knows that no write to an array changes a field, and keeps the fields in registers.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the copying of the named tuples."""
        items = cgutils.unpack_tuple(builder, values[0])
        for position, kind in enumerate(arguments):
            if isinstance(kind, _Reference):
                copy = cgutils.alloca_once(builder, items[position].type.pointee)
                size = context.get_constant(types.intp, context.get_abi_sizeof(copy.type.pointee))
                cgutils.raw_memcpy(builder, copy, items[position], size, 1, align=8)
                items[position] = copy
        return context.make_tuple(builder, arguments, items)

    return arguments(arguments), build


class _Library(JITCodeLibrary):
    """The LLVM code of a helper that is inlined into compiled functions, and never run by itself.

    It gets only a light clean-up, and no machine code of its own.
    """

    def _optimize_functions(self, module: Any) -> None:
        """Keep variables in registers and drop needless jumps, which makes the code small."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self.pass_builder())

    def finalize(self) -> None:
        """Mark the code as finished, where numba would link, optimise and load it."""
        self._finalized = True

    def pass_builder(self) -> Any:
        """Return an LLVM pass builder for this processor, set to vectorise but not unroll loops."""
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = False  # it doubles the code, and our loops run no faster
        return llvm.create_pass_builder(self._codegen._tm, options)


class _KernelLibrary(_Library):
    """The LLVM code of a kernel, which is optimised as a whole and becomes machine code."""

    def finalize(self) -> None:
        """Link in every function that the kernel reaches, and run LLVM's optimisations once."""
        # LLVM drops a function that nothing calls yet, so callers come before their callees.
        for library in reversed(_callees(self, {})):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._final_module.verify()
        builder = self.pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)
        super().finalize()

    def _get_compiled_object(self) -> bytes:
        """Return the kernel's machine code, as an object file."""
        return self._codegen._tm.emit_object(self._final_module)


def _callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Add to `found` every LLVM library that `library` calls, directly or not, and return `found`.

    Each comes after all the libraries that it calls itself.
    """
    for callee in library._linking_libraries:
        if callee not in found:
            _callees(callee, found)[callee] = None
    return found


class _KernelCompiler(Compiler):
    """Compiles the function through which Python enters a kernel."""

    library_class: type[_Library] = _KernelLibrary

    def define_pipelines(self) -> Any:
        """Return numba's passes, less those that have nothing to do in a kernel."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _IDLE_PASSES]
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        """Compile a function into a `library_class`, without loading it. Return numba's result."""
        codegen = self.state.targetctx.codegen()
        self.state.library = self.library_class(codegen, function.__qualname__)
        self.state.flags.no_compile = True  # which means that numba shall not load the code
        return super().compile_extra(function)


class _InnerCompiler(_KernelCompiler):
    """Compiles a function that only kernels call."""

    library_class = _Library

    def compile_extra(self, function: Any) -> Any:
        """Compile a Python function, and tell numba where its callers find its code."""
        result = super().compile_extra(function)
        # numba finds a callee's code by its entry point, which must be a unique built-in function.
        key = object().__sizeof__
        self.state.targetctx.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)
