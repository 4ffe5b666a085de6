"""Vector types for Numba kernels, which decode many frames side by side.

Numba vectorises a loop only when it can prove that arrays do not overlap, which it rarely can in
a message-passing loop. These types are LLVM vectors of 64 bytes instead, so each operation is one
instruction with AVX-512, and two or four elsewhere. They exist only in compiled code.
"""
