"""A TAB file as a readable list."""

import html
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from labmod.errors import LabmodError, suggestion
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program
from labmod.gempack.running.interpreter import Interpreter

_WIDEST_COLUMN = 40
_MOST_LABELS = 60


def as_text(
    name: str,
    program: Program,
    command_files: Iterable[str],
    model: Interpreter | None,
    is_exogenous: np.ndarray | None,
) -> str:
    """With a ``model``, which has read its data, sizes and the closure are known too."""
    lines = [f"{name}: a GEMPACK model of {len(program.equations):,} blocks of equations"]
    if model is None:
        lines.append("For sizes and the closure, name a command file with --data FILE.cmf.")
    elif model.simulates:
        lines.append(
            f"{model.matrix.shape[0]:,} equations and {model.matrix.shape[1]:,} variables, under "
            f"{model.files.commands.name}."
        )
    sets = model.sets if model else {}
    read = _headers(program)
    sections: dict[str, list[Sequence[str]]] = {
        "Command files": [[each] for each in command_files],
        "Files": [
            [each.name, "written" if "new" in each.qualifiers else "read", each.label]
            for each in program.files.values()
        ],
        "Sets": [
            [each.name, f"{len(sets[key]):,}" if key in sets else "", each.label]
            for key, each in program.sets.items()
        ],
        "Variables": [
            [
                program.written(key),
                "change" if each.is_change else "per cent",
                _status(program, key, model, is_exogenous),
                each.label,
            ]
            for key, each in program.variables.items()
        ],
        "Coefficients read, which a scenario may set under [parameters]": [
            [program.written(key), header, program.coefficients[key].label] for key, header in read.items()
        ],
        "Equations": [[_equation(program, each), each.label] for each in program.equations.values()],
    }
    for title, rows in sections.items():
        lines += ["", title, *_table(rows)] if rows else []
    return _printable(lines)


def as_html(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


def one_as_text(
    name: str, program: Program, model: Interpreter | None, is_exogenous: np.ndarray | None
) -> str:
    key = name.lower()
    declared = program.variables.get(key) or program.coefficients.get(key)
    if declared is None:
        known = [each.name for group in (program.variables, program.coefficients) for each in group.values()]
        raise LabmodError(f"The model has no variable or coefficient {name!r}. {suggestion(name, known)}")
    kind = s.Change if key in program.variables else s.Name
    users = [
        each.name
        for each in program.equations.values()
        if any(isinstance(node, kind) and node.name == key for node in s.walk((each.left,)))
    ]
    facts = {"declared at": str(declared.place), "in the equations": ", ".join(users)}
    if variable := program.variables.get(key):
        level = program.written(variable.level) if isinstance(variable.level, str) else variable.level
        facts["kind"] = "change" if variable.is_change else "per-cent change"
        facts["closure"] = _status(program, key, model, is_exogenous)
        facts["level"] = "" if level is None else str(level)
    else:
        facts["header"] = _headers(program).get(key, "")
        if model and key in model.arrays and len(values := model.arrays[key].values):
            facts["values"] = " to ".join(dict.fromkeys(f"{v:.6g}" for v in (values.min(), values.max())))
    for each in (model.sets[own] for own in declared.sets if model and own in model.sets):
        more = f" and {len(each) - _MOST_LABELS:,} more" if len(each) > _MOST_LABELS else ""
        facts[each.name] = ", ".join(each.labels[:_MOST_LABELS]) + more
    title = program.written(key) + (f": {declared.label}" if declared.label else "")
    return _printable([title, *_table([pair for pair in facts.items() if pair[1]])])


def _headers(program: Program) -> Mapping[str, str]:
    reads = (each for each in program.before if each.keyword == "read")
    return {
        each.left.name: each.source.header or ""
        for each in reads
        if isinstance(each.left, s.Name) and each.source
    }


def _status(program: Program, key: str, model: Interpreter | None, is_exogenous: np.ndarray | None) -> str:
    if key in program.omitted:
        return "omitted"
    if model is None or is_exogenous is None:
        return ""
    own = is_exogenous[model.arrays[key].span]
    return (
        "endogenous"
        if not own.any()
        else "exogenous"
        if own.all()
        else f"{own.sum():,} of {len(own):,} exogenous"
    )


def _equation(program: Program, statement: s.Statement) -> str:
    sets = ",".join(program.sets[each.set].name for each in statement.quantifiers)
    return f"{statement.name}({sets})" if sets else statement.name


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    return [
        (
            "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
        ).rstrip()
        for row in rows
    ]


def _printable(lines: Sequence[str]) -> str:
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)
