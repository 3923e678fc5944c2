"""Hot loops, written in the part of Python that Numba compiles."""
