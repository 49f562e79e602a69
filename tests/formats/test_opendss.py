import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tieline
from cases import MATPOWER, PGLIB, extended
from opendss_reference import FEEDERS, ac_error, delta_buses, script_of, solved
from tieline import CaseError
from tieline.components.feeders.balancing import balanced_equivalent
from tieline.formats.opendss import circuit, read_opendss
from tieline.formats.opendss.screen import Screen
from tieline.formats.opendss.script import Script, split

SMALL = """New Circuit.small basekv=12.47 mvasc3=1e7 mvasc1=1e7
New Line.trunk bus1=sourcebus bus2=mid r1=0.3 x1=0.6 r0=0.7 x0=1.9 length=2
New Load.house bus1=mid.1 phases=1 kv=7.2 kw=500 kvar=100
"""
BASES = "Set VoltageBases=[69 12.47 4.16 0.48 0.208]\nCalcVoltageBases\n"


def written(folder, text, name="master.dss", encoding="utf-8"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding=encoding, newline="")
    return folder / name


def noted(case, *words):
    return any(all(word in note for word in words) for note in case.notes)


def by_id(table):
    return table.set_index(table.columns[0])


def cleared(case):
    """At a price above 0, generators run as they do in OpenDSS."""
    result = tieline.clear(case.replace(feeders=case.feeders.assign(price=30)))
    assert result.verified
    return result


def need(name):
    if not FEEDERS[name][0].exists():
        pytest.skip(f"the files of {name} are not beside the checkout")


@pytest.mark.parametrize(
    ("name", "buses", "loads", "kw"),
    [
        ("IEEE 13", 16, 15, 3466),
        ("IEEE 34", 37, 68, 1769),
        ("IEEE 37", 39, 30, 2457),
        ("IEEE 123", 130, 91, 3490),
        ("Iowa 240", 436, 212, 1176.5),
    ],
)
def test_public_feeders_match_opendss(tmp_path, name, buses, loads, kw):
    need(name)
    case = read_opendss(path := script_of(name, tmp_path))
    assert (len(case.buses), len(case.loads)) == (buses, loads)
    assert case.loads["p_mw"].sum() * 1000 == pytest.approx(kw, abs=0.05)
    assert case.lines["limit_a"].isna().all()
    error = ac_error(cleared(case), solved(path), delta_buses(name, case))
    assert error < 0.002
    assert float(re.search(r"within (\S+) pu", case.notes[1])[1]) == pytest.approx(error, abs=5e-5)


def test_a_loop_stays_for_validation_to_name():
    case = read_opendss(FEEDERS["IEEE 123"][0])
    assert len(case.buses) == 130
    faults = " ".join(str(each) for each in tieline.check_case(case))
    assert "sw7" in faults and "sw8" in faults and "loop" in faults
    assert noted(case, "Left out the comparison")


def test_transformers_of_every_kind_match_opendss_under_unbalanced_load(tmp_path):
    """Each hangs in the middle of a feeder, whose voltages are already unbalanced there."""
    windings = {
        "lag": "buses=[mid lag] conns=[delta wye]",
        "lead": "buses=[mid lead] conns=[delta wye] leadlag=lead taps=[1.025 0.99]",
        "turned": "buses=[mid.1.3.2 turned.1.3.2] conns=[delta wye]",
        "back": "buses=[back mid] conns=[wye delta] kvs=[4.16 12.47]",
        "star": "buses=[mid star] conns=[wye wye] kvs=[12.47 4.0]",
        "core": "buses=[mid core] %imag=5 xhl=0.01 %rs=[0.01 0.01]",
        "ring": "buses=[mid ring] conns=[delta delta]",
        "afloat": "buses=[mid.1.2.3.4 afloat] conns=[wye delta]",
        "pair": "phases=2 buses=[mid.3.1 pair.3.1] conns=[delta delta] kvs=[12.47 4.16] kvas=[900 900] xhl=3",
    }
    text = SMALL
    for bus, words in windings.items():
        load = "1.3 conn=delta kv=4.16" if bus in ("ring", "afloat", "pair") else "1 kv=2.4"
        text += f"New Transformer.{bus} kvs=[12.47 4.16] kvas=[1500 1500] xhl=6 %rs=[0.5 0.7] {words}\n"
        text += f"New Load.{bus} phases=1 bus1={bus}.{load} kw=250 kvar=120 vminpu=0.7\n"
    text += """New Transformer.pole phases=1 windings=3 buses=[mid.3 pole.1.0 pole.0.2] kvs=[7.2 0.12 0.12]
        ~ kvas=[50 50 50] %rs=[0.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36
        New Line.drop phases=2 bus1=pole.1.2 bus2=home.1.2 rmatrix=[.04|.01 .04] xmatrix=[.02|.01 .02] normamps=250
        New Load.oven phases=1 bus1=home.1.2 kv=0.24 kw=20 vminpu=0.7
        New Load.lamps phases=2 bus1=home.1.2 kv=0.208 kw=20 vminpu=0.7
        Load.house.vminpu=0.7
        """
    case = read_opendss(path := written(tmp_path, text + BASES))
    assert ac_error(cleared(case), solved(path), {"ring", "afloat"}) < 2e-5
    assert by_id(case.buses).loc["home", "phases"] == by_id(case.loads).loc["oven", "phase"] == "c"
    assert by_id(case.lines).loc["drop", "limit_a"] == 500


