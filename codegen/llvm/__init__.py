"""The compiled back end: LLVM IR with explicit vectors, through llvmlite.

`vectors` builds functions, `pairs` adds double-double arithmetic and `elementary` the functions of
C's library. `jit` turns a module into machine code, which `cache` keeps on disk. `loops` and
`driver` run a function of vectors over arrays, and `programs` does so for `codegen.ir`.

Nothing here lets LLVM reorder or fuse floating-point operations.
"""
