"""What the heading of an unread column is about. It only chooses the test that the cells must pass."""

import re
from enum import Enum, auto

from scenarios.tables.spellings import bare_words


class Topic(Enum):
    REMARK = auto()
    ERROR = auto()
    EFFORT = auto()
    PLACE = auto()
    PEOPLE = auto()
    REFERENCE = auto()
    CIRCUMSTANCE = auto()
    LIFE_STAGE = auto()
    SOURCE = auto()
    SUBJECT = auto()
    STUDY = auto()
    SAMPLE = auto()
    LABEL = auto()


_WORDS = {
    Topic.REMARK: r"(note|comment|remark|nota|remarque|commentaire|comentario)s?|commenti|observac(ion|ao|oe)(es|s)?"
    r"|(be|an)merkung(en)?|notiz(en)?|kommentar(e|er)?|opmerking(en)?|merknad(er)?|uwagi|poznamk[ay]|huom\w*"
    r"|примечани[ея]|備考|备注|비고",
    Topic.ERROR: r"se|sd|sem|cv|stderr|stdev|error",
    Topic.EFFORT: r"days|months|areas?|times?",
    Topic.PLACE: r"((sub)?regi(on|one|ao|o)|count(r?y|r?ie)|pa[iy]s|paese|(bundes)?land|provin[czs]\w*|district"
    r"|departe?ment|municipality|fylke|kommune?|island|archipelago|coast|sea|ocean|basin|sector|zone|area|habitat"
    r"|substrate|aspect)s?",
    Topic.PEOPLE: r"(observer|observat(eur|or)|observador|beobachter|counter|team|recorder|keeper)s?",
    Topic.REFERENCE: r"(reference|citation|citekey|doi|author)s?",
    Topic.CIRCUMSTANCE: r"(weather|wetter|meteo|wind|cloud|tide|date|datum|fecha|month|day|time|institute|chain"
    r"|lat(itude)?|lon(g|gitude)?)s?",
    Topic.LIFE_STAGE: r"stage|class|life|age|group",
    Topic.SOURCE: r"sources?|quelle|fuente|fonte|bron",
    Topic.SUBJECT: r"species|taxon|site|colony|location|project",
    Topic.STUDY: r"sex|stage|method|type|status|source|scenario|model|quality",
    Topic.SAMPLE: r"n|nx|nobs|samples?|effort|hours|visits|marked|ringed|banded|tagged|released|risk",
    Topic.LABEL: r"name?|nom|nombre|code|id",
}
_QUALIFIER = re.compile(
    r"site|colony|survey|census|count|full|short|local|start|end|main|of|the|type|dispersal|name|code|id|ha|km"
    r"|n|no|num|number"
)
# Groups of rows under such a heading are seldom rows of different kinds.
PLAIN = frozenset({Topic.PLACE, Topic.PEOPLE, Topic.REFERENCE, Topic.CIRCUMSTANCE})


def _words(heading: str) -> list[str]:
    return bare_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def topics_of(heading: str) -> set[Topic]:
    """Those of any of its words."""
    return {topic for word in _words(heading) for topic, pattern in _WORDS.items() if re.fullmatch(pattern, word)}


def is_only_about(heading: str, topics: frozenset[Topic]) -> bool:
    """'Survey region' is only about a place, but 'Region excluded' is not."""
    others = [word for word in _words(heading) if not topics_of(word) & topics]
    return bool(topics_of(heading) & topics) and all(map(_QUALIFIER.fullmatch, others))
