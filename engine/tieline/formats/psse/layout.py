"""The order of a RAW file's sections and fields, by version.

The names are those of the PSS/E manual. Fields after the last one that is needed are not listed.
"""

VERSIONS = range(29, 36)
HEADER = "IC SBASE REV"
TRANSFORMER_IMPEDANCES = "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"
CONVERTER = "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX"


def sections(version: int) -> dict[str, str]:
    """For each section of this version in turn, the fields on the first line of a record, parted by blanks."""

    def since(first_version: int, fields: str) -> str:
        return fields if version >= first_version else ""

    def until(last_version: int, fields: str) -> str:
        return fields if version <= last_version else ""

    bus = f"I NAME BASKV IDE {until(30, 'GL BL')} AREA ZONE {since(31, 'OWNER')} VM VA {since(33, 'NVHI NVLO')}"
    load = f"I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE {since(33, 'INTRPT')} {since(34, 'DGENP DGENQ DGENM')}"
    generator = (
        f"I ID PG QG QT QB VS IREG {since(35, 'NREG')} MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB "
        f"{since(35, 'BASLOD')} O1 F1 O2 F2 O3 F3 O4 F4 {since(31, 'WMOD')}"
    )
    transformer = f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT O1 F1 O2 F2 O3 F3 O4 F4 {since(34, 'VECGRP ZCOD')}"
    switched_shunt = (
        f"I {since(35, 'ID')} MODSW {since(32, 'ADJM STAT')} VSWHI VSWLO SWREG {since(35, 'NREG')} "
        f"{since(30, 'RMPCT')} RMIDNT BINIT"
    )
    layout = [
        ("bus", bus),
        ("load", load),
        ("fixed shunt", since(31, "I ID STATUS GL BL")),
        ("generator", generator),
        ("branch", f"I J CKT R X B {since(34, 'NAME')} {_ratings(version)} GI BI GJ BJ ST"),
        ("switching device", since(34, f"I J CKT X {_ratings(version)} ST NSTAT MET STYPE NAME")),
        ("transformer", transformer),
        ("area", "I ISW PDES PTOL NAME"),
        ("two-terminal DC", "NAME MDC RDC SETVL VSCHD"),
        ("VSC DC", "NAME MDC"),
        ("switched shunt", until(30, switched_shunt)),
        ("impedance correction", "I"),
        ("multi-terminal DC", "NAME NCONV NDCBS NDCLN"),
        ("multi-section line", "I"),
        ("zone", "I NAME"),
        ("inter-area transfer", "I"),
        ("owner", "I NAME"),
        ("FACTS", "NAME"),
        ("switched shunt", since(31, switched_shunt)),
        ("GNE", since(32, "NAME MODEL NTERM")),
        ("induction machine", since(33, "I ID STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE RATEKV PCODE PSET")),
    ]
    return {section: fields for section, fields in layout if fields}


def winding(version: int) -> str:
    """The fields on the line of one transformer winding."""
    control = "COD CONT NODE" if version >= 35 else "COD CONT"
    return f"WINDV NOMV ANG {_ratings(version)} {control} RMA RMI VMA VMI NTP TAB"


def _ratings(version: int) -> str:
    count = 12 if version >= 34 else 3
    return " ".join(f"RATE{number}" for number in range(1, count + 1))
