"""A key that changes a scenario must change what `haulout show` says of it."""

import copy
import re
import tomllib
from pathlib import Path
from unittest.mock import patch

import pytest
import tomli_w
from schema_keys import all_keys, keys_of
from small_scenarios import colonies, seal

from scenarios.description.parameters import parameter_rows
from scenarios.description.sentences import describe
from scenarios.errors import HauloutError
from scenarios.format import schema
from scenarios.formulas.parsing import FUNCTIONS
from scenarios.loading import loads

pytestmark = pytest.mark.slow

ONE_SEX = """
sexes = 1
stages = ["adult", { name = "spare" }]
start = { counts = { adult_female = 5 } }
phase = [
  { kind = "transition", rates = [{ from = "adult", to = "adult", p = 0.5 }] },
  { kind = "survival", rates = [{ from = "adult", p = 0.5 }] },
]
"""
SPARE_TABLES = """
[[table]]
name = "spare"
by = ["age", "year"]
across = "year"
hold_last = true
lag = { year = 1 }
read_from = "spare.csv"
data = "age,1,2\\n0,0.5,0.6\\n"
[[table]]
name = "a"
by = "colony"
data = { colony = ["north"], age = [1] }
[[table]]
name = "b"
by = "colony"
data = { colony = ["south"] }
[[colony]]
table = "a"
"""
STUDBOOK = """
[start]
read_from = "living.csv"
stage = "adult"
decimal = "point"
columns = { sex = "phi" }
keep = { site = "a" }
data = "id,phi,psi,age,site,mother\\n1,f,m,4,a,\\n2,f,,2,a,1\\n3,m,m,9,b,\\n"
"""
SETTLED = """
[start]
stage = "adult"
ignore = ["c"]
accept = ["Total"]
codes = { sex = { f = "female" } }
data = "id,sex,age\\na,f,4\\nb,m,2\\nc,m,9\\nTotal,,3\\n"
[[table]]
name = "rain"
draw = "model"
ignore = ["c"]
accept = ["Total"]
codes = { model = { d = "north" } }
data = "model,mm\\na,1\\nb,5\\nc,2\\nd,3\\nTotal,4\\n"
"""
SPREADS = """
a = { value = 0.5, sd = 0.05, se = 0.01, min = 0.2, max = 0.9 }
b = { distribution = "uniform", min = 0.2, max = 0.9, each = "year" }
old = { value = 0.5, sd = 0.05, se = 0.01 }
young = { value = 0.5, sd = 0.05, follows = "a" }
other = { value = 0.5, sd = 0.05, opposes = "a" }
[[correlation]]
between = ["a", "old"]
of = "se"
value = 0.3
"""
CAVEAT = """
[[caveat]]
kind = "other"
level = "warning"
text = "Survival is borrowed."
remedy = "Measure it."
while_values = { t = 0.5 }
"""
FAMILIES = """
stages = [{ name = "calf", years = 1 }, "adult"]
dependence = {}
colony = [{ name = "north", start.counts = { adult_female = 5, adult_male = 5 } }, { name = "south" }]
phase = [
  { kind = "mating", females = "adult", males = "adult", system = "monogamy", lasting = true },
  { kind = "breeding", into = "calf", rates = [{ from = "adult", litter = 1 }] },
  { kind = "dispersal", young = "follow", mates = "follow_female", rates = [{ from = "adult", p = 0.1 }] },
  { kind = "survival", rates = [{ from = "calf", to = "adult", p = 0.5 }, { from = "adult", p = 0.7 }] },
]
[[translocation]]
origin = "north"
destination = "south"
from = "adult"
share = 0.5
after = "breeding"
young = "follow"
mates = "follow_female"
"""
DECISIONS = """
[[variable]]
name = "limit"
note = "From a survey."
start = 2
update = "0.1 * lognormal(N, 3)"
whole = true
before = "survival"
first_year = 2
last_year = 40
every = 4
[[variable]]
name = "spare"
start = 0
update = "births"
after = "breeding"
in_years = [3, 5]
[[variable]]
name = "b"
start = 0
[[catastrophe]]
probability = 0.1
duration = 2
effects = [{ parameter = "s", multiply = 0.5 }]
[[measure]]
name = "a"
note = "In all."
value = "limit + spare"
over = "sum"
quantiles = [0.1]
colony = "north"
"""
MANAGED = """
[genetics]
[dependence]
at_once = true
weaned_after = "breeding"
[founders]
born_in_first_year = true
condition_lethals = false
[ceiling]
size = 30
prefer = "age"
%s = "mean_kinship"
[[harvest]]
number = 1
%s = "age"
[[translocation]]
origin = "north"
destination = "south"
number = 1
%s = "age"
[[breeding_plan]]
name = "a"
note = "By the book."
colony = "north"
%s
fill_to = 20
survival = 0.9
young_per_pair = 0.4
max_mates = 2
avoid_kinship = 0.1
tries = 3
"""
UPDATES = """
[[trait]]
name = "mass"
start = 1
updates = [{ after = "mating", value = 2, young = true }, { before = "mating", value = 3 }]
"""
SAMPLES = [
    seal(UPDATES).replace("litter = 0.8", "litter = 0.8, brood = 2"),
    *(
        seal(MANAGED % (end, end, end, order) + colonies("north", "south"), mating='system = "polygyny"')
        for end, order in (("lowest", 'pair_by = "mean_kinship"\ndynamic = true'), ("highest", 'females_by = "age"'))
    ),
    seal('[dependence]\nat_once = true\n[[breeding_plan]]\npair_by = "age"'),
    seal(DECISIONS + colonies("north", "south")),
    FAMILIES,
    seal(CAVEAT, parameters="t = 0.5"),
    seal(STUDBOOK),
    seal(SETTLED),
    seal(parameters=SPREADS),
    ONE_SEX,
    seal(mating="fidelity = 0.5", breeding='conceived = "last_year"'),
    seal("[start]\nsize = 40", mating="lasting = true"),
    seal(
        '[start]\nsize = 40\n[founders]\nfamilies = "pregnant"\nsires = "outside"',
        breeding='conceived = "last_year"',
        mating="lasting = true",
    ),
    seal("[genetics]\nlethal_equivalents = 3\nage = [0, 1]\nrows = ['first_year']"),
    seal("[extinction]\neach_colony = true\n" + colonies("north", "south", south="below = 4")),
    seal("[extinction]\neach_colony = true\n" + colonies("north", "south")),
    seal(SPARE_TABLES),
    *sorted((path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("*.toml")), key=len),
]
# These are spent in reading: what they bring is told, as the merged file, or as a table's rows and columns.
SPENT = {"format", "extends", "Phase.before", "Phase.after", "file", "sheet", "ValueTable.across", "ValueTable.value"}
# These record where a part came from, for a refit or for Vortex's own table, and change no run.
PROVENANCE = {"added_by", "redrawn_years", "redrawn_lag", "Vortex.population", "only_in"}
PROVENANCE |= {f"SensitivityTest.{key}" for key in ("design", "samples", "values")}
SPENT |= {"strict"}  # it decides only whether a doubt is a refusal or a warning
SPENT |= {"Parameter.meaning", "Parameter.unit"}  # they label the workbench's fields, and change no run
OTHER_WORDS = [
    ("warning", "note"),
    ("north", "south", "zoo"),
    ("adult", "juv", "pup"),
    ("female", "male"),
    ("s", "old", "young"),
    ("spare", "other"),
    ("survival", "transition"),
    ("polygyny", "monogamy"),
    ("sex_gone", "all_gone"),
    ("assumed", "fitted"),
    ("first_year", "growth"),
    ("wild", "first_year"),
    ("phi", "psi"),
    ("a", "b"),
    ("member", "row"),
    ("colony", "age"),
    ("year", "replicate"),
    ("follow", "unharmed"),
    ("mating", "breeding"),
    ("follow_female", "follow_male"),
]


