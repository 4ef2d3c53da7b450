"""Summarise an instance, and list the requests that cannot run."""

from argparse import ArgumentParser, Namespace

from ttp_models.cli import options
from ttp_models.cli.outcome import Outcome


def add_arguments(parser: ArgumentParser) -> None:
    options.add_instance(parser)


def run(arguments: Namespace) -> Outcome:
    from ttp_models.output.facts import facts, facts_text

    found = facts(options.load_instance(arguments))
    return Outcome(found, facts_text(found))
