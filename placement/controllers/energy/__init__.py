"""The energy model: the least money per second."""
