"""Writes commands.md, beside this file, from the commands' own help."""

import argparse
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from backporch._main import COMMAND_GROUPS, make_parser

PAGE = Path(__file__).with_name("commands.md")
_OPENING = """\
<!-- write_commands.py makes this page. Edit the commands' help, and run that script. -->
# Command reference

Look up any command's options here. `backporch COMMAND --help` prints the same text.
[Running a command](../development.md#running-a-command) describes what all commands share, such as
their exit codes.
"""
# The groups that argparse makes itself. Their options are listed first, under no heading.
_UNNAMED_GROUPS = ("positional arguments", "options")


def page() -> str:
    """The whole page, as Markdown."""
    parsers = _command_parsers()
    lines = [_OPENING, "| Command | What it does |", "| --- | --- |"]
    for summaries in COMMAND_GROUPS.values():
        lines += [f"| [`{name}`](#{name}) | {_prose(text)} |" for name, text in summaries.items()]
    first_users: dict[str, str] = {}
    for heading, summaries in COMMAND_GROUPS.items():
        lines += ["", f"## {heading}"]
        for name in summaries:
            lines += ["", "\n\n".join(_section(name, parsers[name], first_users))]
    return "\n".join(lines) + "\n"


def _command_parsers() -> dict[str, argparse.ArgumentParser]:
    for action in make_parser()._actions:
        if isinstance(action, argparse._SubParsersAction):
            return action.choices
    raise LookupError("the parser has no commands")


def _section(
    name: str, parser: argparse.ArgumentParser, first_users: dict[str, str]
) -> Iterator[str]:
    """The paragraphs about one command.

    `first_users` maps each table so far to the command that has it, so that none is repeated.
    """
    example = textwrap.dedent(str(parser.epilog).removeprefix("example:\n"))
    yield f"### `{name}`"
    yield _prose(str(parser.description))
    yield f"```console\n$ {example}\n```"
    unnamed = [group for group in parser._action_groups if group.title in _UNNAMED_GROUPS]
    if own := [action for group in unnamed for action in _documented(group)]:
        yield _table("Argument", own)
    for group in parser._action_groups:
        if group in unnamed:
            continue
        title = str(group.title)
        heading = title[0].upper() + title[1:]
        table = _table(heading, _documented(group))
        first_user = first_users.setdefault(table, name)
        if first_user == name:
            yield table
        else:
            link = f"[`{first_user}`](#{first_user})"
            yield f'This command also takes the options that {link} lists under "{heading}".'


def _documented(group: argparse._ArgumentGroup) -> list[argparse.Action]:
    return [action for action in group._group_actions if "--help" not in action.option_strings]


def _table(heading: str, actions: list[argparse.Action]) -> str:
    rows = [f"| {heading} | Meaning |", "| --- | --- |"]
    for action in actions:
        # Some versions of argparse call a list that may be empty required.
        required = " (required)" if action.required and action.nargs != "*" else ""
        rows.append(f"| `{_spelling(action)}`{required} | {_prose(str(action.help))} |")
    return "\n".join(rows)


def _spelling(action: argparse.Action) -> str:
    """An argument as the user types it, such as `-o, --output DIR`."""
    value = str(action.metavar or action.dest.upper())
    if action.nargs in ("*", "+"):
        value += " ..."
    if action.nargs in ("*", "?"):
        value = f"[{value}]"
    flags = ", ".join(action.option_strings)
    if action.nargs == 0:
        return flags
    return f"{flags} {value}".lstrip()


def _prose(text: str) -> str:
    """Help text on one line, with a backslash before what Markdown would take for markup."""
    return re.sub(r"[*|<$]", r"\\\g<0>", " ".join(text.split()))


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
