"""Sound tables to plant faults in, and the warnings that reading them gives."""

import numpy as np
import pandas as pd
from small_scenarios import seal

from scenarios.loading import loads

RNG = np.random.default_rng(5)
PAST = pd.DataFrame({"year": range(2001, 2021), "s": RNG.normal(0.8, 0.04, 20).round(3)})
MARKED = RNG.integers(60, 140, 20)
NAMES = [
    "Vilsandi",
    "Ruhnu",
    "Kihnu",
    "Aegna",
    "Prangli",
    "Abruka",
    "Osmus",
    "Vormsi",
    "Manija",
    "Keri",
    "Mohni",
    "Aksi",
]
SITES = pd.DataFrame({"colony": NAMES, "s": [731, 2954, 188, 1423, 96, 3377, 642, 1209, 57, 818, 2061, 344]})
DRAWS = pd.DataFrame({"s": RNG.normal(0.8, 0.02, 400).round(4)})
BOOK = pd.DataFrame(
    {
        "id": range(1, 11),
        "sex": list("FM" * 5),
        "born": range(2005, 2015),
        "dam": ["", "", "", "", *"131357"],
        "sire": ["", "", "", "", *"242468"],
        "death_year": ["", "2019", *[""] * 8],
    }
)
PETS = ["Ada", "Bo", "Cleo", "Dag", "Eda", "Finn", "Gro", "Hal", "Ida", "Jon"]
YEARLY = "draw = 'year'\neach = 'year'"
ROUTES = "by = ['origin', 'destination']"


def changed(values, place, value):
    return [value if number == place else one for number, one in enumerate(values)]


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def holds(found, message):
    return message in found if message else not found


def csv(table):
    return table if isinstance(table, str) else table.to_csv(index=False)


def with_table(table, keys, more="", adult="t.s"):
    return loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{csv(table)}'''\n{more}", adult=adult))


def on_table(*given):
    return said(caveat for caveat in with_table(*given).caveats if "its data" in caveat.text)


def with_sites(table):
    return with_table(table, "by = 'colony'", "[[colony]]\ntable = 't'\nstart = { size = 't.s' }\n", "s")


def on_sites(table):
    return said(caveat for caveat in with_sites(table).caveats if "its data" in caveat.text)


def on_book(book, keys="", more=""):
    start = f"[start]\nstage = 'adult'\n{keys}\ndata = '''\n{csv(book)}'''\n[run]\nfirst_year = 2024\n{more}"
    return said(caveat for caveat in loads(seal(start)).caveats if "its data" in caveat.text)
