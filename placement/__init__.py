"""The engine: networks, models and solvers. It needs no Ryu or Mininet, and prints nothing."""
