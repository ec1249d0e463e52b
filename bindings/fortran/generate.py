#!/usr/bin/env python3
"""Writes fexprk_interface_mod.F90 from the public headers.

A function becomes a bind(C) interface, or a module procedure around one if it has strings. Enums,
structures and integer macros are carried over too. A C type that TYPES lacks is an error.
"""

import argparse
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Self

MODULE = Path(__file__).resolve().with_name("fexprk_interface_mod.F90")
HEADERS = sorted(MODULE.parents[2].glob("include/exprk/*.h"))
WIDTH = 96  # before the module's indentation

# ---- C types in Fortran, as SUNDIALS's modules have them ----

INT, LONG, REAL = "integer(c_int)", "integer(c_long)", "real(c_double)"
POINTER, FUNCTION = "type(c_ptr)", "type(c_funptr)"
STRING = "character(len=:), allocatable"

# Each key is a pattern for the whole name of a type.
TYPES = {
    r"int|sunbooleantype|EXPRKGrid(Ends|Layout)|SUNOutputFormat": INT,
    r"ARKAccumError|ARKRelaxSolver|ARKODE_\w+TableID": INT,
    r"long int|suncountertype": LONG,
    r"sunindextype": "integer(index_kind)",
    r"sunrealtype": REAL,
    r"\w+Fn": FUNCTION,
    r"void\*|FILE\*|char\*|EXPRKPhi|SUNContext|ARKodeButcherTable|\w+Stepper": POINTER,
    r"EXPRKTrajectory|SUNAdjointCheckpointScheme": POINTER,
    r"EXPRKGrid(Axis|Species)": r"type(\g<0>)",
}
# SUNDIALS gives these a derived type, and the C handle is its address.
OBJECTS = {"N_Vector", "SUNMatrix", "SUNLinearSolver", "SUNNonlinearSolver", "SUNAdaptController"}


def by_value(c_type: str) -> str | None:
    for pattern, fortran in TYPES.items():
        if match := re.fullmatch(pattern, c_type):
            return match.expand(fortran)
    return None


def fortran_type(c_type: str) -> str:
    """Gives the type of a member, a result or an element of an array."""
    return by_value(c_type) or sys.exit(f"Add the C type {c_type} to TYPES in {__file__}")


@dataclass(frozen=True)
class Parameter:
    c_type: str  # without const; an array counts as a pointer
    name: str
    is_const: bool
    extent: str  # of an array, or empty

    @property
    def is_string(self: Self) -> bool:
        return self.is_const and self.c_type in ("char*", "char**")

    def in_c(self: Self) -> str:
        """Declares the dummy argument of the bind(C) interface."""
        if self.is_string and self.c_type == "char*":
            return f"character(kind=c_char), intent(in) :: {self.name}(*)"
        if self.c_type in OBJECTS:  # optional, so that a disassociated pointer arrives as NULL
            return f"type({self.c_type}), optional, target, intent(inout) :: {self.name}"
        if not self.c_type.endswith("*") or by_value(self.c_type):
            return f"{fortran_type(self.c_type)}, value :: {self.name}"
        target = self.c_type[:-1]
        if target in OBJECTS and (self.is_const or target == "N_Vector"):
            return f"{POINTER}, value :: {self.name}"  # the address of an array of handles
        element = POINTER if target in OBJECTS else fortran_type(target)
        if element == POINTER and not self.extent:
            return f"{POINTER}, intent(inout) :: {self.name}"  # a handle that the call sets
        intent = "in" if self.is_const else "inout"
        return f"{element}, intent({intent}) :: {self.name}({self.extent or '*'})"

    def in_fortran(self: Self) -> str:
        """Declares the dummy argument of a module procedure."""
        if not self.is_string:
            return self.in_c()
        if self.c_type == "char*":
            return f"character(len=*), intent(in) :: {self.name}"
        return f"{STRING}, intent(out) :: {self.name}"


