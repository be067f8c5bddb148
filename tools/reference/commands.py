"""Each command with its arguments and flags, from the Typer application."""

import enum
import re
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer.main

from adapters.cli.main import COMMANDS, application
from tools.reference.markdown import code, table

_DEFAULT_IN_HELP = re.compile(r"\s*(?:\[default: (.+)\]|Default: (.+)\.)$")


def commands() -> str:
    """A table of all commands, and then a section for each."""
    overview = table(("Command", "What it does"), ((f"[`{name}`](#{name})", text) for name, text in COMMANDS.items()))
    return "\n\n".join([overview, *map(_section, COMMANDS)])


def _section(name: str) -> str:
    command = typer.main.get_command(application(name)).commands[name]
    hints = get_type_hints(command.callback)
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    shown = ["|".join(_choices(hints[argument.name])) or argument.metavar for argument in arguments]
    usage = " ".join(["lotplan", name, *shown, "[FLAGS]"])
    rows = [_row(parameter, _choices(hints[parameter.name])) for parameter in command.params]
    return f"## {name}\n\n`{usage}`\n\n{command.help}\n\n{table(('Argument or flag', 'Default', 'Meaning'), rows)}"


def _row(parameter: Any, choices: list[str]) -> tuple[str, str, str]:
    if parameter.param_type_name == "argument":
        names = ["|".join(choices) or parameter.metavar]
    else:
        value = "" if parameter.is_flag else f" {'|'.join(choices) or parameter.metavar}"
        names = [flag + value for flag in (*parameter.opts, *parameter.secondary_opts)]
    meaning, default = parameter.help or "", parameter.default
    if stated := _DEFAULT_IN_HELP.search(meaning):
        meaning, default = meaning[: stated.start()], stated[1] or stated[2]
    elif parameter.required:
        default = "required"
    else:
        default = "" if default is None or default is False else f"`{getattr(default, 'value', default)}`"
    if parameter.envvar:
        meaning += f" `{parameter.envvar}` sets it too."
    return code(names), default, meaning


def _choices(hint: Any) -> list[str]:
    """The values that a flag takes. They are read from its annotation, since Typer's record differs by version."""
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    if isinstance(hint, enum.EnumType):
        return [member.value for member in hint]
    return [choice for part in get_args(hint) for choice in _choices(part)]
