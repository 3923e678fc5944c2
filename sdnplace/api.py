"""Everything that `import sdnplace` offers."""

from placement.errors import InfeasibleError, InputError, MachineError, SdnplaceError
from placement.network.load import load_network
from placement.network.scenario import Scenario

__all__ = ["InfeasibleError", "InputError", "MachineError", "Scenario", "SdnplaceError", "load_network"]
