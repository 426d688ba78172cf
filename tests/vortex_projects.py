"""Vortex's reference projects, and variants of them."""

import json
from pathlib import Path
from xml.etree import ElementTree

import haulout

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


STILL = {"StableAgeDistribution": "Specified", "PercentBreed": 0, "FemaleMort": 0, "MaleMort": 0}
ADULTS = by_age("InitialPopulationSize", [0, 0, 10], [0, 0, 10])
BOOK = "ID;DAM;SIRE;SEX;AGE;ALIVE\nA;WILD;WILD;F;9;False\nB;WILD;WILD;M;9;F\nC;A;B;1;3;T\nD;A;B;0;3;1\n"


def individual(*variables):
    states = "<InitState>{}</InitState><BirthState>{}</BirthState><TransState>{}</TransState>"
    texts = f"<ISVar><Label>V{{}}</Label>{states}</ISVar>"
    return {"IndividualStateVariables": "".join(texts.format(place, *one) for place, one in enumerate(variables))}


def sizes(project, years):
    """They must be the same in every run."""
    result = haulout.run(project, years=years, replicates=4, seed=1, workers=1)
    assert result.outcomes["final_size"].nunique() == 1
    return list(result.yearly["size_mean"])


def with_book(folder, text, changes=(), **others):
    (folder / "book.txt").write_text(text, encoding="utf-8")
    given = {"ImportStudbook": True, "StudbookFile": "C:\\Zoo\\BOOK.txt"}
    return variant(folder, changes=given | dict(changes), **others)
