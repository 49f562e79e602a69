"""The order of a RAW file's sections and fields, by version. Fields after the last one needed are not listed."""

VERSIONS = range(29, 36)
HEADER = "IC SBASE REV"


def sections(version: int) -> dict[str, str]:
    """The fields on the first line of a record, for each section of the version in turn."""

    def since(first: int, fields: str, before: str = "") -> str:
        return fields if version >= first else before

    switched = (
        f"I {since(35, 'ID')} MODSW {since(32, 'ADJM STAT')} VSWHI VSWLO SWREG {since(35, 'NREG')} "
        f"{since(30, 'RMPCT')} RMIDNT BINIT"
    )
    generator = (
        f"I ID PG QG QT QB VS IREG {since(35, 'NREG')} MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB "
        f"{since(35, 'BASLOD')} O1 F1 O2 F2 O3 F3 O4 F4 {since(31, 'WMOD')}"
    )
    layout = [
        (
            "bus",
            "I NAME BASKV IDE " + since(31, "AREA ZONE OWNER VM VA", "GL BL AREA ZONE VM") + since(33, " NVHI NVLO"),
        ),
        (
            "load",
            "I ID STATUS AREA ZONE PL QL IP IQ YP YQ"
            + since(33, " OWNER SCALE INTRPT")
            + since(34, " DGENP DGENQ DGENM"),
        ),
        ("fixed shunt", since(31, "I ID STATUS GL BL")),
        ("generator", generator),
        ("branch", f"I J CKT R X B {since(34, 'NAME')} {_ratings(version)} GI BI GJ BJ ST"),
        ("switching device", since(34, f"I J CKT X {_ratings(version)} ST")),
        (
            "transformer",
            "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT" + since(34, " O1 F1 O2 F2 O3 F3 O4 F4 VECGRP ZCOD"),
        ),
        ("area", "I"),
        ("two-terminal DC", "NAME MDC RDC SETVL VSCHD"),
        ("VSC DC", "NAME MDC"),
        ("switched shunt", since(31, "", switched)),
        ("impedance correction", "I"),
        ("multi-terminal DC", "NAME NCONV NDCBS NDCLN"),
        ("multi-section line", "I"),
        ("zone", "I"),
        ("inter-area transfer", "I"),
        ("owner", "I"),
        ("FACTS", "NAME"),
        ("switched shunt", since(31, switched)),
        ("GNE", since(32, "NAME MODEL NTERM")),
        ("induction machine", since(33, "I ID STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE RATEKV PCODE PSET")),
    ]
    return {name: fields for name, fields in layout if fields}


IMPEDANCES = "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"
CONVERTER = "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX"


def winding(version: int) -> str:
    return f"WINDV NOMV ANG {_ratings(version)} COD CONT {'NODE' * (version >= 35)} RMA RMI VMA VMI NTP TAB"


def _ratings(version: int) -> str:
    return " ".join(f"RATE{number}" for number in range(1, 13 if version >= 34 else 4))