def places(holder, table, path=(), kind=""):
    """Each key that holds a value: its name in the schema, the kind of its phase, and the way to it."""
    kind = holder.get("kind", kind)
    for key, value in holder.items():
        if not keys_of(table)[key]:
            yield f"{table.__name__}.{key}", kind, (*path, key)
        for inner in keys_of(table)[key]:
            is_many = isinstance(value, list) or key == "parameters"
            parts = (value if isinstance(value, dict) else dict(enumerate(value))) if is_many else {None: value}
            for place, part in parts.items():
                if isinstance(part, dict):
                    yield from places(part, inner, (*path, key, *[place] * is_many), kind)


def other_values(value):
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield value + 1
    elif isinstance(value, float):
        yield value * 0.9
    elif isinstance(value, str):
        yield from (word for words in OTHER_WORDS if value in words for word in words if word != value)
        yield f"0.9 * ({value})" if "\n" not in value else value.replace("0.9", "0.7").replace("2,f", "2,m")
    elif isinstance(value, list):
        yield from ([other, *value[1:]] for other in other_values(value[0]) if other not in value)
    else:
        yield from (value | {key: other} for key in value for other in other_values(value[key]))


def variants(document, path):
    """The scenarios that load with another value at that place, and then without the key."""
    changed = holder = copy.deepcopy(document)
    for step in path[:-1]:
        holder = holder[step]
    for value in [*other_values(holder[path[-1]]), None]:
        holder[path[-1]] = value
        if value is None:
            del holder[path[-1]]
        try:
            yield loads(tomli_w.dumps(changed))
        except HauloutError:
            continue


