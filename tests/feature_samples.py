"""For each row of the table of features: a small scenario without the feature, and the same with it."""

from small_scenarios import colonies, dispersal, seal

START = "[start]\nsize = 40\n"
TWO = colonies("north", "south", south="parameters = { s = 0.8 }")
GO = 'from = "adult", origin = "north", p = 0.3'
MOVE = '[[translocation]]\norigin = "north"\ndestination = "south"\n'
HALVE = 'effects = [{ row = "first_year", multiply = 0.5 }]\n'
LOAD = "[genetics]\nlethal_equivalents = 20\nfounder_kinship = 0.2\n"
HAREMS = 'system = "polygyny"\nharem = 3\n'
SLOW_PAIRS = 'lasting = true\nmatings = "0.3 * min(females, males)"'
SHY = '[[phase]]\nkind = "return"\nrates = [{ from = "adult", p = 0.7 }]\n[[phase]]'
WEATHER = "t = { value = 0.8, sd = 0.1%s }"
MEMBERS = '[[table]]\nname = "rates"\ndata = { p = [0.95, 0.55] }\ndraw = "row"\neach = "%s"\n'
BULLS = (
    '{ from = "pup", to = "adult", p = 0.5 }, { from = "adult", when = "mated", p = "s" }, '
    '{ from = "adult", when = "unmated", p = 0.6 }'
)
FULL = colonies("north", "south", "east", south="ceiling = 12", east="ceiling = 90")
ONWARD = 'origin = "north", destination = "south", p = 0.5', 'origin = "south", destination = "east", p = 0.1'
TWO_YEARS_IN_THREE = [year for year in range(1, 101) if year % 3]
QUALITY = '[[trait]]\nname = "quality"\n'
ROOM = "[[breeding_plan]]\nfill_to = 38\nsurvival = 0.9\nyoung_per_pair = 0.4\n"
ZOO = colonies("north", "zoo", zoo="captive = true")


def herd(more="", **keys):
    return seal(START + more, **keys)


def shy(more="", **keys):
    """Not all come to breed, so that a lasting mate may be away."""
    return herd(more, **keys).replace("[[phase]]", SHY, 1)