def test_lines_and_devices_of_every_kind_match_opendss(tmp_path):
    text = f"""{SMALL}Load.house.vminpu=0.7
        New Linecode.rated nphases=3 r1=0.1 x1=0.2 normamps=400
        New Line.backward bus1=far bus2=mid linecode=rated
        New Line.thin bus1=far.3.1 bus2=end.3.1 phases=2 rmatrix=[1|.2 .5] xmatrix=[2|.6 1] normamps=5
        New Line.neutral bus1=far.2.0 bus2=spur.2.0 phases=2 rmatrix=[1|.2 .5] xmatrix=[2|.6 1]
        New Line.broken bus1=far bus2=half r1=1 x1=1 c1=0 c0=0
        New Line.tie bus1=sourcebus bus2=far switch=yes
        New Line.spare bus1=sourcebus bus2=far enabled=no
        New Line.cut bus1=far bus2=island switch=yes
        New Reactor.series bus1=far bus2=works r=0.1 x=2
        New Reactor.shunt bus1=works kv=12.47 kvar=90
        New Load.across bus1=end.3.1 phases=1 conn=delta kv=12.47 kw=300 model=2
        New Load.current bus1=spur.2 phases=1 kv=7.2 kw=200 model=5 vminpu=0.7
        New Load.cvr bus1=works kw=400 model=4 cvrwatts=0.8 cvrvars=3 vminpu=0.7
        New Load.open bus1=works.1.2.3 phases=2 conn=delta kw=100 status=fixed vminpu=0.7
        New Load.half bus1=half.1 phases=1 kv=7.2 kw=50 vminpu=0.7
        New Load.dark bus1=island kw=77
        New Capacitor.steps bus1=works numsteps=2 kvar=[300 300] kv=13.2 states=[1 0]
        New Capacitor.off bus1=far kvar=600 kv=12.47 states=[0]
        New Capacitor.across bus1=end.1.3 phases=1 conn=delta kvar=100 kv=12.47
        New Generator.diesel bus1=works kw=200 pf=-0.9
        New PVSystem.roof bus1=spur.2 phases=1 kv=7.2 pmpp=80 kva=100 irradiance=0.5
        New Storage.battery bus1=far kwrated=30 %idlingkw=0
        New Monitor.watch element=line.trunk
        Set LoadMult=1.5
        {BASES}Open Line.tie 2
        Open Line.cut 1
        Open Line.broken 1 2
        """
    case = read_opendss(path := written(tmp_path, text))
    truth = {bus: voltages for bus, voltages in solved(path).items() if bus != "island"}
    assert ac_error(cleared(case), truth) < 2e-5
    lines, resources = by_id(case.filled("lines")), by_id(case.filled("resources"))
    assert case.loads["p_mw"].sum() == pytest.approx(1.5 * 1.45 + 0.1)
    assert set(lines.index[~lines["in_service"].astype(bool)]) == {"tie", "spare"}
    assert by_id(case.lines)["limit_a"].dropna().to_dict() == {"backward": 400}
    assert lines.loc["broken", "phases"] == "ac"
    assert set(resources.index[~resources["in_service"].astype(bool)]) == {"capacitor.off"}
    assert resources.loc["capacitor.off", "q_max_mvar"] == pytest.approx(0.6)
    assert resources.loc["pvsystem.roof", ["kind", "phase", "p_max_mw"]].tolist() == ["renewable", "b", 0.04]
    assert noted(case, "Left out", "load.dark (77 kW)") and noted(case, "Left out bus island")
    assert noted(case, "Left out the normamps of line.thin") and noted(case, "Left out", "1 monitor")


