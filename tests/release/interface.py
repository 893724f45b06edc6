"""The public interface as a set of facts, one a line, so that a release's can be kept and compared.

`python -m tests.release.interface > tests/release/VERSION.txt` records a release.
"""

import argparse
import dataclasses
import inspect

import solver
from app.application import create_application
from app.cli.arguments import make_parser
from app.jobs.metrics import QueueMetrics, RunnerMetrics
from app.jobs.settings import JobSettings
from app.service import Service
from app.settings import Settings

# `Attempt` only passes from `Run.solve_start` to `Run.finish`.
OPAQUE = {"Attempt"}


def facts():
    service = Service(Settings())
    document = create_application(service).openapi()
    return {*routes(document), *schemas(document), *options(), *settings(), *flags(), *names(), *metrics(service)}


def routes(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            parameters = operation.get("parameters", [])
            yield f"{route} requires [{', '.join(sorted(p['name'] for p in parameters if p.get('required')))}]"
            for parameter in parameters:
                for kind in kinds(parameter["schema"]):
                    yield f"{route} takes {parameter['in']} {parameter['name']}: {kind}"
            for media, content in operation.get("requestBody", {}).get("content", {}).items():
                yield from (f"{route} takes {media}: {kind}" for kind in kinds(content["schema"]))
            for status, response in operation["responses"].items():
                yield f"{route} gives {status}"
                yield from (f"{route} gives {status} with {header}" for header in response.get("headers", ()))
                for media, content in response.get("content", {}).items() if status < "300" else ():
                    yield from (f"{route} gives {status} {media}: {kind}" for kind in kinds(content["schema"]))


def schemas(document):
    """What is sent may come to take more types, and what is answered may not."""
    known = document["components"]["schemas"]
    bodies = [operation.get("requestBody") for path in document["paths"].values() for operation in path.values()]
    sent = reachable(bodies, known, set())
    for name, schema in known.items():
        yield f"schema {name}"
        yield from (f"schema {name} may be {value!r}" for value in choices(schema))
        for field, member in schema.get("properties", {}).items():
            place, required = f"field {name}.{field}", field in schema.get("required", ())
            yield from (f"{place} may be {value!r}" for value in choices(member))
            if name in sent:
                yield from (f"{place} takes {kind}" for kind in kinds(member))
                yield from [] if required else [f"{place} is optional"]
            else:
                yield f"{place} is {' or '.join(sorted(kinds(member)))}"
                yield from [f"{place} is always there"] if required else []


def reachable(value, known, found):
    if isinstance(value, dict):
        if (name := value.get("$ref", "").rpartition("/")[2]) and name not in found:
            reachable(known[name], known, found.add(name) or found)
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        reachable(item, known, found)
    return found


def kinds(schema):
    if "$ref" in schema:
        return {schema["$ref"].rpartition("/")[2]}
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return set().union(*map(kinds, branches))
    inner = schema.get("items") or schema.get("additionalProperties")
    kind = schema.get("type", "any")
    return {f"{kind} of {each}" for each in kinds(inner)} if isinstance(inner, dict) else {kind}


def choices(schema):
    yield from schema.get("enum", [schema["const"]] if "const" in schema else [])
    for inner in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from choices(inner)


def options():
    return (f"option {option['name']}: {option['type']}" for option in solver.describe_options())


def settings():
    return (f"setting GRG_{name.upper()}" for name in Settings.model_fields | JobSettings.model_fields)


def flags(parser=None, command="grg"):
    for action in (parser or make_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(inner, f"{command} {name}")
        else:
            value = "" if action.nargs == 0 else " VALUE"
            yield from (f"command {command} {flag}{value}" for flag in action.option_strings or [action.dest])


def names():
    for name in solver.__all__:
        value = getattr(solver, name)
        yield f"name solver.{name}"
        if not inspect.isclass(value):
            yield from arguments(f"solver.{name}", value)
        elif name not in OPAQUE:
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in {*fields, *vars(value)}:
                if not member.startswith("_"):
                    yield f"name solver.{name}.{member}"
                    if inspect.isfunction(method := getattr(value, member, None)):
                        yield from arguments(f"solver.{name}.{member}", method)


def arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"call {name} requires [{', '.join(p.name for p in parameters if p.default is p.empty)}]"
    for position, parameter in enumerate(parameters):
        place = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        yield f"call {name} takes {parameter.name} {place}"


def metrics(service):
    QueueMetrics(service.metrics.registry)
    RunnerMetrics(service.metrics.registry)
    return (f"metric {m.name}: {m.type}" for m in service.metrics.registry.collect() if m.name.startswith("grg_"))


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
