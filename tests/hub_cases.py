"""Cases with hubs, on the triangle whose prices are 10, 30 and 50."""

from cases import column, extended, rows, triangle

HUBS = "hub bus weight"


def with_hub(**settings):
    """A quarter at North and three quarters at City, so its price is 40."""
    return triangle(**settings).replace(hubs=rows(HUBS, ("Hub", "North", 1), ("Hub", "City", 3)))


def with_zone_load(mw=40, **settings):
    return extended(with_hub(**settings), loads=rows("load bus p_mw", ("Zone", "Hub", mw)))


def with_fleet(most=300, price=35, **cells):
    """Each MW of it takes the place of 1.5 MW of Gas, and lets Hydro make 0.5 MW more."""
    return extended(
        with_hub(), resources=[{"resource": "Fleet", "bus": "Hub", "p_max_mw": most, "price": price, **cells}]
    )


def with_island(case):
    """Hub gets half of its weight at Isle, whose only line is out in period 2."""
    case = case.replace(settings={"periods": 2}, hubs=rows(HUBS, ("Hub", "City", 1), ("Hub", "Isle", 1)))
    return extended(
        case,
        buses=[{"bus": "Isle"}],
        lines=rows("line from_bus to_bus x_pu", ("Spur", "City", "Isle", 0.1)),
        outages=rows("line first_period", ("Spur", 2)),
    )


def hub_prices(result, period=1, part="price"):
    return column(result.hub_prices, "hub", part, period)


def payments(result):
    return column(result.settlement, "participant", "payment")
