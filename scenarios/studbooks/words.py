"""The headings and the words of studbooks. A word in another language is a hint, which the cells must bear out."""

import re
import unicodedata
from functools import cache
from typing import TypeVar

from scenarios.model import FEMALE, MALE

Meaning = TypeVar("Meaning")
OF_REPLAYS = ("bond", "orphaned", "year_in_stage", "seniority", "lethal_genes", "origin")
EXITS = ("death_year", "exit_year", "departure_year")
FATES = (*EXITS, "alive", "dead", "fate")
PLACES = ("location", "institution", "colony", "population")
OPEN_END = 9999  # the year that databases write for an end that has not come
PARENTS = {"mother": FEMALE, "father": MALE}
# By role, the headings that are taken at their word.
HEADINGS = {
    "id": (
        "id",
        "animal_id",
        "studbook_id",
        "ego_id",
        "studbook_number",
        "stud_id",
        "stud",
        "animal",
        "individual",
        "name",
    ),
    "sex": ("sex",),
    "age": ("age",),
    "birth_year": ("birth_year", "born", "year_of_birth", "hatch_year", "yob"),
    "death_year": ("death_year", "year_of_death"),
    "alive": ("alive", "living"),
    "dead": ("dead",),
    "fate": ("fate", "status"),
    "stage": ("stage", "last_stage"),
    "mother": ("mother", "dam", "mother_id", "dam_id", "mom", "mum"),
    "father": ("father", "sire", "father_id", "sire_id", "dad"),
    "colony": ("colony", "last_colony"),
    "mate": ("mate", "mate_id"),
    **{role: (role,) for role in (*EXITS[1:], "arrival_year", "birth_colony", "pregnant_by", "pregnant", *OF_REPLAYS)},
}
_HINTS = {
    "mother": r"mother|matern|\b(dam|m[ou]m|mere|mae)(id)?\b|mutter|madre|moeder|matka|母|мать",
    "father": r"father|patern|\b(sire|dad|pere|pai)(id)?\b|vater|padre|vader|ojciec|父|отец",
    "death_year": r"dea[dt]|died|deceas|\b(d ?date|[dy]od|tot|dood|mort[eos]?)\b|todes|sterbe|sterf|storben|muert"
    r"|dece[ds]|obito|fall?ec|overle|死|смерт",
    "exit_year": r"\b(exit|ltf|lost|abgang|sortie|salida|baja|saida)|disappear",
    "departure_year": r"depart|\b(sold|sale|shipped|transferred)",
    "arrival_year": r"arriv|acqui",
    "birth_year": r"birth|born|hatch|cohort|\b(b ?date|dob)\b|\bgeb|naiss|nacim|nasc|出生|生年|рожд",
    "alive": r"aliv|living|\b(leb(t|end)|vivante?|viv[oa]|levend)\b",
    "sex": r"sex|gender|geschlecht|geslacht|性别|性別|\bпол\b",
    "age": r"\b(age|alter|edad|idade|eta|leeftijd)\b|年龄|年齢|возраст",
    "stage": r"stage",
    "mate": r"partner|\bmate\b",
    "pregnant_by": r"pregnan",
}
# Headings that are about something else, in whole words: 'site' is one, but 'parasite' and 'visited' are not.
_OTHER_MATTERS = {
    "place": r"locat(ion|ed)|locality|site|place|institution",
    "group": r"enclosure|gehege|pack|group|herd",
    "present": r"species|record(ed)?|wild",
    "lifelong": r"origin(al)?|colou?r(ation)?|ancestry|genotyp(e|ed|ing)",
    "remark": r"note|comment|remark",
    "provenance": r"source|observer|recorder|keeper",
    "past": r"rear(ed|ing)?|type|contracep\w+|neuter(ed)?|name|tag(ged)?|ring(ed)?|band(ed)?|gen|chip(ped)?|transponder"
    r"|weigh(t|ed)|mass|generation|founder|sampl(e|ed|ing)|breeder|vaccin\w+|exam(ined|ination)?|litter|clutch"
    r"|arriv(al|ed)|acqui(red|sition)|entry|inbreeding|kinship",
}
_BEFORE, _AFTER = (
    r"(birth|body|house|nick|micro|sub|ear|hand)?",
    r"(s|id|no|nr|number|nummer|size|date|code|type)?[0-9]*",
)
_OF_DATES = re.compile(
    r"date|year|yr|day|of|to|the|is|est(imated)?|approx|y{4}|mm|dd|datum|jahr|[ai]m|d[aeiu]|la|annee|fecha|ann?o|data|van"
    r"|jaar|дата|год|[bd]"
)
_OF_IDS = re.compile(r"id|no|nr|number|name|code|studbook|stud|sb")


