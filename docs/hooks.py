"""What MkDocs adds to the pages of docs/, so that those stay plain Markdown.

It brings in the README and its neighbours, makes a page from the docstring of each name that
reference.md lists, and links those names wherever a page has them as code.
"""

import inspect
import posixpath
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from numpydoc.docscrape import NumpyDocString, Parameter

import equivar

ROOT = Path(__file__).parents[1]
# Files at the top of the repository, and their names in the site.
FROM_THE_TOP = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "CITATION.cff": "CITATION.cff",
    "LICENSE": "LICENSE.txt",
}
NAMES = [name for name in equivar.__all__ if name != "__version__"]
OPTIONS = "reference/options.md"
_LISTS = ("Parameters", "Attributes", "Returns", "Raises")
_WIDEST_SIGNATURE = 80


def page_of(name: str) -> str:
    """Classes have a folder, since some file systems cannot tell `Power` from `power`."""
    return f"reference/{'classes/' * name[0].isupper()}{name}.md"


def on_config(config: MkDocsConfig) -> None:
    """Give the navigation the sections of reference.md."""
    _, *sections = re.split(r"^## ", (ROOT / "docs/reference.md").read_text("utf-8"), flags=re.M)
    listed = {own.partition("\n")[0]: re.findall(r"^\| `(\w+)`", own, re.M) for own in sections}
    if odd := set(NAMES).symmetric_difference(name for own in listed.values() for name in own):
        raise PluginError(f"docs/reference.md and equivar.__all__ disagree on {sorted(odd)}")
    reference = next(part["Reference"] for part in config.nav or () if "Reference" in part)
    reference.append(OPTIONS)
    reference += [{title: [{n: page_of(n)} for n in names]} for title, names in listed.items()]


def on_files(files: Files, config: MkDocsConfig) -> None:
    made = {uri: (ROOT / name).read_text("utf-8") for name, uri in FROM_THE_TOP.items()}
    made |= {page_of(name): _joined(_name_page(name), page_of(name)) for name in NAMES}
    made[OPTIONS] = _joined(_options_page(), OPTIONS)
    for uri, text in made.items():
        files.append(File.generated(config, uri, content=text))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point links at the site's own places, and link public names, but not in code or headings."""
    here = page.file.src_uri
    folder = posixpath.dirname(here) or "."

    def relative(uri: str) -> str:
        return posixpath.relpath(uri, folder)

    def change(found: re.Match[str]) -> str:
        if found["target"]:
            source = "." if here in FROM_THE_TOP.values() else f"docs/{folder}"
            path = posixpath.normpath(f"{source}/{found['target']}")
            return f"{found['text']}({relative(FROM_THE_TOP.get(path, path.removeprefix('docs/')))}"
        name, _, member = (found["code"] or "").partition(".")
        if name not in NAMES or page_of(name) == here or (member and name.islower()):
            return found[0]
        return f"[{found[0]}]({relative(page_of(name))}{f'#{member}' if member else ''})"

    kept = r"^```(?s:.*?)^```|^#.*|^\*\*`.*|``.*?``"
    link = r"(?P<text>\[[^\[\]]*\])\((?!http)(?P<target>[^)#]*)"
    return re.sub(f"{kept}|{link}|`(?P<code>[^`]*)`", change, markdown, flags=re.M)


def _joined(parts: Iterator[str], uri: str) -> str:
    """Return a page, with links where its docstring sends the reader elsewhere."""
    top = "../" * uri.count("/")
    text = "\n\n".join(parts).replace("``help(equivar)``", f"[shared options]({top}{OPTIONS})")
    return re.sub(r"docs/(([\w-]+)\.md)", lambda to: f"[{to[2].title()}]({top}{to[1]})", text)


def _options_page() -> Iterator[str]:
    """The package's docstring has a summary, an introduction, and then sections of options."""
    start, *parts = re.split(r"^(.*)\n-{4,}\n", inspect.getdoc(equivar) or "", flags=re.M)
    yield "# Shared options"
    yield start.partition("\n\n")[2]
    for title, text in zip(parts[::2], parts[1::2], strict=True):
        yield f"## {title}"
        for entry in NumpyDocString(f"Options.\n\nParameters\n----------\n{text}")["Parameters"]:
            yield _entry(entry, anchored=False)


def _name_page(name: str) -> Iterator[str]:
    public = getattr(equivar, name)
    yield f"# {name}"
    yield from _described(public, f"ev.{name}", lambda title: f"## {title}")
    for member, value in inspect.getmembers(public) if inspect.isclass(public) else ():
        is_property = isinstance(value, property) and value.__doc__
        if member[0] != "_" and (inspect.isfunction(value) or is_property):
            yield f"## `{member}{'' if is_property else '()'}`"
            yield from _described(value, member, lambda title: f"**{title}**")


def _described(public: Any, called: str, heading: Callable[[str], str]) -> Iterator[str]:
    sections = NumpyDocString(inspect.getdoc(public))
    yield "\n".join(sections["Summary"])
    yield "\n".join(sections["Extended Summary"])
    if sections["Parameters"]:
        yield f"```python\n{_signature(public, called)}\n```"
    for title in (*_LISTS, "Notes", "Examples", "References"):
        if not sections[title]:
            continue
        yield heading(title)
        if title in _LISTS:
            yield from (_entry(own, anchored=title == "Attributes") for own in sections[title])
        else:
            text = "\n".join(sections[title])
            yield re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text, flags=re.M)


def _signature(public: Any, called: str) -> str:
    """Return the call with its defaults. The list of parameters gives the types in words."""
    own = inspect.signature(public).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in own if p.name != "self"])
    parts = str(bare)[1:-1].replace("<the test's default>", "...").replace("'", '"')
    if len(called) + len(parts) + 2 <= _WIDEST_SIGNATURE:
        return f"{called}({parts})"
    lines = textwrap.wrap(parts, _WIDEST_SIGNATURE - 4, break_on_hyphens=False)
    return "\n    ".join([f"{called}(", *lines]) + "\n)"


def _entry(entry: Parameter, anchored: bool) -> str:
    """Return one item of a list of definitions. A returned value has a type and no name."""
    own = [name for name in entry.name.split(", ") if name]
    names = ", ".join(f"**`{name}`**" + f'<a id="{name}"></a>' * anchored for name in own)
    term = " : ".join(filter(None, [names, entry.type])) if names else f"`{entry.type}`"
    return f"{term}\n:   " + "\n    ".join(entry.desc)
