"""Writing a scenario's document as TOML."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

Raw = dict[str, Any]
_NOT_LITERAL = re.compile(r"'''|[\x00-\x08\x0b-\x1f\x7f\x85\u2028\u2029]")


def resolved_toml(document: Raw) -> str:
    """The file that results save. Tables stand as literal blocks, which are readable and quick to parse."""
    import tomli_w

    blocks: dict[str, str] = {}

    def with_stand_in(holder: Raw) -> Raw:
        """tomli-w writes no literal strings, so a stand-in keeps the block's place."""
        if "data" not in holder or _NOT_LITERAL.search(holder["data"]):
            return holder
        stand_in = {"data": f"\0{len(blocks)}"}
        blocks[tomli_w.dumps(stand_in)] = f"data = '''\n{holder['data']}'''\n"
        return {key: value for key, value in holder.items() if key != "data"} | stand_in

    short = document | {"stages": [stage if len(stage) > 1 else stage["name"] for stage in document["stages"]]}
    short["parameters"] = _bare_values(document.get("parameters", {}))
    if "colony" in document:
        short["colony"] = [
            colony | {"parameters": _bare_values(colony["parameters"])} if "parameters" in colony else colony
            for colony in document["colony"]
        ]
    if "start" in document:
        short["start"] = with_stand_in(document["start"])
    tables = [tomli_w.dumps({"table": with_stand_in(table)}) for table in short.pop("table", [])]
    text = tomli_w.dumps(short) + "".join("\n[[table]]" + table.removeprefix("[table]") for table in tables)
    for stand_in, block in blocks.items():
        text = text.replace(stand_in, block, 1)
    return text


def _bare_values(parameters: Raw) -> Raw:
    return {name: keys["value"] if list(keys) == ["value"] else keys for name, keys in parameters.items()}


class Translation(NamedTuple):
    """A scenario made from another kind of file."""

    document: Raw
    comments: Mapping[tuple[str | int, ...], str]

    @property
    def toml(self) -> str:
        from scenarios.format.commented import commented_toml  # a run of the translation needs no text

        return commented_toml(self.document, self.comments)