def test_a_difference_from_opendss_is_a_warning(tmp_path):
    """OpenDSS eases a load whose voltage is below 0.95 pu. The script has no voltage bases either."""
    case = read_opendss(written(tmp_path, SMALL + "Load.house.kw=4000"))
    assert case.notes[1].startswith("Warning") and "bus mid" in case.notes[1]
    assert noted(case, "vminpu", "load.house")
    assert case.buses["kv"].tolist() == [12.47, 12.47]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("New Transformer.bank buses=[mid low] conns=[wye delta]", "transformer.bank .* grounded wye to delta"),
        ("New Vsource.other bus1=mid basekv=12.47", "vsource.other is a second source"),
        ("New Line.x bus1=mid bus2=end linecode=missing", "OpenDSS says.*missing"),
    ],
)
def test_what_cannot_be_imported_is_named_with_its_line(tmp_path, line, words):
    with pytest.raises(CaseError, match=f"master.dss, line 4: {words}"):
        read_opendss(written(tmp_path, SMALL + line))


def test_nothing_is_run_or_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DSS_CAPI_ALLOW_DOSCMD", "1")
    text = f"""{SMALL}Solve
        DOScmd touch {tmp_path}/ran
        Set DataPath="{tmp_path}" Recorder=yes trace=yes
        cd "{tmp_path}"
        Export voltages "{tmp_path}/voltages.csv"
        sa circuit dir="{tmp_path}/saved"
        sh voltages
        Plot profile
        New Loadshape.day npts=2 mult=[1 2] act=dblsave
        New Generator.unit bus1=mid kw=1 usermodel=library.dll debug=yes
        Solve mode=yearly number=100000000 DemandInterval=yes
        """
    case = read_opendss(written(tmp_path, text))
    assert [each.name for each in tmp_path.iterdir()] == ["master.dss"] and Path.cwd() == tmp_path
    skipped = ("doscmd", "set recorder", "export", "save", "show", "plot", "action", "usermodel", "debugtrace", "mode")
    assert noted(case, "Left out", *skipped)


@pytest.mark.parametrize(
    ("stand_in", "words"), [("os.abort()", "crashed here"), ("time.sleep(60)", "still at work here after 0.5 s")]
)
def test_a_crash_or_a_hang_is_placed(tmp_path, monkeypatch, stand_in, words):
    program = f"""import os, time; print('{{"place": "master.dss, line 7"}}', flush=True); {stand_in}"""
    run = subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda _, **more: run([sys.executable, "-c", program], cwd=tmp_path, **more))
    monkeypatch.setattr(circuit, "TIME_LIMIT", 0.5 if "sleep" in stand_in else 60)
    with pytest.raises(CaseError, match=f"master.dss, line 7: .*{words}"):
        read_opendss(written(tmp_path, SMALL))


def test_a_missing_engine_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(CaseError, match=r"pip install 'tieline\[opendss\]'"):
        read_opendss(written(tmp_path, SMALL))


