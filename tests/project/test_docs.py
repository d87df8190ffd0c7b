"""The manual's commands and snippets run, its links lead somewhere, and it leaves nothing out."""

import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest
from docs.reference import write_commands

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/tutorials/*.md")),
    *sorted(ROOT.glob("docs/reference/*.md")),
]
RUNNABLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.signoff
@pytest.mark.parametrize(
    "page", [page for page in PAGES if RUNNABLE.search(page.read_text("utf-8"))], ids=name
)
def test_every_sh_and_python_block_runs(tmp_path, follow, page):
    follow(page, tmp_path, Path(sys.executable).parent)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_link_has_a_target(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    manual = PAGES[0].read_text("utf-8").partition("## The manual")[2]
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in manual] == []


def test_the_command_reference_is_the_commands_help():
    advice = "run python docs/reference/write_commands.py"
    assert write_commands.PAGE.read_text("utf-8") == write_commands.page(), advice


def public_modules():
    for source in ROOT.glob("*/backporch_*/**/*.py"):
        parts = source.relative_to(ROOT).with_suffix("").parts[1:]
        module = ".".join(parts).removesuffix(".__init__")
        if "._" not in module:
            yield module


def test_the_api_reference_has_every_public_module():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.rst"))
    assert sorted(re.findall(r"automodule:: (\S+)", pages)) == sorted(public_modules())


def is_described(module, name):
    """A class or a function has a docstring, and a constant is in its module's."""
    thing = getattr(module, name)
    if inspect.isclass(thing) or inspect.isroutine(thing):
        # A dataclass without a docstring gets its signature for one.
        return bool(thing.__doc__) and not thing.__doc__.startswith(f"{name}(")
    return f"`{name}`" in module.__doc__


@pytest.mark.parametrize("module", sorted(public_modules()))
def test_every_public_name_is_described(module):
    module = import_module(module)
    assert [name for name in getattr(module, "__all__", []) if not is_described(module, name)] == []
