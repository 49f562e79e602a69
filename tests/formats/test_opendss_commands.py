"""No command or option of a script is lost on the way to OpenDSS. The truth is OpenDSS on the script as written."""

import json
import subprocess
import sys

import pytest

from tieline import CaseError
from tieline.formats.opendss import commands, read_opendss
from tieline.formats.opendss.screen import Screen
from tieline.formats.opendss.script import Script, Statement

FEEDER = """Clear
New Circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
New Line.l1 bus1=s bus2=a r1=0.001 x1=0.002 r0=0.003 x0=0.006
New Generator.g bus1=a kw=100 pf=1
New Load.a bus1=a kw=1000 kvar=300
New Load.b bus1=a kw=500 kvar=200
New Load.c bus1=a kw=200 kvar=50
"""
UNSCREENED = """
import json, sys
sys.modules["pandas"] = None
from opendssdirect import dss
dss.Text.Commands(f'redirect "{sys.argv[1]}"\\nsolve')
drawn = {}
for name in dss.Circuit.AllElementNames():
    dss.Circuit.SetActiveElement(name)
    if name.startswith(("Load.", "Generator.")):
        drawn[name.lower()] = [sum(dss.CktElement.Powers()[part::2]) for part in (0, 1)]
dss.Text.Command("clear")
executive = dss.Executive
commands = [executive.Command(index + 1).lower() for index in range(executive.NumCommands())]
options = [executive.Option(index + 1).lower() for index in range(executive.NumOptions())]
print(json.dumps({"drawn": drawn, "commands": commands, "options": options}))
"""


def script(folder, lines):
    path = folder / "master.dss"
    path.write_text(FEEDER + lines.replace("; ", "\n") + "\n")
    return path


def unscreened(path):
    done = subprocess.run([sys.executable, "-c", UNSCREENED, path], cwd=path.parent, capture_output=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    ("lines", "kw"),
    [
        pytest.param(
            "Set object=Load.a; ~ kw=2000; ? Load.b.kw; kw=70; Set class=generator; Set element=g; ~ kw=30",
            {"a": 2000, "b": 70, "c": 200},
            id="set object and query",
        ),
        pytest.param(
            "Disable Load.a; Enable Load.a; ~ kw=1; Open Load.b 1; Close Load.b 1; ~ kw=2; BatchEdit Load.a pf=0.9; "
            "~ kw=3; New Load.d like=a bus1=a; ~ kw=4",
            {"a": 4, "b": 2, "c": 3, "d": 1},
            id="other commands that move the active element",
        ),
        pytest.param(
            "New Growthshape.fast npts=2 year=[1 3] mult=[1.1 1.2]; Load.a.growth=fast; Load.b.status=fixed; "
            "Load.c.model=6; New Load.d bus1=a kw=10 kvar=8 model=7; Set %growth=10 year=3 loadmult=2; Next year",
            {"a": 2904, "b": 665.5, "c": 532.4, "d": 26.62},
            id="growth and LoadMult",
        ),
        pytest.param(
            "Generator.g.dispmode=price dispvalue=30; Set pricesignal=50 allowduplicates=yes; "
            "New Loadshape.s npts=2 mult=[50 20] useactual=yes action=normalize; Load.a.yearly=s",
            {"b": 500, "c": 200},
            id="price signal and a normalised shape",
        ),
        pytest.param("Set datapath=summer; Redirect more.dss", {"a": 77}, id="data path"),
    ],
)
@pytest.mark.slow
def test_powers_are_those_of_the_script_as_written(tmp_path, lines, kw):
    (tmp_path / "summer").mkdir()
    (tmp_path / "summer" / "more.dss").write_text("Load.a.kw=77")
    (tmp_path / "more.dss").write_text("Load.a.kw=11")
    path = script(tmp_path, lines)
    case = read_opendss(path)
    drawn = unscreened(path)["drawn"]
    loads = case.loads.set_index("load")[["p_mw", "q_mvar"]] * 1000
    assert loads["p_mw"][list(kw)].to_dict() == pytest.approx(kw)
    assert -drawn.pop("generator.g")[0] == pytest.approx(case.resources["p_max_mw"][0] * 1000, abs=0.01)
    assert len(drawn) == len(loads)
    for name, powers in loads.iterrows():
        assert powers.tolist() == pytest.approx(drawn[f"load.{name}"], rel=1e-3)
    assert not [note for note in case.notes if note.startswith("Warning")]


