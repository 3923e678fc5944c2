"""The straight distance between two sites."""

import math

from placement.network.scenario import Site

EARTH_RADIUS_KM = 6371.0


def great_circle_km(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    north, east = math.radians(lat_b - lat_a), math.radians(lon_b - lon_a)
    scale = math.cos(math.radians(lat_a)) * math.cos(math.radians(lat_b))
    haversine = math.sin(north / 2) ** 2 + scale * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def straight_km(a: Site, b: Site) -> float | None:
    """Great-circle distance, or planar distance with x and y taken as km; None without coordinates."""
    if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
        return great_circle_km(a.lat, a.lon, b.lat, b.lon)
    if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
        return math.hypot(a.x - b.x, a.y - b.y)
    return None
