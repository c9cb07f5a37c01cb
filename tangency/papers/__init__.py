"""The bundled papers: a claims file for each, and the tour that `tangency demo` gives of them."""