@dataclass(frozen=True)
class Function:
    name: str
    result: str
    parameters: tuple[Parameter, ...]
    condition: str  # for the preprocessor; empty if the function always exists

    @property
    def has_strings(self: Self) -> bool:
        return self.result == "char*" or any(p.is_string for p in self.parameters)

    @property
    def arguments(self: Self) -> str:
        return ", ".join(p.name for p in self.parameters)


# ---- Reading the headers ----


def read_parameter(text: str) -> Parameter:
    match = re.fullmatch(r"(const )?(.+?) ?\b(\w+)(\[(\d*)\])?", " ".join(text.split()))
    if not match:
        sys.exit(f"Cannot read the declaration '{text}'")
    const, c_type, name, array, extent = match.groups()
    if array:
        return Parameter(f"{c_type}*", name, bool(const), extent or "*")
    return Parameter(c_type, name, bool(const), "")


def read_functions(source: str) -> Iterator[Function]:
    conditions: list[str] = []
    for match in re.finditer(r"^#(if|endif)(.*)|^EXPRK_EXPORT ([^;]*);", source, re.MULTILINE):
        directive, condition, prototype = match.groups()
        if directive == "if":  # an #ifdef or #ifndef concerns C alone
            conditions.append(condition.strip() if condition.startswith(" ") else "")
        elif directive == "endif":
            conditions.pop()
        else:
            head, _, parameters = prototype.removesuffix(")").partition("(")
            declared = read_parameter(head)
            joined = " && ".join(filter(None, conditions))
            yield Function(
                declared.name,
                declared.c_type,
                tuple(map(read_parameter, parameters.split(","))),
                re.sub(r"EXPRK_SUNDIALS_AT_LEAST\((\d), (\d)\)", r"RELEASE >= \g<1>0\2", joined),
            )


# ---- Writing Fortran ----

C_NAMES = "c_char, c_double, c_funptr, c_int, c_long, c_null_funptr, c_null_ptr, c_ptr"
IMPLICIT_NONE = "implicit none (type, external)"


def indented(lines: Iterable[str]) -> list[str]:
    return [line if line[:1] in ("", "#") else f"  {line}" for line in lines]


def wrapped(statement: str) -> list[str]:
    *lines, last = textwrap.wrap(statement, WIDTH - 6, subsequent_indent="    ")
    return [f"{line} &" for line in lines] + [last]


def guarded(blocks: Iterable[tuple[str, list[str]]]) -> list[str]:
    """Joins blocks of lines, each under its condition."""
    lines = []
    for condition, run in groupby(blocks, key=lambda block: block[0]):
        body = [line for _, block in run for line in ("", *block)]
        lines += ["", f"#if {condition}", *body[1:], "#endif"] if condition else body
    return lines[1:]


def interface(function: Function, name: str) -> list[str]:
    kind = "subroutine" if function.result == "void" else "function"
    prefix = "" if function.result == "void" else f"{fortran_type(function.result)} "
    return [
        *wrapped(f'{prefix}{kind} {name}({function.arguments}) bind(C,name="{function.name}")'),
        *indented(["import", IMPLICIT_NONE, *(p.in_c() for p in function.parameters)]),
        f"end {kind} {name}",
    ]


def procedure(function: Function, body: list[str]) -> list[str]:
    """Gives a module function whose body sets `answer`."""
    result = STRING if function.result == "char*" else fortran_type(function.result)
    declarations = [*(p.in_fortran() for p in function.parameters), f"{result} :: answer"]
    return [
        *wrapped(f"function F{function.name}({function.arguments}) result(answer)"),
        *indented(declarations + body),
        f"end function F{function.name}",
    ]


def string_procedure(function: Function) -> list[str]:
    outputs = [p.name for p in function.parameters if p.is_string and p.c_type == "char**"]
    arguments = ", ".join(
        f"c_{p.name}" if p.name in outputs else f"terminated({p.name})" if p.is_string else p.name
        for p in function.parameters
    )
    call = f"{function.name}({arguments})"
    if function.result == "char*":
        call = f"take_string({call})"
    body = [
        *(f"{POINTER} :: c_{name}" for name in outputs),
        "interface",
        *indented(interface(function, function.name)),
        "end interface",
        *(f"c_{name} = c_null_ptr" for name in outputs),
        *wrapped(f"answer = {call}"),
        *(f"{name} = FEXPRKString(c_{name})" for name in outputs),
    ]
    return procedure(function, body)


