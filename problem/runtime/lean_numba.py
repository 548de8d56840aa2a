"""Two ways in which numba is spared work. They shorten compiling, and change no result.

numba passes a named tuple as all its numbers, which for ours are hundreds at every call. Inside a
kernel we pass its address. And numba makes machine code for every function, even for one that is
only ever copied into kernels. For those we keep the intermediate code alone.
"""

import zlib
from typing import Any

from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """The address of a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        kind = target.instance_class
        # Its own name would spell out every field, in the name of each function that takes it.
        super().__init__(f"{kind.__name__}{zlib.crc32((kind.__module__ + target.name).encode())}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


def _passed_as(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@infer_getattr
class _FieldType(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        fields = reference.target.fields
        return _passed_as(reference.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, position)
    is_nested = isinstance(reference.target[position], types.BaseNamedTuple)
    return field if is_nested else builder.load(field)


@intrinsic
def by_reference(typing_context: Any, arguments: Any) -> Any:
    """Return a kernel's arguments, with the address of each named tuple in its place."""
    passed = types.Tuple([_passed_as(kind) for kind in arguments])

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        each = zip(arguments, passed, cgutils.unpack_tuple(builder, values[0]), strict=True)
        items = [
            value if given == kind else cgutils.alloca_once_value(builder, value)
            for given, kind, value in each
        ]
        return context.make_tuple(builder, passed, items)

    return passed(arguments), build


class _IntermediateCode(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # a copy, which numba keeps
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no machine code of it
        super()._finalize_final_module()


class InnerCompiler(Compiler):
    """Compiles a function that only kernels call."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _IntermediateCode(codegen, function.__qualname__)
        return super().compile_extra(function)
