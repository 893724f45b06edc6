"""The shared expression graph, its operators and their kernels."""
