"""The pieces of LLVM code that the vector operations are made from."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

INT = ir.IntType(32)
_ELEMENTS = {
    "bool": ir.IntType(1),
    "uint8": ir.IntType(8),
    "float32": ir.FloatType(),
    "float64": ir.DoubleType(),
}


class VectorType(types.Type):  # type: ignore[misc]
    """Numba's name for an LLVM vector, with which a kernel can keep one in registers."""

    def __init__(self, element: str, lanes: int) -> None:
        super().__init__(f"Vector({element}, {lanes})")
        self.element = element
        self.lanes = lanes

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(_ELEMENTS[self.element], self.lanes)


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def address_of(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def broadcast(builder: Any, number: Any, lanes: int) -> Any:
    single = builder.insert_element(ir.VectorType(number.type, lanes)(ir.Undefined), number, INT(0))
    return builder.shuffle_vector(single, single, ir.VectorType(INT, lanes)(None))