def by_handle_procedure(ours: Function, ending: str) -> list[str]:
    """Gives the counterpart of a macro that serves ARKODE's handles and ours."""
    body = [
        "if (FEXPRKStepOwnsHandle(mem) /= 0) then",
        *indented(wrapped(f"answer = F{ours.name}({ours.arguments})")),
        "else",
        *indented(wrapped(f"answer = arkode_{ending}({ours.arguments})")),
        "end if",
    ]
    return procedure(replace(ours, name=f"ARK{ending}"), body)


def definitions(source: str) -> Iterator[tuple[str, list[str]]]:
    """Gives the constants, enums and structures."""
    for name, value in re.findall(r"^#define (EXPRK_\w+) (\d+)$", source, re.MULTILINE):
        yield "", [f"{INT}, parameter :: {name} = {value}"]
    flags = re.findall(r"^#define (ARK_\w+) \((-\d+)\)$", source, re.MULTILINE)
    yield "!EXPRK_ARKODE_HAS_HOOKS", [f"{INT}, parameter :: {n} = {value}" for n, value in flags]
    for body, name in re.findall(r"typedef enum \{(.*?)\} (\w+);", source, re.DOTALL):
        values = indented(f"enumerator :: {value.strip()}" for value in body.split(","))
        yield "", [f"integer, parameter :: {name} = c_int", "enum, bind(C)", *values, "end enum"]
    nulls = {POINTER: " = c_null_ptr", FUNCTION: " = c_null_funptr"}
    for body, name in re.findall(r"typedef struct \{(.*?);\s*\} (\w+);", source, re.DOTALL):
        members = [(fortran_type(m.c_type), m.name) for m in map(read_parameter, body.split(";"))]
        lines = indented(f"{kind} :: {member}{nulls.get(kind, '')}" for kind, member in members)
        yield "", [f"type, bind(C) :: {name}", *lines, f"end type {name}"]


def module() -> str:
    source = re.sub(r"/\*.*?\*/", "", "".join(map(Path.read_text, HEADERS)), flags=re.DOTALL)
    functions = {function.name: function for function in read_functions(source)}
    by_handle = re.findall(r"^#define ARK(\w+)\(\.\.\.\) EXPRK_BY_HANDLE", source, re.MULTILINE)
    direct = [f for f in functions.values() if not f.has_strings]
    procedures = [
        *((f.condition, string_procedure(f)) for f in functions.values() if f.has_strings),
        *(("", by_handle_procedure(functions[f"EXPRKStep{name}"], name)) for name in by_handle),
    ]
    specification = [
        *wrapped(f"use, intrinsic :: iso_c_binding, only: {C_NAMES}"),
        *wrapped("use farkode_mod, " + ", ".join(f"arkode_{n}=>FARK{n}" for n in by_handle)),
        "use fexprk_support_mod",
        IMPLICIT_NONE,
        "public",
        f"private :: {C_NAMES}",
        "private :: index_kind, take_string, terminated",
        *wrapped("private :: " + ", ".join(f"arkode_{name}" for name in by_handle)),
        "",
        *guarded(definitions(source)),
        "",
        "interface",
        *indented(guarded((f.condition, interface(f, f"F{f.name}")) for f in direct)),
        "end interface",
    ]
    lines = [
        "! generate.py writes this file from the headers. Programs use fexprkstep_mod.",
        '#include "fexprk_config.h"',
        f"module {MODULE.stem}",
        *indented(specification),
        "",
        "contains",
        "",
        *indented(guarded(procedures)),
        f"end module {MODULE.stem}",
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the module is out of date")
    if not parser.parse_args().check:
        MODULE.write_text(module())
    elif MODULE.read_text() != module():
        sys.exit("The Fortran interface is out of date: run bindings/fortran/generate.py")


if __name__ == "__main__":
    main()
