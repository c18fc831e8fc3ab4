"""A tour, a fleet with loads, and one with time windows, in the terms of `Routing`."""

from picatpy.sat import Routing


def enough_vehicles(data):
    """The given number; or else a quarter more room than the demand needs, and one more vehicle."""
    if "demand" not in data:
        return 1
    return data.get("vehicles") or -(-sum(data["demand"]) * 5 // (4 * data["capacity"])) + 1


def routing(model, data):
    """The objective, and a function from a solution to its routes."""
    fleet = Routing(model, data["distance"], enough_vehicles(data))
    if "demand" in data:
        fleet.add_dimension(data["demand"], data["capacity"])
    if "window" in data:
        closing = data["window"][0][1]
        times = [[service + way for way in row] for service, row in zip(data["service"], data["distance"], strict=True)]
        fleet.add_dimension(times, closing, ranges=data["window"], slack=closing)
    return fleet.cost, lambda best: [route for route in fleet.routes(best) if route]
