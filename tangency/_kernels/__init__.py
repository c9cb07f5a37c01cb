"""Kernels: formulas, roots and folds as fast functions of arrays."""

from tangency._kernels.calling import Kernel
from tangency._kernels.making import fold_kernel, kernel, roots_kernel

__all__ = ["Kernel", "fold_kernel", "kernel", "roots_kernel"]