PLAIN, NETWORK, GENES = herd(), seal(TWO), herd("[genetics]\n")
FATHERLESS, VARIED = herd(breeding="needs_mate = false"), herd(parameters=WEATHER % "", adult="t")
RUN_DOWN = {"adult": "s * (0.5 if year == 1 else 1)"}
SAMPLES = {
    "stages, ages and rates": (PLAIN, herd("[year_effect]\nbirths = 0.5", top="max_age = 6")),
    "the spread of litter sizes": (PLAIN, PLAIN.replace("litter = 0.8", 'litter = 0.8, distribution = "poisson"')),
    "mating functions": (PLAIN, herd(mating='matings = "0.5 * min(females, males)"')),
    "fidelity, tenure and skew": (
        herd("[genetics]\n", mating=HAREMS),
        herd("[genetics]\n", mating=HAREMS + "skew = 0.9"),
    ),
    "tenure where mated males fare differently": (
        herd(mating=HAREMS, survival=BULLS),
        herd(mating=HAREMS + "tenure = 0.9", survival=BULLS),
    ),
    "gestation": (PLAIN, herd(breeding='conceived = "last_year"')),
    "mate choice": (PLAIN, herd(mating="pool = 0.5")),
    "a pool of few males, which is never empty": (PLAIN, herd(mating="pool = 0.05")),
    "a pool that some males are likelier to enter": (
        herd(mating="max_mates = 1\nsystem = 'polygyny'", top="max_age = 9"),
        herd(mating="max_mates = 1\nsystem = 'polygyny'\npool = 'min(age / 8, 1)'", top="max_age = 9"),
    ),
    "lasting pairs": (shy(), shy(mating="divorce = 0.1")),
    "lasting harems": (shy(mating=HAREMS), shy(mating=HAREMS + "lasting = true")),
    "dependent young": (PLAIN, herd("[dependence]")),
    "families that move together": tuple(
        seal(dispersal('from = "adult", p = 0.3', keys=f'mates = "{choice}"') + TWO, mating=SLOW_PAIRS)
        for choice in ("separate", "follow_male")
    ),
    "families of more kinds than the matrix can follow": tuple(
        shy(mating=mating, top="max_age = 19") for mating in ("", "lasting = true")
    ),
    "traits that rates depend on": (PLAIN, herd(QUALITY + 'start = "beta(0.9, 0.05)"', adult="quality")),
    "inheritance from both parents": tuple(
        herd(QUALITY + source, adult="min(0.9 * s + 0.02 * quality, 1)")
        for source in ('start = "normal(0, 1)"', "inherited = { sd = 1, heritability = 1 }")
    ),
    "more traits or history than the matrix can follow": (
        herd("[dependence]\nyears = 2"),
        herd("[dependence]\nyears = 2", adult="0.9 * s - 0.3 * min(dependants, 1)"),
    ),
    "rates that follow the living mother": tuple(
        herd(QUALITY + "start = 0.1", adult=f"0.8 * s + 0.1 * {whose}quality") for whose in ("0 * ", "10 * mother.")
    ),
    "litters that follow the sire": tuple(
        herd(QUALITY + 'start = "beta(0.5, 0.1)"').replace("litter = 0.8", f'litter = "{litter}"')
        for litter in ("0.8", "mate.quality")
    ),
    "the weight of males in mating": tuple(
        herd(QUALITY + 'start = "normal(0, 1)"\n[genetics]', mating=HAREMS + more)
        for more in ("", 'male_weight = "exp(3 * quality)"')
    ),
    "the choice of animals in a harvest, move or ceiling": tuple(
        herd("[[harvest]]\nnumber = 4\n" + more) for more in ("", 'prefer = "is_female"')
    ),
    "a breeding plan's choice of pairs": (GENES, herd('[genetics]\n[[breeding_plan]]\npair_by = "mean_kinship"')),
    "a breeding plan's limit on pairs": (PLAIN, herd(ROOM)),
    "a limit on pairs that have lasting bonds": (herd(mating="lasting = true"), herd(ROOM, mating="lasting = true")),
    "rates that follow mean kinship": (GENES, herd("[genetics]", adult="s * (1 - mean_kinship)")),
    "inbreeding": (PLAIN, herd("[genetics]\nfounder_kinship = 0.2", adult="s * (1 - F)")),
    "inbreeding without fathers": (FATHERLESS, herd(LOAD, breeding="needs_mate = false")),
    "kinship and gene diversity": (GENES, herd("[genetics]\nfounder_kinship = 0.2")),
    "the refusal of kin as mates": (
        herd("[genetics]\nfounder_kinship = 0.1", mating='choice = "random"'),
        herd("[genetics]\nfounder_kinship = 0.1", mating="avoid_kinship = 0.12\ntries = 1"),
    ),
    "rates that follow density": (PLAIN, herd(adult="s / (1 + N / 300)")),
    "rates that follow the date": (
        PLAIN,
        herd(parameters="t = { value = 1, trend = -0.02, trend_from = -1 }", adult="s * t"),
    ),
    "tables of rates": (
        PLAIN,
        herd(
            '[[table]]\nname = "rates"\nby = "sex"\ndata = { sex = ["female", "male"], p = [0.8, 1] }',
            adult="s * rates.p",
        ),
    ),
    "good and bad years": (herd(parameters="t = 0.8", adult="t"), VARIED),
    "the autocorrelation of years": (VARIED, herd(parameters=WEATHER % ", autocorrelation = 0.8", adult="t")),
    "tables drawn each year": tuple(herd(MEMBERS % each, adult="rates.p") for each in ("never", "year")),
    "parameter uncertainty": tuple(
        herd(parameters=f"t = {{ value = 0.9{se} }}", adult="s * t") for se in ("", ", se = 0.08")
    ),
    "the differences between a table's members": tuple(
        herd(MEMBERS % each, adult="rates.p") for each in ("never", "replicate")
    ),
    "variables that rates or actions read": (
        PLAIN,
        herd('[[variable]]\nname = "lag"\nstart = "N"\nupdate = "N"', adult="s / (1 + lag / 300)"),
    ),
    "parameters in keys of one fixed number": (
        PLAIN,
        herd(top='max_age = "oldest"', parameters="oldest = 4"),
    ),
    "changes": (PLAIN, herd("[[change]]\n" + HALVE)),
    "schedules that recur": (PLAIN, herd(f"[[change]]\nin_years = {TWO_YEARS_IN_THREE}\n" + HALVE)),
    "catastrophes": (PLAIN, herd("[[catastrophe]]\nprobability = 0.6\n" + HALVE)),
    "catastrophes that last several years": tuple(
        herd(f"[[catastrophe]]\nprobability = 0.4\nduration = {years}\n" + HALVE) for years in (1, 3)
    ),
    "harvests of a share": (PLAIN, herd("[[harvest]]\nshare = 0.1")),
    "quotas": (PLAIN, herd("[[harvest]]\nnumber = 2")),
    "releases": (PLAIN, herd("[[release]]\ncounts = { adult_female = 2 }")),
    "the ceiling": (PLAIN, herd("[ceiling]\nsize = 42")),
    "colonies": (PLAIN, seal(colonies("north", "south", south="parameters = { s = 0.95 }"))),
    "the correlation of weather between colonies": tuple(
        seal(
            dispersal('from = "adult", p = 0.3') + colonies("north", "south") + more, parameters=WEATHER % "", adult="t"
        )
        for more in ("", "[network]\nweather_correlation = 0")
    ),
    "dispersal and translocation of shares": (NETWORK, seal(dispersal(GO) + TWO + MOVE + "share = 0.1")),
    "moves of fixed numbers": (NETWORK, seal(TWO + MOVE + "number = 3")),
    "moving on from a full colony": tuple(
        seal(dispersal(*ONWARD, keys=f"turn_away = {choice}") + FULL) for choice in ("true", '"move_on"')
    ),
    "a captive colony that takes a share and gives none back": (
        seal(ZOO),
        seal(ZOO + MOVE.replace("south", "zoo") + "share = 0.05"),
    ),
    "the founders": (PLAIN, seal("[start]\ncounts = { adult_female = 30, adult_male = 10 }")),
    "the founders' families": tuple(
        seal(
            f'[start]\ncounts = {{ adult_female = 20, adult_male = 20 }}\n[founders]\nfamilies = "{kind}"',
            mating=SLOW_PAIRS,
        )
        for kind in ("stable", "none")
    ),
    "the threshold of extinction": (herd(**RUN_DOWN), herd("[extinction]\nbelow = 35", **RUN_DOWN)),
    "the writing off of single colonies": tuple(
        seal(colonies("north", "south", south="parameters = { s = 0.6 }\n" + more))
        for more in ("", "below = 18\n[extinction]\neach_colony = true")
    ),
    "extinction by the loss of a sex": tuple(
        seal("[start]\ncounts = { adult_female = 40 }\n" + more) for more in ("", '[extinction]\nwhen = "all_gone"')
    ),
    "the scenario's [[risk]]": (PLAIN, herd("[[risk]]\nbelow = 45")),
    "the scenario's [[measure]]": (PLAIN, herd('[[measure]]\nvalue = "N"')),
}

