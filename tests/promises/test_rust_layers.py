"""The engine's modules import only downwards, and form no circle at any depth.

The imports are read from the source: every path that begins with `crate`, `super`, `self` or one
of the file's own submodules. Comments and unit tests do not count.
"""

import graphlib
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2] / "src"

# From the top down. Modules that share a line may not import each other.
LAYERS = [
    {"bindings"},
    {"batch"},
    {"methods"},
    {"null", "data"},
    {"sampling"},
    {"runtime"},
    {"kernels"},
    {"outcome"},
    {"spec"},
    {"rank_score", "rounding"},
    {"numeric"},
]

TEST_NAMES = re.compile(
    "ansari|baker|bartlett|bonett|cochran|dispersion|fligner|hartley|jha|klotz|levene|mood|o'?brien"
    r"|rmd|sadowski|siegel|squared_?(deviations|ranks)|test [12]\b",
    re.IGNORECASE,
)
# What tells one test from another.
TEST_TYPES = re.compile(r"\b(Test|ScoreTest|RankScore)\b|\.test\b")


def read_modules(source):
    """Return the code of each module, by its path from the crate's root."""
    modules = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        code = re.sub(r"//.*", "", file.read_text(encoding="utf-8"))
        if parts[-1] != "tests":
            module = parts[:-1] if parts[-1] in ("mod", "lib") else parts
            modules[module] = re.sub(r"(?ms)^mod tests \{.*?^\}", "", code)
    return modules


def paths(code):
    """Return the paths in some code, with `a::{b, c}` written out as `a::b` and `a::c`."""

    def written_out(group):
        names = re.findall(r"[\w:]+", group[2])
        return " ".join(group[1] + name for name in names)

    changes = 1
    while changes:
        code, changes = re.subn(r"((?:\w+::)+)\{([^{}]*)\}", written_out, code)
    return [path.split("::") for path in re.findall(r"\w+(?:::\w+)+", code)]


def imports(modules):
    """Return the pairs of a module and another one that it refers to."""
    pairs = set()
    for module, code in modules.items():
        # Within `mod name { ... }`, `super` is the file itself.
        inline = re.search(r"(?m)^(pub )?mod \w+ \{", code)
        scope = (*module, "inline") if inline else module
        for first, *rest in paths(code):
            if first == "crate":
                target = tuple(rest)
            elif first == "super":
                ups = rest.count("super")
                target = (*scope[: -1 - ups], *rest[ups:])
            else:
                target = (*module, *rest) if first == "self" else (*module, first, *rest)
            while target not in modules:
                target = target[:-1]
            if target != module:
                pairs.add((module, target))
    return pairs


def circles(pairs):
    """Return a circle from each folder that has one among its files and subfolders."""
    graphs = {}
    for module, target in pairs:
        depth = 0
        while module[depth : depth + 1] == target[depth : depth + 1]:
            depth += 1
        # A folder's own `mod.rs` takes part under the folder's name.
        importer, imported = ("/".join(path[: depth + 1]) for path in (module, target))
        graphs.setdefault(module[:depth], {}).setdefault(importer, set()).add(imported)
    found = []
    for graph in graphs.values():
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            found.append(" -> ".join(reversed(error.args[1])))
    return sorted(found)


@pytest.fixture(scope="module")
def pairs():
    return imports(read_modules(SOURCE))


def test_every_top_module_has_a_layer():
    assert {module[0] for module in read_modules(SOURCE) if module} == set().union(*LAYERS)


def test_layers_import_only_downwards(pairs):
    depth = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    across = {(module[0], target[0]) for module, target in pairs if module and target}
    assert ("methods", "null") in across
    assert sorted((a, b) for a, b in across if a != b and depth[a] >= depth[b]) == []


def test_no_modules_import_each_other_in_a_circle(pairs):
    assert circles(pairs) == []


def test_null_names_no_test():
    files = sorted((SOURCE / "null").rglob("*.rs"))
    assert files
    named = [
        f"{file.relative_to(SOURCE)}: {line}"
        for file in files
        for line in [file.stem, *file.read_text(encoding="utf-8").splitlines()]
        if TEST_NAMES.search(line) or TEST_TYPES.search(line)
    ]
    assert named == []


@pytest.mark.parametrize(
    ("file", "code", "circular"),
    [
        ("a/c.rs", "use super::b::B;", True),
        ("a/c.rs", "use crate::{d, a::{b::{self, B}}};", True),
        ("a/c.rs", "fn f() { super::super::a::b::g() }", True),
        ("a/c.rs", "use super::A;", True),
        ("d.rs", "use crate::a::c::C;", True),
        ("a/c.rs", "use crate::d::D;", False),
        ("a/c.rs", "// super::b::B\n#[cfg(test)]\nmod tests {\n    use crate::a::b::B;\n}", False),
    ],
)
def test_the_check_sees_a_circle_however_it_is_written(tmp_path, file, code, circular):
    files = {
        "lib.rs": "mod a;\nmod d;",
        "a/mod.rs": "mod b;\nmod c;\nfn f() { b::g() }",
        "a/b.rs": "use super::c::C;\nuse crate::d::D;",
        "a/c.rs": "",
        "d.rs": "",
    }
    (tmp_path / "a").mkdir()
    for name, text in (files | {file: code}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert bool(circles(imports(read_modules(tmp_path)))) == circular