def told(scenario, key):
    """The part of `show` in which the key must make a difference."""
    if key.startswith("Parameter."):
        return [(row.shown, row.formula, row.variation, row.source) for row in parameter_rows(scenario)]
    if key.startswith("Caveat."):
        return scenario.caveats
    heading = {"name": scenario.name, "description": scenario.description, "source": scenario.source}
    return (heading | {"notes": scenario.notes}).get(key.removeprefix("Document.")) or describe(scenario)


@pytest.fixture(scope="module")
def trials():
    """By key and kind of phase: whether a change there changed the words."""
    found = {}
    with patch("scenarios.life_cycle.resolve.check_values"):  # which takes half of the time
        for text in SAMPLES:
            document, before = tomllib.loads(text), loads(text)
            sections = describe(before)
            for key, kind, path in places(document, schema.Document):
                if not found.get((key, kind)) and (after := next(variants(document, path), None)):
                    is_elsewhere = key.startswith(("Parameter.", "Caveat.", "Document."))
                    found[key, kind] = told(after, key) != (told(before, key) if is_elsewhere else sections)
    return found


def test_every_key_changes_the_description(trials):
    untold = [key for key, is_told in trials.items() if not is_told]
    assert not untold, f"show says nothing of {untold}"


def test_every_key_was_tried(trials):
    wanted = {key for key in all_keys(schema.Document) if not {key, key.partition(".")[2]} & (SPENT | PROVENANCE)}
    untried = sorted(wanted - {key for key, _ in trials})
    assert not untried, f"give a sample here in which each of {untried} can be changed or left out"


def test_the_manual_names_every_key():
    names = ("scenarios", "lives", "traits", "colonies", "tables", "decisions", "managed-breeding", "start", "vortex")
    pages = [Path(__file__).parents[3] / "docs" / f"{page}.md" for page in names]
    code = " ".join(re.findall(r"`[^`\n]+`", "".join(page.read_text(encoding="utf-8") for page in pages)))
    keys = {key.partition(".")[2] for key in all_keys(schema.Document)} | {*keys_of(schema.Document)}
    assert sorted((keys | {*schema.CONDITIONS, *FUNCTIONS}) - set(re.findall(r"\w+", code))) == []
