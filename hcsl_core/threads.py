"""Small matrices gain nothing from threads, and results must not depend on their number."""

SINGLE_THREADED = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
"""Environment variables. They act only if they are set before NumPy is imported."""
