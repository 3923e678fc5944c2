"""The engine: networks, models and solvers. It needs no Ryu or Mininet, and prints nothing."""

import sys

from placement.moved import MovedModules

sys.meta_path.append(MovedModules())
