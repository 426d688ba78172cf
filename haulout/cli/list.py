"""`haulout list`."""

import json

from haulout.cli import options, terminal


def command(as_json: options.Json = False) -> None:
    """List the catalog of scenarios."""
    from scenarios.format.reading import catalog_names, locate, read_document

    documents = {name: read_document(*locate(name)) for name in catalog_names()}
    rows = [
        {"scenario": name, **{key: document.get(key, "") for key in ("name", "description", "source")}}
        for name, document in documents.items()
    ]
    if as_json:
        print(json.dumps({"scenarios": rows}, indent=2))
    else:
        terminal.table(["Scenario", "What it is"], [(row["scenario"], row["description"]) for row in rows], left=(0, 1))