def test_files_as_windows_leaves_them(tmp_path):
    written(tmp_path, "New Load.Café bus1=Süd kw=@size ! für später\r\n", "Parts/loads.DSS", "cp1252")
    written(tmp_path, "New Line.b mid Süd\r\n~ length=(1 2 /)\r\nredirect LOADS.dss", "Parts/More lines.dss", "utf-16")
    written(tmp_path, "Bus, Lat, Long\nMID, 46.5, -119\nsüd 47 -120\n", "places.csv")
    text = f"""{SMALL}var @size=25
        /* New Load.hidden bus1=mid
        New Load.hidden_too bus1=mid */
        Redirect "parts\\more LINES.dss"  // a remark
        LatLongCoords C:\\Users\\me\\Places.csv
        New Load.house kw=600"""
    case = read_opendss(written(tmp_path, text.replace("\n", "\r\n"), encoding="utf-8-sig"))
    assert by_id(case.loads)["p_mw"].to_dict() == {"house": 0.6, "café": 0.025}
    assert by_id(case.buses).loc[["mid", "süd"], ["x", "y"]].to_numpy().tolist() == [[-119, 46.5], [-120, 47]]
    assert by_id(case.buses).loc["mid", ["latitude", "longitude"]].tolist() == [46.5, -119]
    assert noted(case, "loads.DSS", "Windows-1252") and noted(case, "second definition of load.house")


@pytest.mark.parametrize(
    ("places", "is_on_a_map"),
    [("mid -119.1 46.6\nend -119.2 46.7", True), ("mid 10 20\nend 15 20", False), ("mid 0.1 1\nend 0.5 1", False)],
)
def test_bus_coordinates_are_degrees_only_if_they_lie_like_a_feeder(tmp_path, places, is_on_a_map):
    written(tmp_path, places, "places.csv")
    case = read_opendss(written(tmp_path, f"{SMALL}New Line.b mid end\nBusCoords places.csv"))
    bus = by_id(case.buses).loc["mid"]
    assert (bus["latitude"] == bus["y"] and bus["longitude"] == bus["x"]) == is_on_a_map


def test_two_feeders_on_ieee_118_cost_the_same_coordinated_and_integrated():
    """The DERs are those of the three-phase study: ten generators of 0.25 MW and ten demands of 0.15 MW."""
    need("Iowa 240")
    iowa = read_opendss(FEEDERS["Iowa 240"][0])
    offers = zip([20, 10, 15, 24, 14, 15, 16, 17, 18, 19], "aabbccaabc", strict=True)
    bids = zip([28, 29, 30, 27, 26, 25, 24, 22, 22, 23], "aabbccaabc", strict=True)
    primary = iowa.buses[iowa.buses["kv"] == 13.8]
    ders = [
        {"resource": f"{kind} {number}", "kind": kind, "p_max_mw": size, "price": price, "phase": phase}
        | {"bus": primary["bus"][primary["phases"].str.contains(phase)].iloc[-1 - 12 * number - (kind == "demand")]}
        for kind, size, prices in (("generator", 0.25, offers), ("demand", 0.15, bids))
        for number, (price, phase) in enumerate(prices)
    ]
    case = tieline.read_case(PGLIB / "pglib_opf_case118_ieee.m")
    case = tieline.attach_feeder(case, tieline.read_case(MATPOWER / "case33bw.m"), name="D33", bus="87")
    case = tieline.attach_feeder(case, extended(iowa, resources=ders), name="Iowa", bus="27")
    coordinated, integrated = (tieline.clear(case, market=market) for market in ("coordinated", "integrated"))
    assert coordinated.verified and integrated.verified
    assert coordinated.summary["total_cost"] == pytest.approx(integrated.summary["total_cost"], rel=1e-9)
    assert (coordinated.bid_curves["feeder"] == "Iowa").sum() > 10


COMMANDS = ["new", "edit", "more", "m", "~", "save", "show", "solve", "compile", "set", "open", "redirect", "clear"]
COMMANDS += ["calcvoltagebases", "export", "buscoords", "cd", "doscmd", "batchedit", "setbusxy", "var"]
OPTIONS = ["mode", "loadmult", "voltagebases", "tracecontrol", "datapath"]
PROPERTIES = {
    "vsource": ["bus1", "basekv", "mvasc3", "mvasc1"],
    "line": ["bus1", "bus2", "length", "r1", "x1", "r0", "x0"],
    "load": ["phases", "bus1", "kv", "kw", "kvar"],
    "generator": ["bus1", "kw", "usermodel", "debugtrace"],
    "loadshape": ["mult", "csvfile", "action"],
}


