"""Which files of src each file names in a path, seen through re-exports. Tests and comments do not count."""

import re
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

USE = re.compile(r"^\s*(pub(?:\([\w: ]+\))? )?use ([^;]+);", re.MULTILINE)
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")
TOKEN = re.compile(r"\w+(?: as \w+)?|[{},*]")


class Sources:
    def __init__(self, src: Path) -> None:
        files = {_module(path.relative_to(src)): path for path in sorted(src.rglob("*.rs"))}
        self.code = {module: _code(path) for module, path in files.items() if not _is_test(module)}
        self.exports = {
            (*module, path[-1]): self._absolute(module, path)
            for module, code in self.code.items()
            for is_public, tree in USE.findall(code)
            if is_public
            for path in _paths(tree)
        }

    def imports(self, module: Module) -> set[Module]:
        code = self.code[module]
        used = [path for is_public, tree in USE.findall(code) if not is_public for path in _paths(tree)]
        inline = [tuple(path.split("::")) for path in INLINE_PATH.findall(USE.sub("", code))]
        return {self._home(self._absolute(module, path)) for path in used + inline} - {module, ()}

    def _absolute(self, module: Module, path: Module) -> Module:
        """Empty for a path into another crate."""
        if path[0] == "crate":
            return path[1:]
        if path[0] == "super":
            return self._absolute(module[:-1], path[1:] if path[1] == "super" else ("self", *path[1:]))
        if path[0] == "self":
            return module + path[1:]
        return module + path if (*module, path[0]) in self.code else ()

    def _home(self, path: Module) -> Module:
        """The module that defines what the path names."""
        length = max(length for length in range(len(path) + 1) if path[:length] in self.code)
        exported = self.exports.get(path[: length + 1]) if length < len(path) else None
        return self._home(exported) if exported else path[:length]


def _module(file: Path) -> Module:
    parts = file.with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def _is_test(module: Module) -> bool:
    return any(part.endswith("tests") for part in module)


def _code(file: Path) -> str:
    text = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text())[0]
    return re.sub(r"//.*", "", text)


def _paths(tree: str) -> Iterator[Module]:
    """The paths in a tree such as `a::{b, c::d}`."""
    prefixes: list[Module] = [()]
    path: Module = ()
    for token in [*TOKEN.findall(tree), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token not in ",}":
            path = (*path, token.split()[0])
            continue
        elif path:
            yield prefixes[-1] + path
        if token == "}":
            prefixes.pop()
        path = ()
