"""Writing a translated scenario as a file with comments, for a person to build on."""

import textwrap
from collections.abc import Mapping
from typing import Any

import tomlkit

Raw = dict[str, Any]
Comments = Mapping[tuple[str | int, ...], str]  # by place: () for the file, ("run",), ("run", "years"), ("phase", 0)
_WIDTH = 118


def commented_toml(document: Raw, comments: Comments) -> str:
    file = tomlkit.document()

    def explain(container: Any, *place: str | int) -> None:
        for paragraph in comments.get(place, "").splitlines():
            for line in textwrap.wrap(paragraph, _WIDTH):
                container.add(tomlkit.comment(line))

    def table(keys: Raw, *place: str | int) -> Any:
        written = tomlkit.table(is_super_table=False)
        explain(written, *place)
        for key, value in sorted(keys.items(), key=lambda entry: _needs_a_table(*entry)):
            item = table(value, *place, key) if _needs_a_table(key, value) else on_one_line(key, value)
            written.add(key, item)
            if comment := comments.get((*place, key)):
                item.comment(comment).trivia.comment_ws = "  "
        return written

    explain(file)
    for key, value in sorted(document.items(), key=lambda entry: _is_section(*entry)):
        if not _is_section(key, value):
            explain(file, key)
            file.add(key, on_one_line(key, value))
        elif isinstance(value, dict):
            file.add(key, table(value, key))
        else:
            file.add(tomlkit.nl())
            file.add(key, tables := tomlkit.aot())
            for place, keys in enumerate(value):
                tables.append(table(keys, key, place))
    return tomlkit.dumps(file)


def _is_section(key: str, value: Any) -> bool:
    return key not in ("stages", "max_age") and isinstance(value[0] if isinstance(value, list) else value, dict)


def _needs_a_table(key: str, value: Any) -> bool:
    return isinstance(value, dict) and len(key + _inline(value).as_string()) > _WIDTH


def on_one_line(key: str, value: Any) -> Any:
    """But a long list has a line for each item, and a table's text keeps its lines."""
    if isinstance(value, str) and "\n" in value:
        return tomlkit.string(value, multiline=True)
    item = _inline(value)
    return item.multiline(True) if isinstance(value, list) and len(key + item.as_string()) > _WIDTH else item


def _inline(value: Any) -> Any:
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(map(_inline, value))
        return items
    if isinstance(value, dict):
        keys = tomlkit.inline_table()
        keys.update({str(key): _inline(item) for key, item in value.items()})
        return keys
    return tomlkit.item(value)
