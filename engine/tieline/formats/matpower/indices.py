"""MATPOWER's names for the columns of its matrices, which it numbers from 1, and for the codes in them."""

import numpy as np

Matrix = dict[str, np.ndarray]  # a MATPOWER matrix as one array for each column name, with a value for each row

# The values of BUS_TYPE.
PQ_BUS = 1
PV_BUS = 2
SLACK_BUS = 3
ISOLATED_BUS = 4
# The values of a cost's MODEL.
PIECEWISE_LINEAR = 1
POLYNOMIAL = 2


def _numbered(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start=1)}


def _reordered(columns: dict[str, int], names: str) -> dict[str, int]:
    return {name: columns[name] for name in names.split()}


_GEN_BASIC = "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"
_GEN_VERSION_2 = "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"
_GEN_RESULTS = "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
_BRANCH_BASIC = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"
_BRANCH_RESULTS = "PF QF PT QT MU_SF MU_ST"

BUS = _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN")
GEN = _numbered(f"{_GEN_BASIC} {_GEN_VERSION_2} {_GEN_RESULTS}")
BRANCH = _numbered(f"{_BRANCH_BASIC} ANGMIN ANGMAX {_BRANCH_RESULTS} MU_ANGMIN MU_ANGMAX")
GENCOST = _numbered("MODEL STARTUP SHUTDOWN NCOST COST")
DCLINE = _numbered("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1")

# What MATPOWER's index functions return, in their order, which is not always that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE") | BUS,
    "idx_gen": _reordered(GEN, f"{_GEN_BASIC} {_GEN_RESULTS} {_GEN_VERSION_2}"),
    "idx_brch": _reordered(BRANCH, f"{_BRANCH_BASIC} {_BRANCH_RESULTS} ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX"),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | GENCOST,
}


def columns_up_to(columns: dict[str, int], last: str) -> list[str]:
    """The names of a matrix's columns, from the first up to and including `last`."""
    return list(columns)[: columns[last]]
