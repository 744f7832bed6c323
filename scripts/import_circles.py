"""Finds Rust source files that import each other in a circle.

Usage: import_circles.py [FOLDER]

Looks at every crate under FOLDER (by default crates/), prints each circle, and exits with 1 if
there is one.

A file imports another if it names an item that the other defines, in a `use` tree or in an inline
path. Re-exports are followed to the definition. `mod x;` is no import, and nor is a `pub use`,
unless its file goes on to use the name. Method calls are not seen, since they have no path.
"""

from __future__ import annotations

import re
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

TOKEN = re.compile(
    r"""
    (?P<comment> //[^\n]* )
    | (?P<block> /\* )
    | (?P<literal>
        [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)
        | [bc]?"(?:\\.|[^"\\])*"
        | b?'(?:\\.[^']*|[^'\\])'
        | '\w+
        | \d\w*
    )
    | (?:r\#)?(?P<word> \w+ )
    | (?P<mark> :: | \.\.=? | \S )
    """,
    re.VERBOSE | re.DOTALL,
)
COMMENT_MARK = re.compile(r"/\*|\*/")
DEFINING_WORDS = {"fn", "struct", "enum", "union", "trait", "type", "const", "static"}
OPENING = {"{", "(", "["}
CLOSING = {"}", ")", "]"}

# Where Cargo looks for the root file of a library, a program, a test, an example or a benchmark.
ROOT_PATTERNS = ["src/lib.rs", "src/main.rs"] + [
    f"{folder}/{name}" for folder in ["src/bin", "tests", "examples", "benches"] for name in ["*.rs", "*/main.rs"]
]

Segments = tuple[str, ...]
# For each file, the files that it imports, each with one path that shows it.
Graph = dict[Path, dict[Path, str]]


@dataclass(frozen=True)
class Import:
    """One leaf of a `use` tree. A glob's name is `*`."""

    path: Segments
    name: str
    is_reexport: bool


@dataclass(eq=False)
class Module:
    """A file's module, or one written inline in it."""

    file: Path
    # Where the files of its children are.
    folder: Path
    parent: Module | None = None
    children: dict[str, Module] = field(default_factory=dict)
    defined: set[str] = field(default_factory=set)
    imports: list[Import] = field(default_factory=list)
    # Every path in its code, down to single names.
    mentioned: set[Segments] = field(default_factory=set)

    def root(self) -> Module:
        return self.parent.root() if self.parent else self

    def with_descendants(self) -> Iterator[Module]:
        yield self
        for child in self.children.values():
            yield from child.with_descendants()


@dataclass(frozen=True)
class Item:
    """Anything but a module, known by the file that defines it."""

    file: Path


def tokens_of(source: str) -> list[str]:
    """Words and marks. Comments are dropped, and each literal becomes a quotation mark."""
    tokens = []
    position = 0
    while match := TOKEN.search(source, position):
        position = match.end()
        if match["block"]:
            position = end_of_comment(source, position)
        elif match["literal"]:
            tokens.append('"')
        elif not match["comment"]:
            tokens.append(match["word"] or match["mark"])
    return tokens


def end_of_comment(source: str, position: int) -> int:
    """Just past the block comment that is open at `position`. Rust's comments nest."""
    depth = 1
    for mark in COMMENT_MARK.finditer(source, position):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return len(source)


class Parser:
    """Reads as much of a file as says what it defines and what it names."""

    def __init__(self, file: Path) -> None:
        self.tokens = tokens_of(file.read_text(encoding="utf-8"))
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        index = self.position + ahead
        return self.tokens[index] if 0 <= index < len(self.tokens) else ""

    def take(self) -> str:
        self.position += 1
        return self.peek(-1)

    def accept(self, token: str) -> bool:
        found = self.peek() == token
        if found:
            self.position += 1
        return found

    def read_module(self, module: Module) -> None:
        """Reads to the brace that closes the module, or to the end of the file."""
        depth = 0
        while self.peek() and depth >= 0:
            is_public = self.read_visibility()
            token = self.take()
            if token in OPENING:
                depth += 1
            elif token in CLOSING:
                depth -= 1
            elif token == "use" and self.peek() != "<":
                module.imports += self.read_use_tree((), is_reexport=is_public)
            elif token == "mod" and self.peek().isidentifier():
                self.read_child(module)
            elif token in DEFINING_WORDS and self.peek().isidentifier() and self.peek() not in DEFINING_WORDS:
                name = self.take()
                if depth == 0:
                    module.defined.add(name)
            elif token == "macro_rules" and self.accept("!"):
                module.defined.add(self.take())
            elif token == "quote" and self.accept("!"):
                # A derive writes this code into other crates.
                self.skip_group()
            elif token.isidentifier() and self.peek(-2) not in {".", "::"} and self.peek() != ":":
                module.mentioned.add(self.read_path(token))

    def skip_group(self) -> None:
        """Moves past the bracket that comes next, and all up to its partner."""
        depth = 0
        while token := self.take():
            depth += (token in OPENING) - (token in CLOSING)
            if depth == 0:
                return

    def read_visibility(self) -> bool:
        if not self.accept("pub"):
            return False
        if self.peek() == "(" and self.peek(1) in {"crate", "super", "self", "in"}:
            self.position = self.tokens.index(")", self.position) + 1
        return True

    def read_path(self, first: str) -> Segments:
        path = [first]
        while self.peek() == "::" and self.peek(1).isidentifier():
            self.take()
            path.append(self.take())
        return tuple(path)

    def read_use_tree(self, prefix: Segments, *, is_reexport: bool) -> list[Import]:
        if self.accept("{"):
            leaves = []
            while self.peek() and not self.accept("}"):
                leaves += self.read_use_tree(prefix, is_reexport=is_reexport)
                self.accept(",")
            return leaves
        if self.accept("*"):
            return [Import(prefix, "*", is_reexport)]
        # Macros write `$crate`.
        self.accept("$")
        segment = self.take()
        path = prefix if segment == "self" and prefix else (*prefix, segment)
        if segment == "::" or self.accept("::"):
            return self.read_use_tree(path, is_reexport=is_reexport)
        name = self.take() if self.accept("as") else path[-1]
        return [Import(path, name, is_reexport)]

    def read_child(self, parent: Module) -> None:
        name = self.take()
        folder = parent.folder / name
        if self.accept("{"):
            parent.children[name] = Module(parent.file, folder, parent)
            self.read_module(parent.children[name])
            return
        for file in [parent.folder / f"{name}.rs", folder / "mod.rs"]:
            if file.is_file():
                parent.children[name] = load(file, folder, parent)
                return
        sys.exit(f"{parent.file}: the file of `mod {name}` was not found")


