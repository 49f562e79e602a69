"""Interpret a case file's statements: assignments and `if` blocks, and nothing else."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.formats.matpower.expressions import Parser, numeric
from tieline.formats.matpower.statements import ScriptError, Statement, statements


def _numbered(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start=1)}


def _in_order(columns: dict[str, int], names: str) -> dict[str, int]:
    return {name: columns[name] for name in names.split()}


BUS = _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN")
_GEN_FIRST, _GEN_LIMITS = ("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN", "MU_PMAX MU_PMIN MU_QMAX MU_QMIN")
_GEN_CURVE = "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"
GEN = _numbered(f"{_GEN_FIRST} {_GEN_CURVE} {_GEN_LIMITS}")
_BRANCH_FIRST = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"
BRANCH = _numbered(f"{_BRANCH_FIRST} ANGMIN ANGMAX PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX")
DCLINE = _numbered("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1")
# What MATPOWER's index functions return, in their order, which is not always that of the columns.
_INDEXES = {
    "idx_bus": _numbered("PQ PV REF NONE") | BUS,
    "idx_gen": _in_order(GEN, f"{_GEN_FIRST} {_GEN_LIMITS} {_GEN_CURVE}"),
    "idx_brch": _in_order(BRANCH, f"{_BRANCH_FIRST} PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX"),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
_ASSIGNMENT = re.compile(r"([A-Za-z_][\w.]*)\s*(\(.*?\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_UNPACKING = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)")
_FUNCTION = re.compile(r"function\s*(?:\[?\s*(\w+)\s*\]?|\[[^]]*\])\s*=.*")


@dataclass
class Script:
    """The variables that a file defines, and the lines on which it changes a matrix."""

    names: dict[str, Any] = field(default_factory=dict)
    result: str = "mpc"  # blank in version 1, which returns each matrix by itself
    changes: list[int] = field(default_factory=list)
    entered: list[bool] = field(default_factory=list)  # for each open `if`

    def fields(self) -> dict[str, Any]:
        prefix = f"{self.result}." if self.result else ""
        return {name.removeprefix(prefix): value for name, value in self.names.items() if name.startswith(prefix)}


def interpret(source: str) -> Script:
    script = Script()
    for number, statement in enumerate(statements(source)):
        if number and re.match(r"function\b", statement.text) and script.names:
            break  # a local function, which nothing that is understood here can call
        if statement.text == "return" and all(script.entered):
            break
        try:
            with np.errstate(all="ignore"):
                _step(script, statement)
        except (ScriptError, ValueError, RecursionError) as error:
            cause, offset = (*error.args, 0)[:2] if isinstance(error, ScriptError) else ("its sizes do not fit", 0)
            shown = " ".join(statement.text.split("\n")[offset].split())[:60]
            raise ScriptError(f"line {statement.line + offset}: {cause}, in '{shown}'.") from None
    return script


def _step(script: Script, statement: Statement) -> None:
    word = re.split(r"\W", statement.text[:20], maxsplit=1)[0]
    if word == "if":
        condition = numeric(Parser(statement.text[2:], script.names).whole()) if all(script.entered) else np.zeros(1)
        script.entered.append(bool(condition.size and condition.all()))
    elif statement.text == "else" and script.entered:
        script.entered[-1] = not script.entered[-1]
    elif statement.text in ("end", "endif", "endfunction"):
        script.entered[-1:] = []
    elif word in ("else", "elseif", "for", "while", "switch", "try"):
        raise ScriptError(f"'{word}' is not understood")
    elif all(script.entered):
        _run(script, statement)


def _run(script: Script, statement: Statement) -> None:
    if found := _FUNCTION.fullmatch(statement.text):
        script.result = found[1] or ""
    elif statement.text == "define_constants":
        for columns in _INDEXES.values():
            script.names |= {name: np.array([[float(number)]]) for name, number in columns.items()}
    elif (found := _UNPACKING.fullmatch(statement.text)) and found[2] in _INDEXES:
        numbers = (np.array([[float(number)]]) for number in _INDEXES[found[2]].values())
        script.names |= dict(zip(found[1].replace(",", " ").split(), numbers, strict=False))
    elif found := _ASSIGNMENT.fullmatch(statement.text):
        _assign(script, statement, *found.groups())
    else:
        raise ScriptError("only assignments of numbers and arithmetic are understood")


def _assign(script: Script, statement: Statement, name: str, subscripts: str | None, text: str) -> None:
    # A cell array holds labels, such as the buses' names.
    value: Any = "" if text.startswith("{") and text.endswith("}") else Parser(text, script.names).whole()
    if not subscripts:
        script.names[name] = value
        return
    if name not in script.names:
        raise ScriptError(f"'{name}' is changed before it is defined")
    target = numeric(script.names[name]).astype(float)
    index = Parser(subscripts, script.names).subscripts(target.shape)
    if not numeric(value).size and target[index].size:
        raise ScriptError("deleting rows or columns is not understood")
    target[index] = value if value.size == 1 else _fitted(value, target[index].shape)
    script.names[name] = target
    script.changes.append(statement.line)


def _fitted(value: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if value.squeeze().shape != np.empty(shape).squeeze().shape:
        raise ScriptError("the two sides differ in size")
    return value.reshape(shape)