def screened(path):
    script = Script(COMMANDS)
    screen = Screen(script, OPTIONS, PROPERTIES, active_element=lambda: screen.last_named)
    return [command for statement in script.statements(path) for command in screen.commands(statement)]


def test_values_by_position_or_abbreviation_are_screened_too(tmp_path):
    text = "New Generator.g mid 5 library.dll yes\n~ k=6 u=x\nGenerator.g.d=yes\nBatchEdit generator..* us=x\nset 1 2"
    assert [command.strip() for command in screened(written(tmp_path, text))] == [
        "new [generator.g] bus1=[mid] kw=[5]",
        "edit [generator.g] kw=[6]",
        "edit [generator.g]",
        "batchedit [generator..*]",
        "set loadmult=[2]",
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("Nwe Load.x", "master.dss, line 4: 'Nwe' is not an OpenDSS command. Did you mean 'new'"),
        ("New Lode.x", "line 4: OpenDSS has no class 'lode'"),
        ("~ kwatts=5", "line 4: load has no property 'kwatts'"),
        ("Redirect lop.dss", "line 4: there is no file 'lop.dss'. Did you mean 'loop.dss'"),
        ("Redirect loop.dss", "loop.dss, line 2: master.dss redirects to itself"),
    ],
)
def test_faults_in_a_script_name_the_file_and_line(tmp_path, line, words):
    written(tmp_path, "\nCompile MASTER", "loop.dss")
    with pytest.raises(CaseError, match=words):
        screened(written(tmp_path, SMALL + line))


def test_fuzzed_scripts_give_safe_commands_or_clear_errors(tmp_path):
    written(tmp_path, "mid, 1, 2\n", "xy.csv")
    sound = f"""{SMALL}var @a=1\nNew Generator.g mid @a\n~ usermodel=x debugtrace=y\nBuscoords xy.csv\nShow taps
        New Loadshape.s mult=(file=xy.csv) action=save\nSet loadmult=1 trace=yes\nOpen Line.trunk 1\nSolve"""
    pieces = [*"\"'()[]{}=,.~!@\\/\n\r\t \0\x0b\x85é", "//", "/*", "*/", "redirect ", "master", "..", "x" * 300, "cd "]
    chance, refused = random.Random(5), 0
    for _ in range(600):
        text = sound
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(["", *pieces]) + text[at + chance.choice([0, 0, 1, 6]) :]
        try:
            commands = screened(written(tmp_path, text))
        except CaseError as error:
            assert "master.dss" in error.source
            refused += 1
            continue
        for (_, verb), *pairs in map(split, commands):
            assert verb in ("new", "edit", "set", "open", "solve")
            assert not {"usermodel", "debugtrace", "action", "tracecontrol"} & {name for name, _ in pairs}
    assert 100 < refused < 500


def test_storage_is_checked_attached_balanced_and_cleared(tmp_path):
    """By hand: at 10 and then 50 $/MWh, it buys 0.1 MWh, and sells what is left of that."""
    battery = "New Storage.b bus1=mid kwrated=100 kwhrated=400 kwhstored=200 %reserve=10 %effcharge=90 %effdischarge=80"
    feeder = read_opendss(written(tmp_path, f"{SMALL}{battery} state=discharging\n{BASES}"))
    assert float(re.search(r"within (\S+) pu", feeder.notes[1])[1]) < 5e-5
    assert feeder.storage.iloc[0, 1:4].tolist() == [0.4, 0.04, 0.2]
    tables = {
        "buses": [{"bus": "T"}],
        "resources": [{"resource": "G", "bus": "T", "p_max_mw": 9, "price": 10, "price_profile": "dear"}],
        "profiles": {"period": [1, 2], "dear": [1, 5]},
    }
    joined = tieline.attach_feeder(tieline.Case(tables, {"periods": 2}), feeder, name="F", bus="T")
    for case in (joined, balanced_equivalent(joined)):
        output = tieline.clear(case).dispatch.groupby(["resource", "period"])["p_mw"].sum()
        assert output["F.storage.b"].tolist() == pytest.approx([-0.1, 0.072])
