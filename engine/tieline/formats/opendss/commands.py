"""What an import does with each OpenDSS command and each option of Set.

The import is checked against OpenDSS's solution of the screened script, so that check cannot see a command that the
screen dropped. A command or an option may therefore be dropped only if it is listed here as leaving the circuit
alone. One that is in no list, such as a newer OpenDSS may bring, is refused by name.
"""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Given to OpenDSS. They take only names of elements and numbers, and write no file.
CIRCUIT_COMMANDS = _names("""
    allocateloads buildy calcvoltagebases close disable enable init makebuslist next open reconductor remove
    reprocessbuses reset setkvbase setloadandgenkv
    _docontrolactions _initsnap _samplecontrols _solvedirect _solvenocontrol _solvepflow
""")

# Dropped. They report on the circuit or draw it, but may make another element the active one as they do so.
REPORT_COMMANDS = _names("""
    allpceatbus allpdeatbus calcincmatrix calcincmatrix_o calclaplacian clone cvrtloadshapes distribute dump export
    exportoverloads exportvviolations formedit interpolate nodediff nodelist obfuscate plot refine_buslevels relcalc
    rephase save show top uuids vdiff visualize
""")

# Dropped. They change neither the circuit nor the active element.
PASSIVE_COMMANDS = _names("""
    // abort about addbusmarker alignfile cktlosses classes clearbusmarkers closedi comhelp comparecases connect
    currents di_plot disconnect doscmd fileedit get giscoords help losses panel phaselosses powers pstcalc puvoltages
    quit rotate sample seqcurrents seqpowers seqvoltages summary totalpowers totals userclasses variable varnames
    varvalues voltages wait yearlycurves ysc zsc zsc012 zsc10 zscrefresh _showcontrolqueue
""")

# Dropped, with a note of their own. They step through time, and an import is of the circuit before the first step.
STUDY_COMMANDS = _names("cleanup finishtimestep updatestorage")

# Refused, each with what it would do.
REFUSED_COMMANDS = {
    "capacity": "searches for a load multiplier",
    "makeposseq": "turns the circuit into a positive-sequence model",
    "newactor": "starts a second circuit",
    "reduce": "merges and removes lines",
}

# Given to OpenDSS. They bear on the circuit or on one power flow of it.
CIRCUIT_OPTIONS = _names("""
    %growth %normal algorithm allocationfactors basefrequency cfactors cktmodel class controlmode defaultbasefrequency
    earthmodel frequency genmult loadmult longlinecorrection maxcontroliter maxiterations numallociterations
    pricesignal type voltagebases year zonelock
""")

# Dropped, with a note of their own. They set up a time series or another study, where an import takes one snapshot.
STUDY_OPTIONS = _names("""
    %mean %stddev addtype autobuslist capkvar defaultdaily defaultyearly genkw genpf h harmonics hour ldcurve
    loadmodel loadshapeclass lossregs lossweight mode neglectloady number pricecurve random seasonrating seasonsignal
    sec stepsize time ueregs ueweight
""")

# Dropped. They govern reports, plots, the program itself, or a command that is refused. The import solves to a
# tolerance of its own.
PASSIVE_OPTIONS = _names("""
    activeactor actorprogress bus capmarkercode capmarkersize casename circuit concatenatereports cpu daisysize
    demandinterval diverbose dssvisualizationtool editor emergvmaxpu emergvminpu eventlogdefault fusemarkercode
    fusemarkersize keeplist keepload linetypes log markcapacitors markercode markfuses markpvsystems markreclosers
    markregulators markrelays markstorage markswitches marktransformers miniterations nodewidth normvmaxpu normvminpu
    numactors numanodes numcores numcpus overloadreport parallel processtime pvmarkercode pvmarkersize querylog
    reclosermarkercode reclosermarkersize recorder reduceoption registryupdate regmarkercode regmarkersize
    relaymarkercode relaymarkersize sampleenergymeters showexport showreports steptime storemarkercode storemarkersize
    switchmarkercode terminal tolerance totaltime tracecontrol transmarkercode transmarkersize trapezoidal
    voltexceptionreport zmag
""")


def refused_setting(option: str, value: str) -> str:
    """What this value of an option would do that an import cannot follow, or "" if there is nothing of the kind.

    OpenDSS tells these values by their first letter.
    """
    value = value.strip().lower()
    if option == "cktmodel" and value.startswith("p"):
        return "makes the circuit a positive-sequence model, in which one phase stands for three"
    if option == "mode" and value.startswith("a"):
        return "adds generators or capacitors to the circuit"
    if option == "activeactor" and value not in ("1", "*"):
        return "turns to a second circuit"
    return ""
