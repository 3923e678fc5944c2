"""Array types of the kernels. The annotation is the number of dimensions."""

from typing import Annotated

from placement.controllers.arrays import Flags, Floats, Ints

__all__ = ["FlagTable", "Flags", "FloatCube", "FloatTable", "Floats", "IntCube", "IntTable", "Ints"]

FlagTable = Annotated[Flags, 2]
FloatTable = Annotated[Floats, 2]
IntTable = Annotated[Ints, 2]
FloatCube = Annotated[Floats, 3]
IntCube = Annotated[Ints, 3]
