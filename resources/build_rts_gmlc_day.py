"""Write the example rts-gmlc-day. Needs the packages of the extra `test`: python resources/build_rts_gmlc_day.py

The grid, loads, weather and heat rates are those of RTS-GMLC. What a market adds to them is made up here: owners,
offering behaviour, hubs, an interface limit, an outage, a derate and two feeders.
"""

from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from build_examples import DAY, FOLDER, table, with_feeder
from tieline import Case, read_case, write_case

DATE = date(2020, 7, 28)
AREAS = {"1": "South", "2": "North", "3": "West"}
UTILITIES = {"1": "South Valley Electric", "2": "North Basin Power", "3": "West Plateau Energy"}
FUELS = {"NG": "Gas"}
MERCHANTS = {"Wind": "Ridgeline Wind", "Solar": "Dry Lake Solar", "Hydro": "River Authority"}
# By the middle of an id such as 101_CT_1.
TECHNOLOGIES = {
    "CC": "combined cycle",
    "CT": "turbine",
    "STEAM": "steam",
    "NUCLEAR": "nuclear",
    "HYDRO": "hydro",
    "PV": "solar",
    "RTPV": "rooftop solar",
    "WIND": "wind",
    "STORAGE": "battery",
}
POOLED = ("HYDRO", "PV", "RTPV")  # those of one bus become one resource
EVENING = range(18, 22)  # the periods from 17:00 to 21:00
EVENING_GAS_FACTOR = 1.35  # gas that is bought within the day is dearer
EXPORT_LIMIT_MW = 400
LEAST_SPACING_DEG = 0.2

DER = "resource bus kind p_max_mw price power_factor profile fuel owner"
SUNNY_DERS = table(
    DER,
    ("Solar 18", 18, "renewable", 2.2, 0, 1, "sun", "Solar", "Sunfield Cooperative"),
    ("Solar 33", 33, "renewable", 1.6, 0, 1, "sun", "Solar", "Sunfield Cooperative"),
    ("Solar 22", 22, "renewable", 0.8, 0, 1, "sun", "Solar", "Sunfield Cooperative"),
    ("CHP 25", 25, "generator", 1.0, 21, 0.95, "", "Gas", "Local Flex"),
    ("Gas engine 14", 14, "generator", 0.8, 38, 0.95, "", "Gas", "Local Flex"),
    ("Diesel 31", 31, "generator", 1.0, 95, 0.95, "", "Oil", "Local Flex"),
    ("Cold store 7", 7, "demand", 0.6, 35, 0.95, "", "", "Local Flex"),
    ("Water pumps 16", 16, "demand", 0.3, 14, 0.95, "", "", "Local Flex"),
)
WINDY_DERS = table(
    DER,
    ("Wind 17", 17, "renewable", 1.5, 0, 1, "317_WIND_1", "Wind", "Ridgeline Wind"),
    ("Solar 25", 25, "renewable", 1.2, 0, 1, "sun", "Solar", "Sunfield Cooperative"),
    ("Biogas 30", 30, "generator", 0.5, 18, 0.95, "", "Biomass", "Local Flex"),
    ("CHP 8", 8, "generator", 0.6, 24, 0.95, "", "Gas", "Local Flex"),
    ("Gas engine 33", 33, "generator", 0.7, 42, 0.95, "", "Gas", "Local Flex"),
    ("Chargers 21", 21, "demand", 1.0, 26, 1, "", "", "Local Flex"),
    ("Air conditioning 12", 12, "demand", 0.5, 45, 0.95, "", "", "Local Flex"),
)


def source_day() -> Case:
    """The day as the importer reads it."""
    spec = find_spec("dispatches_data.packages.rts_gmlc")
    assert spec and spec.origin
    return read_case(Path(spec.origin).parent, day=DATE)


