"""The inner loops of the online searches, written for Numba."""
