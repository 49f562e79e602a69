"""Interpret a case file's statements: assignments and `if` blocks, and nothing else."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.formats.matpower.expressions import evaluate, evaluate_subscripts, numeric, scalar
from tieline.formats.matpower.indices import INDEX_FUNCTIONS
from tieline.formats.matpower.statements import ScriptError, Statement, statements

_ASSIGNMENT = re.compile(r"(?P<name>[A-Za-z_][\w.]*)\s*(?P<subscripts>\(.*?\))?\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
_INDEX_CALL = re.compile(r"\[(?P<names>[\w\s,~]*)\]\s*=\s*(?P<function>idx_\w+)")  # [PQ, PV, ...] = idx_bus
_FUNCTION_HEADER = re.compile(r"function\s*(?:\[?\s*(?P<only_output>\w+)\s*\]?|\[[^]]*\])\s*=.*")
_UNSUPPORTED_KEYWORDS = ("else", "elseif", "for", "while", "switch", "try")


@dataclass
class Script:
    """What a case file has defined."""

    variables: dict[str, Any] = field(default_factory=dict)  # a struct's field is a variable such as "mpc.bus"
    struct_name: str = "mpc"  # of the function's result. It is blank if the function returns each matrix by itself.
    cell_arrays: dict[str, str] = field(default_factory=dict)  # by variable, the text between the braces
    changed_lines: list[int] = field(default_factory=list)  # on which a part of a matrix is assigned to
    conditions: list[bool] = field(default_factory=list)  # for each open `if`, whether its present branch is taken

    def fields(self) -> dict[str, Any]:
        """The fields of the resulting struct by their names, such as "bus". Without a struct, all the variables."""
        prefix = f"{self.struct_name}." if self.struct_name else ""
        return {name.removeprefix(prefix): value for name, value in self.variables.items() if name.startswith(prefix)}

    def is_running(self) -> bool:
        """Whether the present statement is outside every branch that is not taken."""
        return all(self.conditions)


def interpret(source: str) -> Script:
    """Interpret the text of a case file. Raises a ScriptError with the line of a statement that is not understood."""
    script = Script()
    for statement in statements(source):
        starts_local_function = script.variables and re.match(r"function\b", statement.text)
        if starts_local_function:  # nothing that is understood here can call it
            break
        if statement.text == "return" and script.is_running():
            break
        try:
            with np.errstate(all="ignore"):
                _step(script, statement)
        except ScriptError as error:
            raise _located(error, statement) from None
        except (ValueError, RecursionError):
            raise _located(ScriptError("its sizes do not fit"), statement) from None
    return script


def _located(error: ScriptError, statement: Statement) -> ScriptError:
    """The error with its line number, and the beginning of that line."""
    line_text = statement.text.split("\n")[error.line_offset]
    excerpt = " ".join(line_text.split())[:60]
    return ScriptError(f"line {statement.line + error.line_offset}: {error}, in '{excerpt}'.")


def _step(script: Script, statement: Statement) -> None:
    """Follow the flow of control, and run the statement if it is reached."""
    first_word = re.split(r"\W", statement.text[:20], maxsplit=1)[0]
    if first_word == "if":
        is_taken = script.is_running() and _holds(statement.text.removeprefix("if"), script)
        script.conditions.append(is_taken)
    elif statement.text == "else" and script.conditions:
        script.conditions[-1] = not script.conditions[-1]
    elif statement.text in ("end", "endif", "endfunction"):
        if script.conditions:
            script.conditions.pop()
    elif first_word in _UNSUPPORTED_KEYWORDS:
        raise ScriptError(f"'{first_word}' is not understood")
    elif script.is_running():
        _run(script, statement)


def _holds(condition: str, script: Script) -> bool:
    """In MATLAB, a matrix is true if it has elements and none of them is 0."""
    value = numeric(evaluate(condition, script.variables))
    return bool(value.size and value.all())


def _run(script: Script, statement: Statement) -> None:
    header = _FUNCTION_HEADER.fullmatch(statement.text)
    index_call = _INDEX_CALL.fullmatch(statement.text)
    assignment = _ASSIGNMENT.fullmatch(statement.text)
    if header:
        script.struct_name = header["only_output"] or ""
    elif statement.text == "define_constants":
        for constants in INDEX_FUNCTIONS.values():
            for name, number in constants.items():
                script.variables[name] = scalar(number)
    elif index_call and index_call["function"] in INDEX_FUNCTIONS:
        names = index_call["names"].replace(",", " ").split()
        numbers = INDEX_FUNCTIONS[index_call["function"]].values()
        for name, number in zip(names, numbers, strict=False):
            script.variables[name] = scalar(number)
    elif assignment:
        value = _value_of(assignment["value"], script)
        if assignment["subscripts"]:
            _assign_part(script, assignment["name"], assignment["subscripts"], value)
            script.changed_lines.append(statement.line)
        else:
            script.variables[assignment["name"]] = value
            script.cell_arrays.pop(assignment["name"], None)
            if _is_cell_array(assignment["value"]):
                script.cell_arrays[assignment["name"]] = assignment["value"][1:-1]
    else:
        raise ScriptError("only assignments of numbers and arithmetic are understood")


def _is_cell_array(text: str) -> bool:
    return text.startswith("{") and text.endswith("}")


def _value_of(text: str, script: Script) -> Any:
    if _is_cell_array(text):  # it holds labels, such as the buses' names, which no arithmetic can use
        return ""
    return evaluate(text, script.variables)


def _assign_part(script: Script, name: str, subscripts: str, value: Any) -> None:
    """Carry out `name(rows, columns) = value`."""
    if name not in script.variables:
        raise ScriptError(f"'{name}' is changed before it is defined")
    matrix = numeric(script.variables[name]).astype(float)  # a copy, as another variable may share the array
    index = evaluate_subscripts(subscripts, script.variables, matrix.shape)
    part = matrix[index]
    value = numeric(value)
    if not value.size and part.size:
        raise ScriptError("deleting rows or columns is not understood")
    if value.size != 1:
        if value.squeeze().shape != part.squeeze().shape:
            raise ScriptError("the two sides differ in size")
        value = value.reshape(part.shape)
    matrix[index] = value
    script.variables[name] = matrix
