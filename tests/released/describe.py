"""Describe functions, classes, results and commands in the terms that `record.breaches` compares."""

import dataclasses
import enum
import inspect
import typing
from collections.abc import Mapping

import pandas as pd
from pydantic import BaseModel

PACKAGES = ("apps", "bbh", "hydro")


def is_ours(kind):
    return (getattr(kind, "__module__", None) or "").partition(".")[0] in PACKAGES


def plain(value):
    """Give a default as JSON holds it. An object's own defaults are held under its class."""
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return float(f"{value:.12g}") if value == value else "nan"
    if isinstance(value, list | tuple):
        return [plain(one) for one in value]
    if isinstance(value, Mapping):
        return {str(key): plain(one) for key, one in value.items()}
    return "<callable>" if callable(value) else "<object>"


def signature(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        fields = thing.model_fields
        return {
            "needs": [name for name, field in fields.items() if field.is_required()],
            "has": list(fields),
            "defaults": {
                name: plain(field.get_default(call_default_factory=True))
                for name, field in fields.items()
                if not field.is_required()
            },
        }
    given = [one for one in inspect.signature(thing).parameters.values() if one.name[0] != "_"]
    named = [one for one in given if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    defaults = {one.name: one.default for one in named if one.default is not one.empty}
    for field in dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ():
        if field.name in defaults and field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    return {
        "order": [one.name for one in named if one.kind != one.KEYWORD_ONLY],
        "needs": [one.name for one in named if one.name not in defaults],
        "has": [one.name for one in named if one.kind != one.POSITIONAL_ONLY],
        "defaults": plain(defaults),
    }


def members(kind):
    """Name what a class offers, leaving out what it inherits from other people's classes."""
    names = [name for base in kind.__mro__ if is_ours(base) for name in vars(base)]
    if issubclass(kind, BaseModel):
        names = [*kind.model_fields, *(name for name in names if not hasattr(BaseModel, name))]
    elif dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind)]
    return sorted({name for name in names if name[0] != "_"})


def methods(kind):
    return [
        name
        for name in members(kind)
        if inspect.isfunction(one := getattr(kind, name, None)) or inspect.ismethod(one)
    ]


def public(thing):
    """Describe something that can be imported."""
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {"has": [base.__name__ for base in thing.__mro__]}
    if inspect.isroutine(thing) or (inspect.isclass(thing) and is_ours(thing)):
        return signature(thing)
    return {"has": list(thing)} if isinstance(thing, tuple | list | dict) else {}


def result(thing):
    """Describe something that a call gave."""
    if isinstance(thing, pd.DataFrame):
        return {"order": list(map(str, thing.columns)), "index": list(thing.index.names)}
    if isinstance(thing, pd.Series):
        return {"kind": "series"}
    if isinstance(thing, Mapping):
        return {"order": list(map(str, thing))}
    if is_ours(type(thing)):
        return {"has": [name for name in members(type(thing)) if name not in methods(type(thing))]}
    return {}


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [word for part in typing.get_args(annotation) for word in choices(part)]


def command(one):
    options = [p for p in one.params if p.param_type_name == "option"]
    arguments = [p for p in one.params if p.param_type_name == "argument"]
    named = {flag: p for p in options for flag in p.opts} | {f"#{n}": p for n, p in enumerate(arguments, 1)}
    return {
        "order": [p.name for p in arguments],
        "needs": [name for name, p in named.items() if p.required],
        "has": [
            *named,
            *(flag for p in options for flag in p.secondary_opts),
            *(f"{name} alone" for name, p in named.items() if getattr(p, "is_flag", False)),
            *(f"{name} ..." for name, p in named.items() if p.multiple or p.nargs == -1),
            *(
                f"{name} {word}"
                for name, p in named.items()
                for word in choices(p.type_descriptor.annotation)
            ),
        ],
        "defaults": {name: plain(p.default) for name, p in named.items() if not p.required},
    }
