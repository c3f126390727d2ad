"""Fails if a module imports from one below it in the manual's tables, or if files of the search import in a circle."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from modules.imports import Module, Sources

ROOT = Path(__file__).resolve().parents[2]

# Each heading's first table orders the children of a module.
TABLES: dict[str, Module] = {"## Modules": (), "## The search": ("search",)}


def listed(page: str, heading: str) -> list[str]:
    table = next(part for part in page.split(f"\n{heading}\n")[1].split("\n\n") if part.startswith("|"))
    return [name for row in table.splitlines() for name in re.findall(r"`(\w+)`", row.split("|")[1])]


def out_of_order(sources: Sources, parent: Module, order: list[str]) -> Iterator[str]:
    def child(module: Module) -> str | None:
        return module[len(parent)] if len(module) > len(parent) and module[: len(parent)] == parent else None

    children = {name for module in sources.code if (name := child(module))} - {"main"}
    for name in sorted(children ^ set(order)):
        yield f"{'::'.join((*parent, name))} is in only one of src and docs/architecture.md"
    for module in sources.code:
        for imported in sorted(sources.imports(module)):
            own, other = child(module), child(imported)
            if own in order and other in order and order.index(other) > order.index(own):
                yield f"{'::'.join(module)} imports {'::'.join(imported)}, which is below it"


def circles(sources: Sources) -> Iterator[str]:
    graph = {module: sources.imports(module) for module in sources.code if module[:1] == ("search",)}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        yield "imports in a circle: " + ", ".join("::".join(module) for module in error.args[1])


def main() -> None:
    sources, page = Sources(ROOT / "src"), (ROOT / "docs/architecture.md").read_text()
    faults = [fault for title, parent in TABLES.items() for fault in out_of_order(sources, parent, listed(page, title))]
    sys.exit("\n".join([*faults, *circles(sources)]) or None)


main()
