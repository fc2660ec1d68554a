#!/usr/bin/env python3
"""Writes the first corpus of a target, from the project's tests, docs and examples."""

import gzip
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent
LONGEST: int = 2000

# As in `src/files`: a file follows a byte for each setting, of which the first chooses the type.
SETTINGS: int = 14
EVENT_TYPES: int = 8
FIELDS: str = "xabcdefghijk"
STRING: re.Pattern[str] = re.compile(r"""r#"(.*?)"#|'\\?.'|"((?:[^"\\]|\\.)*)"|`([^`\n]+)`""", re.DOTALL)

# As in `targets/macros`: the types, and then the queries.
SEPARATOR: str = "\n---\n"
DERIVED: re.Pattern[str] = re.compile(r"#\[derive\([^)]*\bEvent\b[^)]*\)\]([^;]*?\b(?:enum|struct) (\w+)[^{;]*)[{;]")
QUERY: re.Pattern[str] = re.compile(r"(?:#\[acel\(.*\)\]\s*)?\b(?:query|automaton|rules) \w+<(\w+)[^{]*\{|acel!\(<(\w+)")
BARE_QUERY: re.Pattern[str] = re.compile(r"^\s*(?:query )?\w+ \{(?=[^}]*\b[A-D]\b)", re.MULTILINE)


def texts(*patterns: str) -> Iterator[str]:
    for pattern in patterns:
        for path in sorted(ROOT.glob(pattern)):
            yield path.read_text()


def unescaped(literal: str) -> str:
    named: dict[str, str] = {"n": "\n", "r": "\r", "t": "\t"}

    def character(escape: re.Match[str]) -> str:
        code: str | None = escape[1] or escape[2]
        return chr(int(code, 16)) if code else named.get(escape[3], escape[3])

    return re.sub(r"\\(?:x(\w\w)|u\{(\w+)\}|(.))", character, literal)


def strings() -> Iterator[str]:
    for text in texts("tests/files/*.rs", "docs/files.md"):
        for raw, quoted, code in STRING.findall(text):
            yield raw or code or unescaped(quoted)
    for text in texts("examples/data/*.csv", "tests/drivers/data/*.json"):
        yield text[:600]


def file_seeds(target: str) -> Iterator[bytes]:
    """A string is a whole file, or else a cell to put under each field in turn."""
    for index, text in enumerate(strings()):
        field: str = FIELDS[index % len(FIELDS)]
        is_file: bool = "\n" in text if target == "csv" else text.startswith(("{", "["))
        if not is_file:
            text = f"id;{field}\n1;{text}\n" if target == "csv" else json.dumps({"id": 1, field: text})
        files: list[bytes] = [text.encode()]
        if is_file and index % 8 == 0:
            files += [text.encode("utf-16"), gzip.compress(text.encode(), mtime=0)]
        for event_type in range(EVENT_TYPES if is_file else 3):
            yield from (bytes([event_type]).ljust(SETTINGS, b"\0") + file for file in files)


def group_end(text: str, start: int) -> int:
    """The place after the bracket that closes the first one from `start` on."""
    depth: int = 0
    for place in range(start, len(text)):
        depth += (text[place] in "([{") - (text[place] in ")]}")
        if depth == 0 and text[place] in ")]}":
            return place + 1
    return len(text)


def event_types(text: str) -> dict[str, str]:
    def end(found: re.Match[str]) -> int:
        return found.end() if found[0].endswith(";") else group_end(text, found.end() - 1)

    return {found[2]: text[found.start(1) : end(found)].strip() for found in DERIVED.finditer(text)}


def with_parts(name: str, types: dict[str, str]) -> list[str]:
    """A type, and then those that it names, depth first."""
    others: dict[str, str] = {other: text for other, text in types.items() if other != name}
    named: list[str] = re.findall(r"(?:: |\(|<)(\w+)", types[name])
    return [types[name]] + [part for other in named if other in others for part in with_parts(other, others)]


def macro_seeds() -> Iterator[bytes]:
    sources: list[str] = list(texts("README.md", "docs/**/*.md", "examples/**/*.rs", "tests/**/*.rs"))
    shared: dict[str, str] = {}
    for text in texts("examples/**/*.rs", "tests/ui/support/*.rs", "tests/common/*.rs"):
        shared |= event_types(text)
    for text in sources:
        own: dict[str, str] = event_types(text)
        queries: list[tuple[str, str]] = [(name, f"<{name}> _") for name in own]
        for found in QUERY.finditer(text):
            if found[1]:
                queries.append((found[1], text[found.start() : group_end(text, found.end() - 1)]))
            else:
                queries.append((found[2], text[found.start() + len("acel!(") : group_end(text, found.start()) - 1]))
        for found in BARE_QUERY.finditer(text):
            queries.append(("Ev", "query Q<Ev> " + text[found.end() - 1 : group_end(text, found.start())]))
        types: dict[str, str] = shared | own
        for name, query in queries:
            if name in types:
                yield SEPARATOR.join([*with_parts(name, types), query]).encode()


def main(target: str) -> None:
    corpus: Path = ROOT / "fuzz" / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in macro_seeds() if target == "macros" else file_seeds(target):
        if len(seed) <= LONGEST:
            (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


if __name__ == "__main__":
    main(sys.argv[1])
