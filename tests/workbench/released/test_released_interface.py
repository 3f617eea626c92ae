"""A program written against a release keeps working. Each `interface.json` was listed from that commit.

In `calls`, "name=" has a default, and the arguments after "*" are given by keyword only.
In `commands`, an argument is "flag:number of values[:choices]", and "!" marks one that is required.
"""

import argparse
import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

import dsp
from workbench.cli import main
from workbench.files import ChoiceNeededError

# Some of their attributes may exist only on an instance.
INSTANCES = {
    "dsp:Calibration": lambda: dsp.calibrate(dsp.synthesize(5, 125).signal, 125),
    "dsp:LiveCalibrator": lambda: dsp.LiveCalibrator(250),
    "workbench.files:ChoiceNeededError": lambda: ChoiceNeededError("Which rate?", "fs"),
}


@pytest.fixture(params=["ef7c3b3", "583fe3d"])
def released(request):
    return json.loads((Path(__file__).parent / request.param / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture
def parser_of(monkeypatch):
    """The parser that `main` makes for a command, or with "" for the window. Nothing is run."""

    class ParserFoundError(Exception):
        pass

    def hand_over(parser, *_, **__):
        raise ParserFoundError(parser)

    def parser_of(command):
        with pytest.raises(ParserFoundError) as found:
            main(command.split())
        return found.value.args[0]

    for method in ("parse_known_args", "parse_intermixed_args"):
        monkeypatch.setattr(argparse.ArgumentParser, method, hand_over)
    return parser_of


def test_every_name_is_still_exported(released):
    for package, names in released["names"].items():
        module = resolve_name(package)
        assert set(names.split()) <= set(module.__all__) & set(dir(module))


def test_every_call_still_takes_its_arguments(released):
    for name, listed in released["calls"].items():
        signature = inspect.signature(resolve_name(name))
        positional = listed.partition("*")[0].replace("=", "").split()
        arguments = [word.rstrip("=") for word in listed.split() if word != "*"]
        required = [word for word in listed.split() if word != "*" and not word.endswith("=")]
        try:
            bound = signature.bind_partial(*positional).arguments
            signature.bind(**dict.fromkeys(arguments))
            signature.bind(**dict.fromkeys(required))
        except TypeError as error:
            pytest.fail(f"{name}: {error}")
        assert list(bound) == positional, name


def test_every_record_keeps_its_fields(released):
    for name, listed in released["fields"].items():
        record = resolve_name(name)
        if dataclasses.is_dataclass(record):
            assert set(listed.split()) <= {field.name for field in dataclasses.fields(record)}, name
        else:  # a named tuple is unpacked, so it cannot gain a field either
            assert list(record._fields) == listed.split(), name


def test_every_class_keeps_its_attributes(released):
    for name, listed in released["attributes"].items():
        owner = INSTANCES[name]() if name in INSTANCES else resolve_name(name)
        present = {*dir(owner), *getattr(owner, "__dataclass_fields__", ())}
        assert set(listed.split()) <= present, name


def test_every_command_still_takes_its_arguments(released, parser_of):
    for command, listed in released["commands"].items():
        parser = parser_of(command)
        assert parser.prog.split() == ["ecg-workbench", *command.split()]
        flags = {flag: action for action in parser._actions for flag in action.option_strings}
        positionals = [action for action in parser._actions if not action.option_strings]
        required = set()
        for argument in listed.split():
            flag, count, *choices = argument.rstrip("!").replace("|", ":").split(":")
            place = f"{command} {argument}"
            assert positionals if flag == "POSITIONAL" else flag in flags, place
            action = positionals.pop(0) if flag == "POSITIONAL" else flags[flag]
            allowed_counts = {"1", "None", "?", "+", "*"} if count == "1" else {count}
            assert str(action.nargs) in allowed_counts, place
            assert action.choices is None or set(choices) <= set(map(str, action.choices)), place
            if argument.endswith("!"):
                required.add(action)
        assert {action for action in parser._actions if action.required} <= required, command
