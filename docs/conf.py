"""Builds the site from the README and these pages, as they are. `make docs` runs it."""

import builtins
import re
import shutil
import textwrap
import tomllib
from pathlib import Path

from amaranth.hdl import Elaboratable
from numpy.typing import ArrayLike
from sphinx import addnodes
from sphinx.util import inspect
from sphinx.util.typing import stringify_annotation

_ROOT = Path(__file__).parents[1]
_ALIASES = {
    re.escape(stringify_annotation(ArrayLike, "smart")): "ArrayLike",
    r"~numpy\.ndarray\[tuple\[[^]]*\], ~numpy\.dtype\[([^]]*)\]\]": r"NDArray[\1]",
}

project = "Backporch"
release = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
extensions = ["myst_parser", "sphinx.ext.autodoc"]

# The source folder is the whole checkout, so that each link works here and in a repository browser.
root_doc = "README"
include_patterns = ["README.md", "docs/**", "examples/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
highlight_language = "none"
smartquotes = False  # It would turn the -- of an option into a dash.

default_role = "literal"
add_module_names = False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False


def _toctree(pages, caption=None):
    options = ":hidden:\n" + (f":caption: {caption}\n" if caption else "")
    return f"\n```{{toctree}}\n{options}\n" + "\n".join(pages) + "\n```\n"


def _add_navigation(app, name, source):
    """Make the site's sidebar from the README's list of pages, so that one list serves both."""
    if name == root_doc:
        manual = source[0].partition("\n## The manual\n")[2]
        for caption, row in re.findall(r"^\| ([^|]+) \| (\[.*) \|$", manual, re.MULTILINE):
            source[0] += _toctree(re.findall(r"\]\(([^)#]+)\)", row), caption)
    elif name == "docs/pins":
        source[0] += _toctree(re.findall(r"\]\((pins/[^)#]+)\)", source[0]))


def _list_ports(app, kind, name, thing, options, lines):
    """Turn the lines under a docstring's "Ports:", one for each port, into a definition list."""
    if "Ports:" in lines:
        start = lines.index("Ports:") + 1
        end = lines.index("", start)
        ports = textwrap.dedent("\n".join(lines[start:end]))
        lines[start:end] = ["", *re.sub(r"(?m)^(\w[^:]*):", r"``\1``\n   ", ports).splitlines()]


def _mend_signature(app, kind, name, thing, options, *signature):
    """Show a component's arguments, which Amaranth's `__new__` hides, and shorten NumPy's types."""
    if kind == "class" and issubclass(thing, Elaboratable):
        constructor = inspect.signature(thing.__init__, bound_method=True)
        signature = (
            inspect.stringify_signature(
                constructor, show_return_annotation=False, unqualified_typehints=True
            ),
            None,
        )
    for pattern, alias in _ALIASES.items():
        signature = tuple(part and re.sub(pattern, alias, part) for part in signature)
    return signature


def _skip_elaborate(app, kind, name, *_):
    """Leave `elaborate` out, since only Amaranth calls it. None leaves the choice to Sphinx."""
    return True if name == "elaborate" else None


def _unlink_builtins(app, tree):
    """Keep a built-in type, such as `range`, from being linked to an attribute of that name."""
    for link in tree.findall(addnodes.pending_xref):
        if hasattr(builtins, link["reftarget"]):
            link.attributes.pop("refspecific", None)


def _add_index_page(app, error):
    if not error and app.builder.format == "html":
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _add_navigation)
    app.connect("autodoc-process-docstring", _list_ports)
    app.connect("autodoc-process-signature", _mend_signature)
    app.connect("autodoc-skip-member", _skip_elaborate)
    app.connect("doctree-read", _unlink_builtins)
    app.connect("build-finished", _add_index_page)
