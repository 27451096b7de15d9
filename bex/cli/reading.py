"""The options of every command that reads a table.

@app.command()
@reads_files
def price(bonds: Path, options: ReadOptions) -> None: ...
"""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from bex.files.tabular.options import OPTIONS, Option, ReadOptions
from bex.files.tabular.records import Parsed, Reading

_PANEL = "Reading files"


def _parameter(option: Option) -> Parameter:
    flag = option.flag
    declared = typer.Option(
        f"--{flag.name.replace('_', '-')}",
        help=flag.help,
        metavar=flag.metavar,
        rich_help_panel=_PANEL,
    )
    given: Any = list[str] if option.repeats else option.item_type
    annotation = Annotated[given | None, declared]
    return Parameter(option.field, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _taken_from(arguments: dict[str, Any]) -> ReadOptions:
    """Removes the reading flags from a command's arguments, and returns them as one value."""
    given = {option.field: arguments.pop(option.field) for option in OPTIONS}
    repeated: dict[str, Any] = {o.field: tuple(given[o.field] or ()) for o in OPTIONS if o.repeats}
    return ReadOptions(**given | repeated)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces the command's `options: ReadOptions` parameter with the flags that make one."""
    flags = map(_parameter, OPTIONS)
    own = [p for p in signature(command).parameters.values() if p.name != "options"]
    parameters = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in (*own, *flags)]

    @wraps(command)
    def run(**arguments: Any) -> None:
        options = _taken_from(arguments)
        command(options=options, **arguments)

    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def report_unread(parsed: Parsed[Any] | Reading) -> None:
    """Says on standard error what was left out of a file, and warns of what is doubtful in it."""
    reading = parsed.reading if isinstance(parsed, Parsed) else parsed
    for notice in reading.notices:
        print(notice, file=sys.stderr)
    for doubt in reading.doubts:
        print(f"warning: {doubt}", file=sys.stderr)