def fleet(source: Case) -> pd.DataFrame:
    """The resources that produce, with their technology, owner and name."""
    resources = source.resources
    resources = resources[(resources["kind"] != "capacitor") & resources["in_service"].fillna(True)]
    _, technology, number = (part for _, part in resources["resource"].str.split("_", expand=True).items())
    buses = source.buses.set_index("bus")
    fuel = resources["fuel"].replace(FUELS)
    utility = resources["bus"].map(buses["area"]).map(UTILITIES)
    owner = fuel.map(MERCHANTS).fillna(utility)
    owner = owner.mask((technology == "CT") & (fuel == "Gas"), "Peak Partners").mask(technology == "RTPV", utility)
    plant = resources["bus"].map(buses["name"]) + " " + technology.map(TECHNOLOGIES)
    stands_alone = technology.isin(POOLED) | ~plant.duplicated(keep=False)
    name = plant.where(stands_alone, plant + " " + number)
    return resources.assign(technology=technology, name=name, owner=owner, fuel=fuel)


def renewables(source: Case, resources: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """Their rows and profiles. Only rooftop solar must be taken."""
    rows = []
    profiles = {}
    for _, plant in resources[resources["kind"] == "renewable"].groupby("name", sort=False):
        first = plant.iloc[0]
        resource = f"{first.bus}_{first.technology}" if first.technology in POOLED else first.resource
        capacity_mw = plant["p_max_mw"].sum()
        available_mw = source.profiles[plant["profile"]] @ plant["p_max_mw"].to_numpy()
        profiles[resource] = (available_mw / capacity_mw).round(3)
        row = first[["bus", "kind", "name", "owner", "fuel"]].to_dict()
        row |= {"resource": resource, "p_max_mw": round(capacity_mw, 1), "price": 0, "profile": resource}
        if first.technology == "RTPV":
            row |= {"p_min_mw": row["p_max_mw"], "min_profile": resource}
        rows.append(row)
    return pd.DataFrame(rows), profiles


def peakers(source: Case, resources: pd.DataFrame) -> pd.DataFrame:
    """The turbines and the small oil units. Each can start within the hour, and offers its mean cost at full load."""
    units = resources[(resources["technology"] == "CT") | (resources["fuel"] == "Oil")]
    offers = source.offers
    running_cost = (offers["mw"] * offers["price"]).groupby(offers["resource"]).sum()
    hourly_cost = running_cost + source.commitment.set_index("resource")["no_load_cost"]
    price = units["resource"].map(hourly_cost) / units["p_max_mw"]
    return units[["resource", "bus", "kind", "p_max_mw", "name", "owner", "fuel"]].assign(price=price.round(2))


def offers_by_hour(source: Case, units: pd.DataFrame) -> pd.DataFrame:
    """The blocks of the committed units. Those that burn gas offer anew for each hour of the evening."""
    standing = source.offers[source.offers["resource"].isin(units["resource"])]
    standing = standing.groupby(["resource", "price"], as_index=False, sort=False)["mw"].sum()
    edges_mw = standing.groupby("resource")["mw"].cumsum().round()  # rounding these keeps each unit's total
    standing["mw"] = edges_mw - edges_mw.groupby(standing["resource"]).shift(fill_value=0)
    of_gas = standing[standing["resource"].isin(units["resource"][units["fuel"] == "Gas"])]
    hourly = [of_gas.assign(period=period, price=of_gas["price"] * EVENING_GAS_FACTOR) for period in EVENING]
    return pd.concat([standing, *hourly]).round({"price": 2})


def hubs(source: Case) -> pd.DataFrame:
    """A hub for each area, weighted by its buses' peak loads."""
    area = source.loads["bus"].map(source.buses.set_index("bus")["area"]).map(AREAS)
    return pd.DataFrame({"hub": area + " Hub", "bus": source.loads["bus"], "weight": source.loads["p_mw"]})


def moved_apart(buses: pd.DataFrame) -> pd.DataFrame:
    """The buses of one substation have nearly the same position, and would hide each other on the diagram."""
    places = buses["longitude"].to_numpy() + 1j * buses["latitude"].to_numpy()
    for _ in range(100):
        offset = places[:, None] - places
        overlap = np.maximum(LEAST_SPACING_DEG - np.abs(offset), 0)
        np.fill_diagonal(overlap, 0)
        places = places + (overlap / 4 * np.exp(1j * np.angle(offset))).sum(axis=1)
    return buses.assign(longitude=places.real, latitude=places.imag)


def grid_day() -> Case:
    """The day on the transmission grid."""
    source = source_day()
    resources = fleet(source)
    weather_driven, profiles = renewables(source, resources)
    quick = peakers(source, resources)
    units = resources[(resources["kind"] == "generator") & ~resources["resource"].isin(quick["resource"])]
    battery = resources[resources["kind"] == "storage"]
    columns = ["resource", "bus", "kind", "p_min_mw", "p_max_mw", "name", "owner", "fuel"]
    load_profiles = {f"Load of area {number}": f"{area} load" for number, area in AREAS.items()}
    for old_name, new_name in load_profiles.items():
        profiles[new_name] = source.profiles[old_name].round(4)
    profiles["homes"] = pd.Series(DAY["homes"])
    profiles["sun"] = profiles["313_PV"]
    profiles["gas price"] = pd.Series(np.where(np.isin(DAY["period"], EVENING), EVENING_GAS_FACTOR, 1))
    commitment = source.commitment[source.commitment["resource"].isin(units["resource"])]
    buses = moved_apart(source.buses[["bus", "kv", "name", "area", "latitude", "longitude"]]).round(2)
    lines = source.lines[["line", "from_bus", "to_bus", "x_pu", "tap", "emergency_mw", "name"]]
    tables = {
        "buses": buses.assign(area=buses["area"].map(AREAS)),
        "lines": lines.assign(limit_mw=source.lines["limit_mva"]),
        "links": source.links,
        "loads": source.loads[["load", "bus", "p_mw"]].assign(profile=source.loads["profile"].map(load_profiles)),
        "resources": pd.concat(
            [
                units[columns],
                quick.assign(price_profile=np.where(quick["fuel"] == "Gas", "gas price", "")),
                weather_driven,
                battery[columns].assign(price=2),
            ]
        ),
        "offers": offers_by_hour(source, units),
        "storage": source.storage,
        "commitment": commitment.round(1),
        "overrides": table(
            "table element column first_period last_period value",
            ("resources", "218_CC_1", "in_service", 1, 12, False),  # maintenance until noon
            ("resources", "223_STEAM_3", "p_max_mw", 15, 24, 175),  # a coal unit loses half its mills at 14:00
        ),
        "hubs": hubs(source),
        "constraints": table("constraint max_mw", ("West export", EXPORT_LIMIT_MW)),
        "constraint_terms": table(
            "constraint table element weight",
            ("West export", "lines", "CA-1", 1),
            ("West export", "lines", "CB-1", 1),
            ("West export", "links", "DC1", -1),
        ),
        "profiles": {"period": DAY["period"], **profiles},
    }
    settings = {
        "periods": 24,
        "start": f"{DATE} 00:00",
        "time_zone": "America/Phoenix",  # like the data, it keeps standard time all year
        "reference_bus": source.setting("reference_bus"),
        "voll": 3000,
    }
    return Case(tables, settings)


def with_feeders(grid: Case) -> Case:
    """Two 33-bus feeders. Only limits on export bind in them, which losses relieve, so the AC check finds no fault."""
    case = with_feeder(grid, "Sunfield", "308", SUNNY_DERS)
    case = with_feeder(case, "Mill", "208", WINDY_DERS)
    buses = case.buses.replace({"v_min_pu": {0.95: 0.92}})
    return case.replace(feeders=case.feeders.assign(v_root_pu=1.03), buses=buses)


def rts_gmlc_day() -> Case:
    """The whole example."""
    settings = {
        "name": "A summer day on RTS-GMLC",
        "description": "Three areas, wind and sun behind an interface limit, hourly offers, hubs and two feeders.",
        "credit": f"Grid, loads, weather and heat rates: RTS-GMLC for {DATE}, by DOE/NREL/ALLIANCE, under the notice "
        "in NOTICE.md. Close buses are moved apart, like renewables at a bus are pooled, and hydro may spill. Peakers "
        "offer their mean cost, and have no minimum output. Reserves and "
        "concentrating solar power are left out. Feeders: the figures published by Baran and Wu, 1989. The owners, "
        "areas' names, evening offers, outages, hubs, interface limit and DERs are made up.",
    }
    return with_feeders(grid_day()).replace(settings=settings)


if __name__ == "__main__":
    write_case(rts_gmlc_day(), FOLDER / "rts-gmlc-day.tieline")