def test_what_is_surprising_or_left_out_is_noted(tmp_path):
    """Load z draws half of its kW, as its ZIP shares add up to a half. The feeder is too stiff for voltages to tell."""
    lines = (
        "New Load.d like=a bus1=a; ~ kw=4; New Load.z bus1=a kw=100 kvar=0 model=8 zipv=[0 0 0.5 0 0 1 0]; "
        "New Storage.s bus1=a kwrated=100 kva=100 %kwrated=40; cd nowhere; Solve mode=daily; "
        "New Loadshape.year npts=8760 csvfile=gone.csv action=normalize"
    )
    case = read_opendss(script(tmp_path, lines))
    notes = "\n".join(case.notes)
    assert "load.a (not load.d)" in notes
    assert "Warning: in OpenDSS's solution, these loads draw other power" in notes and "load.z (50 kW" in notes
    assert "the folder nowhere" in notes
    assert "Left out the shapes in gone.csv" in notes
    assert "took one snapshot at the stated powers: set mode" in notes
    assert case.resources["p_max_mw"].tolist() == [0.1, 0.04]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Set AllowDuplicates=yes; New Load.b bus1=a kw=300", "line 9: load.b is defined already, .* AllowDuplicates"),
        ("New Capacitor.k bus1=a; Open Capacitor.k 1 2", "line 8: capacitor.k has only some of its phases open"),
    ],
)
def test_a_circuit_that_a_case_cannot_hold_is_refused(tmp_path, lines, words):
    with pytest.raises(CaseError, match=words):
        read_opendss(script(tmp_path, lines))


@pytest.fixture(scope="module")
def vocabulary(tmp_path_factory):
    return unscreened(script(tmp_path_factory.mktemp("vocabulary"), ""))


def screen_of(vocabulary):
    properties = {"load": ["kw"], "loadshape": ["csvfile", "useactual"], "energymeter": ["action"]}
    script = Script([*vocabulary["commands"], "novelty"])
    screen = Screen(script, [*vocabulary["options"], "newoption"], properties, active_element=lambda: screen.last_named)
    return screen


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Reduce", "'reduce' merges and removes lines"),
        ("New EnergyMeter.m action=reduce", "'action=reduce' merges"),
        ("MakePosSeq", "'makeposseq'"),
        ("Capacity", "'capacity'"),
        ("NewActor", "'newactor' starts a second circuit"),
        ("Set ActiveActor=2", "second circuit"),
        ("Set CktModel=Positive", "one phase stands for three"),
        ("Solve mode=AutoAdd", "adds generators"),
        ("Novelty", "'novelty' may change the circuit"),
        ("Set newoption=1", "'set newoption' may change the circuit"),
        ("Set lodmult=2", "no option 'lodmult'. Did you mean 'loadmult'"),
        ("Dump Load.a; ~ kw=5", "not known after the command 'dump'"),
        ("Edit Load.typo kw=4; ~ kw=5", "not known after an edit of the undefined load.typo"),
        ("? Load.typo.kw; ~ kw=5", "not known after the query"),
        ("New Loadshape.s csvfile=gone.csv; ~ useactual=yes", "no file 'gone.csv', from which loadshape.s gives"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(tmp_path, vocabulary, lines, words):
    path = tmp_path / "master.dss"
    path.write_text("New Load.a kw=1\n" + lines.replace("; ", "\n"))
    screen = screen_of(vocabulary)
    with pytest.raises(CaseError, match=words):
        for statement in screen.script.statements(path):
            list(screen.commands(statement))


def test_every_command_and_option_of_the_engine_has_been_judged(tmp_path, vocabulary):
    followed_by_script = {"redirect", "compile", "cd", "var", "buscoords", "latlongcoords", "setbusxy"}
    statements = [Statement("", tmp_path, "set", [(option, "1")]) for option in vocabulary["options"]]
    for command in set(vocabulary["commands"]) - followed_by_script - commands.REFUSED_COMMANDS.keys():
        statements.append(Statement("", tmp_path, command, []))
    unjudged = []
    for statement in statements:
        try:
            list(screen_of(vocabulary).commands(statement))
        except CaseError as error:
            if "may change the circuit" in str(error):
                unjudged.append(statement)
    assert len(statements) > 200
    assert not unjudged
