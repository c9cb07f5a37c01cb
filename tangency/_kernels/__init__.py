"""Kernels: formulas, roots and folds as fast functions of arrays."""

from tangency._kernels.accuracy import Accuracy
from tangency._kernels.calling import Kernel
from tangency._kernels.making import fold_kernel, kernel, roots_kernel

__all__ = ["Accuracy", "Kernel", "fold_kernel", "kernel", "roots_kernel"]
