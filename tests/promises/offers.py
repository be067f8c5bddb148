"""What lotplan offers to other programs, as lines of `thing | fact` that two versions can be compared by.

Most facts are offers, which may be added to but never taken away. A fact that begins `needs` or `may be` is a burden
on the caller: an input that it must give, or a type that it must expect. Those may go, but no old thing may gain one.
"""

import enum
import inspect
import json
import re
import typing

import pydantic
import typer

import planner
from tests.promises.running import output_of
from tests.support.processes.commands import application

INPUTS = ("forecast", "inventory", "overrides", "command")
_BURDENS = ("needs ", "may be ")


def broken(recorded, current):
    """What a program written against the recorded lines would trip over."""
    old, new = ({tuple(line.split(" | ", 1)) for line in lines} for lines in (recorded, current))
    things = {thing for thing, _ in old}
    gone = [f"gone: {thing} | {fact}" for thing, fact in old - new if not fact.startswith(_BURDENS)]
    added = [f"new: {thing} | {fact}" for thing, fact in new - old if fact.startswith(_BURDENS) and thing in things]
    return sorted(gone + added)


def all_offers(page):
    """`page` is an HTTP client of a service that has a plan and a release, and so has every metric."""
    return sorted({*_python(), *_commands(), *_messages(), *_routes(page), *_metrics(page)})


def fields(thing, schema, document, *, incoming, within=()):
    """The fields of a JSON Schema, at every depth. `within` holds the references being followed, to end a cycle."""
    if reference := schema.get("$ref"):
        if reference not in within:
            target = document
            for key in reference.split("/")[1:]:
                target = target[key]
            yield from fields(thing, target, document, incoming=incoming, within=(*within, reference))
        return
    yield f"{thing} | exists"
    for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from fields(thing, choice, document, incoming=incoming, within=within)
    kinds = schema.get("type", [])
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        # Every integer is a number: an input may widen to numbers, and an output may narrow to integers.
        for name in ("number", "integer") if kind == "number" else (kind,):
            yield f"{thing} | {'takes' if incoming else 'may be'} {name}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{thing} | has the value {json.dumps(value)}"
    for name in schema.get("required", ()):
        yield f"{thing} | {'needs' if incoming else 'always has'} {name}"
    parts = {f".{name}": part for name, part in schema.get("properties", {}).items()}
    for step, part in (parts | {"[]": schema.get("items"), ".*": schema.get("additionalProperties")}).items():
        if isinstance(part, dict):
            yield from fields(thing + step, part, document, incoming=incoming, within=within)


def _python():
    for name in planner.__all__:
        thing, value = f"python {name}", getattr(planner, name)
        yield f"{thing} | exists"
        if not inspect.isclass(value):
            yield from _arguments(thing, value)
            continue
        ours = [base for base in value.__mro__ if base.__module__.startswith("planner")]
        yield from (f"{thing} | is a {base.__name__}" for base in value.__mro__ if base not in ours)
        for member in {member for base in ours for member in vars(base) if not member.startswith(("_", "model_"))}:
            yield f"{thing}.{member} | exists"
            if inspect.isroutine(getattr(value, member, None)):
                yield from _arguments(f"{thing}.{member}", getattr(value, member))
        if issubclass(value, pydantic.BaseModel):
            schema = value.model_json_schema()
            yield from fields(thing, schema, schema, incoming=name not in ("Plan", "Lot"))


def _arguments(thing, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD):
            yield f"{thing} | takes {argument.name} in place {place}"
        if argument.kind in (argument.KEYWORD_ONLY, argument.POSITIONAL_OR_KEYWORD):
            yield f"{thing} | takes {argument.name} by name"
        if argument.default is argument.empty and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{thing} | needs {argument.name}"


def _commands():
    program = typer.main.get_command(application(None))
    yield from _parameters("command lotplan", program)
    for name in program.commands:
        yield from _parameters(f"command {name}", typer.main.get_command(application(name)).commands[name])


def _parameters(thing, command):
    yield f"{thing} | exists"
    hints = typing.get_type_hints(command.callback)
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for parameter in command.params:
        is_argument = parameter in arguments
        names = [f"argument {arguments.index(parameter) + 1}"] if is_argument else parameter.opts
        for name in (*names, *parameter.secondary_opts):
            yield f"{thing} | takes {name}{'' if is_argument or parameter.is_flag else ' with a value'}"
            yield from (f"{thing} | takes {name} {choice}" for choice in _choices(hints.get(parameter.name)))
        if parameter.required:
            yield f"{thing} | needs {names[0]}"
        if parameter.envvar:
            yield f"{thing} | reads {parameter.envvar}"


def _choices(hint):
    """From the annotation, since Typer's own record of them differs between its versions."""
    if typing.get_origin(hint) is typing.Literal:
        return typing.get_args(hint)
    if isinstance(hint, enum.EnumType):
        return [member.value for member in hint]
    return [choice for part in typing.get_args(hint) for choice in _choices(part)]


def _messages():
    for topic, channel in json.loads(output_of("schema"))["channels"].items():
        yield f"topic {topic} | is at {channel['address']}"
    for topic in (*INPUTS, "plan", "lots", "status", "rejected"):
        schema = json.loads(output_of("schema", topic))
        yield from fields(f"message {topic}", schema, schema, incoming=topic in INPUTS)


def _routes(page):
    document = page.get("/openapi.json").json()
    yield f"route GET / | answers {page.get('/').status_code}"
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            thing = f"route {method.upper()} {path}"
            yield f"{thing} | exists"
            for parameter in operation.get("parameters", ()):
                yield from fields(f"{thing} ?{parameter['name']}", parameter["schema"], document, incoming=True)
                if parameter.get("required"):
                    yield f"{thing} | needs {parameter['name']}"
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from fields(f"{thing} body", content["schema"], document, incoming=True)
            for status, response in operation["responses"].items():
                yield f"{thing} | answers {status}"
                for content in response.get("content", {}).values():
                    yield from fields(f"{thing} {status}", content["schema"], document, incoming=False)


def _metrics(page):
    text = page.get("/metrics").text
    for name, kind in re.findall(r"^# TYPE (lotplan_\w+) (\w+)", text, re.MULTILINE):
        yield f"metric {name} | is a {kind}"
    for name, labels in re.findall(r"^(lotplan_\w+)\{(.*)\}", text, re.MULTILINE):
        yield from (f"metric {name} | has the label {label}" for label in re.findall(r'(\w+)="', labels))