def _meaning(meanings: dict[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, listed in meanings.items() for word in listed.split()}


UNKNOWN = frozenset({"u", "unk", "unknown", "undetermined", "indet", "unbekannt", "inconnu", "desconocido", "onbekend"})
NO_PARENT = re.compile(rf"-[0-9]+|0|9{{3,}}|[^\w]+|(wild|mult|multiple|founder|{'|'.join(UNKNOWN - {'u'})})\.?")
# In place of a location.
GONE = re.compile(r"ltf|lost( to follow.?up)?|escaped?|released?( (to|into)( the)? wild)?", re.IGNORECASE)
OF_A_PAST = re.compile(
    r"((parent|hand|foster|peer|colony|wild|captive|captivity|zoo|reared|born|caught|bred|hatch"
    r"|none|yes|no|y|n|true|false) ?)+"
)
SHORT_DATE = re.compile(r"[0-9]{1,2}[-/. ]\w{1,9}[-/. ][0-9]{2}|[2-4][0-9]{4}")  # 23/06/08, or a spreadsheet's days
LIVES = _meaning(
    {
        True: "alive living live lebt lebend vivant vivante vivo viva levend",
        False: "dead died deceased harvested removed culled lost shipped sold ltf "
        "tot verstorben mort morte décédé muerto muerta morto morta dood",
    }
)
LEFT_ALIVE = frozenset(
    {"harvested", "removed", "culled", "lost", "shipped", "sold", "ltf", "over_ceiling", "written_off"}
)


def plain(heading: str) -> str:
    """In small words without accents: BirthDate and Birth.Date are both 'birth date'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    letters = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def hints_at(heading: str, role: str) -> bool:
    return role in _HINTS and bool(re.search(_HINTS[role], plain(heading)))


def is_about(heading: str, role: str) -> bool:
    """And about nothing else: 'Date of death' is, but neither 'Collar lost' nor 'Last birth'."""
    others = [word for word in plain(heading).split() if not hints_at(word, role)]
    return hints_at(heading, role) and all(map(_OF_DATES.fullmatch, others))


def names_the_role(heading: str, role: str) -> bool:
    """What changes a word stands before it or beside it, as in 'Grossmutter' and 'Rearing dam'."""
    if role == "colony":
        return is_a_place(heading) or not set(PLACES).isdisjoint(plain(heading).split())
    others = [word for word in plain(heading).split() if not re.match(_HINTS[role], word)]
    return hints_at(heading, role) and all(_OF_DATES.fullmatch(word) or _OF_IDS.fullmatch(word) for word in others)


@cache
def matters_of(heading: str) -> frozenset[str]:
    """The keys of `_OTHER_MATTERS` that any of its words has."""
    words = plain(heading)
    return frozenset(
        matter for matter, listed in _OTHER_MATTERS.items() if re.search(rf"\b{_BEFORE}({listed}){_AFTER}\b", words)
    )


def is_unrelated(heading: str) -> bool:
    """This makes weak signs in its cells count for less, but never strong ones."""
    return bool(matters_of(heading))


def _tells_presence(heading: str) -> bool:
    return bool(re.search(r"^(still |is )?in |current|last|status|[0-9]{4}|\b(to|until|end)\b", plain(heading)))


def _tells_origin(heading: str) -> bool:
    return hints_at(heading, "birth_year") or bool(re.search(r"\b(origin|source|capture)", plain(heading)))


def is_a_group(heading: str) -> bool:
    is_named = "group" in matters_of(heading) or re.search(r"\b(locat|site)", plain(heading))
    return bool(is_named) and not _tells_presence(heading)


def is_for_life(heading: str) -> bool:
    """Any word may stand under such a heading, and none would be a fate."""
    is_birthplace = "place" in matters_of(heading) and _tells_origin(heading)
    return is_birthplace or "lifelong" in matters_of(heading) or bool(re.search(r"\bsex| by$", plain(heading)))


def is_understood(heading: str) -> bool:
    """As being about nothing that a death or an exit would change. A place, a group or a remark is not."""
    matters = matters_of(heading)
    if _tells_presence(heading) or "remark" in matters:
        return False
    is_known = bool(matters) or any(hints_at(heading, role) for role in _HINTS.keys() - {*FATES, "age"})
    is_present = bool(matters & {"place", "group", "present"}) or plain(heading) == "type"
    return _tells_origin(heading) or (is_known and not is_present)


def is_a_place(heading: str) -> bool:
    """Where an animal is, rather than where it came from."""
    return "place" in matters_of(heading) and not _tells_origin(heading)


def is_present_age(heading: str) -> bool:
    """And not one at death or at first breeding, nor one in months."""
    others = [word for word in plain(heading).split() if not hints_at(word, "age")]
    return hints_at(heading, "age") and set(others) <= {
        "current",
        "now",
        "in",
        "years",
        "yrs",
        "yr",
        "y",
        "jahre",
        "ans",
    }