_ACTION = "first_year last_year before after together"
_CAPTURE = f"from sex age share {_ACTION}"
_EFFECTS = "first_year last_year"
_RECURRING = dict.fromkeys(("Change", "Catastrophe", "Harvest", "Release", "Translocation"), "every in_years")
_FILE = "file sheet decimal columns keep data ignore accept codes strict"
# By row of the table: its keys of the format, by the schema's class.
KEYS = {
    "stages, ages and rates": {
        "Document": "sexes",
        "Stage": "name years",
        "MaxAge": "female male",
        "Parameter": "value",
        "Phase": "kind before after into male_share needs_mate",
        "Row": "from sex when age to p litter brood into needs_mate",
        "YearEffect": "survival births",
    },
    "the spread of litter sizes": {"Row": "distribution dispersion"},
    "mating functions": {"Phase": "system females males harem matings excess"},
    "fidelity, tenure and skew": {"Phase": "fidelity tenure skew"},
    "gestation": {"Phase": "conceived"},
    "mate choice": {"Phase": "choice pool max_mates"},
    "lasting pairs": {"Phase": "lasting divorce"},
    "dependent young": {"Dependence": "survival years at_once weaned_after"},
    "families that move together": dict.fromkeys(("Phase", "Translocation"), "young mates"),
    "traits that rates depend on": {
        "Trait": "start at_birth each_year young before after",
        "TraitUpdate": "value young before after",
        **dict.fromkeys(("Founders", "Release"), "traits"),
    },
    "inheritance from both parents": {"Inherited": "mean sd heritability"},
    "the weight of males in mating": {"Phase": "male_weight"},
    "the choice of animals in a harvest, move or ceiling": dict.fromkeys(
        ("Harvest", "Translocation", "Ceiling"), "prefer lowest highest"
    ),
    "a breeding plan's choice of pairs": {"BreedingPlan": "colony pair_by females_by dynamic max_mates"},
    "a breeding plan's limit on pairs": {"BreedingPlan": "fill_to survival young_per_pair"},
    "inbreeding": {"Genetics": "lethal_equivalents rows age lethal_share lethal_loci", "Founders": "condition_lethals"},
    "kinship and gene diversity": {"Genetics": "founder_kinship related method"},
    "the refusal of kin as mates": dict.fromkeys(("Phase", "BreedingPlan"), "avoid_kinship tries"),
    "rates that follow the date": {"Parameter": "trend trend_from", "Run": "first_year"},
    "tables of rates": {"ValueTable": f"{_FILE} by across value lag hold_last missing symmetric"},
    "good and bad years": {
        "Parameter": "sd distribution min max each follows opposes",
        "Correlation": "between value of",
    },
    "the autocorrelation of years": {"Parameter": "autocorrelation"},
    "tables drawn each year": {"ValueTable": "draw each"},
    "parameter uncertainty": {"Parameter": "se"},
    "the differences between a table's members": {"Parameter": "draws", "ValueTable": "same_draw_as"},
    "variables that rates or actions read": {
        "Variable": "start update whole before after first_year last_year every in_years"
    },
    "catastrophes that last several years": {"Catastrophe": "duration"},
    "changes": {"Change": _EFFECTS, "Effect": "parameter row phase from sex multiply set"},
    "schedules that recur": _RECURRING,
    "catastrophes": {"Catastrophe": f"probability {_EFFECTS}"},
    "harvests of a share": {"Harvest": _CAPTURE},
    "quotas": {"Harvest": "number weights"},
    "releases": {"Release": f"counts ages {_ACTION}"},
    "the ceiling": {"Ceiling": "size soft before after", "Colony": "ceiling", "Phase": "turn_away"},
    "colonies": {"Colony": "table x y latitude longitude captive", "Network": "distance"}
    | dict.fromkeys(("Row", "Change", "Catastrophe", "Harvest", "Release"), "colony"),
    "the correlation of weather between colonies": {"Network": "weather_correlation", "Catastrophe": "local"},
    "dispersal and translocation of shares": {
        "Row": "origin destination weight survival",
        "Translocation": f"origin destination survival {_CAPTURE}",
    },
    "moves of fixed numbers": {"Row": "number", "Translocation": "number"},
    "the founders": {
        "Start": f"size counts ages stage {_FILE}",
        "Numbers": "size counts ages",
        "Founders": "born_in_first_year",
    },
    "the founders' families": {"Founders": "families sires"},
    "the threshold of extinction": {"Extinction": "below recovery"},
    "the writing off of single colonies": {"Extinction": "each_colony", "Colony": "below"},
    "extinction by the loss of a sex": {"Extinction": "when"},
    "the scenario's [[risk]]": {"Risk": "count below decline when year colony"},
    "the scenario's [[measure]]": {"Measure": "value over quantiles colony"},
}