def load(file: Path, folder: Path, parent: Module | None = None) -> Module:
    """A file's module, with all that are below it."""
    module = Module(file, folder, parent)
    Parser(file).read_module(module)
    return module


class Resolver:
    """Follows paths to what they name. `None` stands for a local name or another crate's."""

    def __init__(self) -> None:
        # Globs may refer to each other, so a search must not enter itself.
        self.searching: set[tuple[Module, str, bool]] = set()

    def resolve(self, module: Module, path: Segments, *, as_module: bool = False) -> Module | Item | None:
        for index, segment in enumerate(path):
            found = self.look_up(module, segment, as_module=as_module or index + 1 < len(path))
            if not isinstance(found, Module):
                # A macro may define items unseen. They belong to the module that the path leads to.
                is_unseen = found is None and index > 0 and not self.may_import(module, segment)
                return Item(module.file) if is_unseen else found
            module = found
        return module

    def may_import(self, module: Module, name: str) -> bool:
        return any(leaf.name == name or (leaf.name == "*" and leaf.is_reexport) for leaf in module.imports)

    def look_up(self, module: Module, name: str, *, as_module: bool) -> Module | Item | None:
        """A function may share a module's name. `as_module` says which of the two is wanted."""
        keywords = {"crate": module.root(), "super": module.parent, "self": module}
        if name in keywords:
            return keywords[name]
        search = (module, name, as_module)
        if search in self.searching:
            return None
        self.searching.add(search)
        candidates = self.candidates(module, name, as_module=as_module)
        self.searching.remove(search)
        preferred = [found for found in candidates if isinstance(found, Module) == as_module]
        return next(iter(preferred + candidates), None)

    def candidates(self, module: Module, name: str, *, as_module: bool) -> list[Module | Item]:
        found: list[Module | Item | None] = [module.children.get(name)]
        if name in module.defined:
            found.append(Item(module.file))
        named = [leaf for leaf in module.imports if leaf.name == name]
        found += [self.resolve(module, leaf.path, as_module=as_module) for leaf in named]
        if not named:
            for glob in (leaf for leaf in module.imports if leaf.name == "*"):
                source = self.resolve(module, glob.path, as_module=True)
                if isinstance(source, Module):
                    found.append(self.look_up(source, name, as_module=as_module))
        return [candidate for candidate in found if candidate]


def import_graph(root_file: Path) -> Graph:
    """Which file imports which, among those that `root_file` compiles."""
    graph: Graph = {}
    resolver = Resolver()
    for module in load(root_file, root_file.parent).with_descendants():
        imported = graph.setdefault(module.file, {})
        used = [leaf.path for leaf in module.imports if not leaf.is_reexport]
        for path in used + sorted(module.mentioned):
            found = resolver.resolve(module, path)
            if isinstance(found, Item) and found.file != module.file:
                imported.setdefault(found.file, "::".join(path))
    return graph


def routes_from(graph: Graph, start: Path) -> dict[Path, list[Path]]:
    """The shortest chain of imports to each file that `start` reaches, itself included if it does."""
    routes: dict[Path, list[Path]] = {}
    queue = deque([[start]])
    while queue:
        route = queue.popleft()
        for file in graph[route[-1]]:
            if file not in routes:
                routes[file] = [*route, file]
                queue.append(routes[file])
    return routes


def circles(graph: Graph, base: Path) -> Iterator[str]:
    """Describes each group of files that all reach each other, with its shortest circle."""
    routes = {file: routes_from(graph, file) for file in graph}
    groups = {tuple(sorted(other for other in routes[file] if file in routes[other])) for file in graph}
    for group in sorted(groups - {()}):
        names = ", ".join(file.relative_to(base).as_posix() for file in group)
        lines = [f"{base}: {len(group)} files import each other: {names}"]
        shortest = min((routes[file][file] for file in group), key=len)
        for file, imported in zip(shortest, shortest[1:], strict=False):
            lines.append(f"  {file.relative_to(base)} uses {graph[file][imported]} of {imported.relative_to(base)}")
        yield "\n".join(lines)


def main() -> int:
    default = Path(__file__).resolve().parent.parent / "crates"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else default
    crates = sorted(manifest.parent for manifest in folder.rglob("Cargo.toml"))
    if not crates:
        sys.exit(f"There is no crate under {folder}.")
    # Several tests may share a module, and so report the same circle.
    found = {
        circle
        for crate in crates
        for pattern in ROOT_PATTERNS
        for root_file in crate.glob(pattern)
        for circle in circles(import_graph(root_file), crate)
    }
    for circle in sorted(found):
        print(circle)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
