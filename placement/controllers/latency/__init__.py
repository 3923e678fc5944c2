"""The latency model: k-median and k-centre."""
