"""Small cases with reserves, storage, links or parallel lines, which the tests of several components share."""

from cases import column, edited, extended, one_bus, rows, triangle
from tieline import Case

RESERVES = "reserve requirement_mw rank direction zone shortage_price"


def reserved(*reserves, offers=()):
    case = one_bus(120, ("Coal", 100, 20), ("Gas", 100, 50))
    return case.replace(reserves=rows(RESERVES, *reserves), reserve_offers=rows("resource reserve mw price", *offers))


def nested():
    """Only Coal is fast, so it gives up 10 MW at a margin of 30. Gas covers the rest of Slow, at 4."""
    return reserved(("Fast", 10, 1), ("Slow", 25, 2), offers=[("Coal", "Fast", 50, 1), ("Gas", "Slow", 50, 4)])


def reserve_prices(result):
    return column(result.reserve_prices, "reserve", "price")


def with_battery(case, bus, power=30, **store):
    case = extended(case, resources=rows("resource bus kind p_max_mw", ("Battery", bus, "storage", power)))
    return case.replace(storage=[{"resource": "Battery", "energy_mwh": 100, **store}])


def arbitrage():
    """30 MW charged at 20 store 27 MWh and deliver 21.6, which displace Gas."""
    case = edited(one_bus(150, ("Coal", 100, 20), ("Gas", 100, 50), periods=2), "loads", "L", profile="day")
    case = case.replace(profiles={"period": [1, 2], "day": [0.4, 1]})
    return with_battery(case, "B", charge_efficiency=0.9, discharge_efficiency=0.8)


def linked(**link):
    tables = {
        "buses": {"bus": ["Hills", "Isle"]},
        "links": [{"link": "Cable", "from_bus": "Hills", "to_bus": "Isle", "p_max_mw": 100, **link}],
        "loads": rows("load bus p_mw", ("Town", "Isle", 45)),
        "resources": rows("resource bus p_max_mw price", ("Hydro", "Hills", 300, 18), ("Diesel", "Isle", 50, 90)),
    }
    return Case(tables)


def parallel(**second):
    """If A is lost, B carries it all, so B's emergency rating limits the transfer."""
    lines = rows(
        "line from_bus to_bus x_pu limit_mw emergency_mw",
        ("A", "North", "City", 0.1, 100, 130),
        ("B", "North", "City", 0.1, 100, 110),
        ("Spur", "City", "South", 0.1),
    )
    return edited(triangle().replace(lines=lines), "lines", "B", **second)
