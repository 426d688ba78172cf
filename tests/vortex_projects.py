"""Vortex's reference projects, and variants of them."""

import json
from pathlib import Path
from xml.etree import ElementTree

REFERENCES = Path(__file__).parent / "data" / "vortex"
EXPECTED = json.loads((REFERENCES / "expected.json").read_text(encoding="utf-8"))
EXPECTED |= json.loads((REFERENCES / "more" / "expected.json").read_text(encoding="utf-8"))


def reference(case):
    return next(REFERENCES.rglob(f"{case}_*.xml"))


def variant(folder, case="01", changes=None, *, steps=None, add=None, name="project.xml"):
    """A reference with other texts at each path, other steps, and XML added under each path."""
    tree = ElementTree.parse(reference(case))
    for path, xml in (add or {}).items():
        for parent in _found(tree, path):
            parent.extend(ElementTree.fromstring(f"<new>{xml}</new>"))
    for path, text in (changes or {}).items():
        for element in _found(tree, path):
            element.text = str(text)
    if steps:
        (listed,) = _found(tree, "ModelSteps")
        listed[:] = [ElementTree.fromstring(f"<Step>{step}</Step>") for step in steps.split()]
    tree.write(folder / name, encoding="utf-8")
    return folder / name


def _found(tree, path):
    found = tree.findall(path if path == "." else f".//{path}")
    assert found, path
    return found


def by_age(block, females, males):
    listed = {"Females": females, "Males": males}
    return {f"{block}/{sex}Age[@age='{age}']": n for sex, own in listed.items() for age, n in enumerate(own)}


def yearly(block, last=50):
    switch = {"Harvest": "Harvest", "Supplementation": "Supplement"}[block]
    return {f"{block}/{switch}": True, f"{block}/StartYear": 1, f"{block}/EndYear": last}


def state_variable(kind, start, change, label="Food"):
    texts = f"<Label>{label}</Label><InitState>{start}</InitState><TransState>{change}</TransState>"
    return f"<{kind}Var>{texts}</{kind}Var>"
