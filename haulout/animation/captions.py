"""The words that go with a scene. Every number is counted from the animals in it."""

from collections import Counter
from statistics import fmean

from haulout.animation.families import Ties
from haulout.animation.scene import COLONY, HEADING, RESTING, SEA, UNMATED, Scene, Zone
from haulout.animation.shore import Shore
from haulout.animation.sizing import trait_figure
from haulout.text.numbers import colony_name, counted, number
from ibm.agents.frames import Frame, Sighting
from scenarios.model import FEMALE, MALE

_CAUSES = {
    "no_females": "no females are left",
    "no_males": "no males are left",
    "all_gone": "no animals are left",
    "below_threshold": "too few animals are left",
}
_LOSSES = {
    "survival": "died",
    "harvest": "taken",
    "quota": "taken",
    "ceiling": "removed above the ceiling",
    "written_off": "written off: too few to count as a population",
}
_MOVES = {"dispersal": "moved", "translocation": "taken"}
_ZONES = {SEA: "Away", COLONY: "Colony", UNMATED: "Unmated", RESTING: "Not breeding"}


def readings(scene: Scene, shore: Shore) -> str:
    osr = f" · OSR {number(scene.osr, 2)}" if shore.matings else ""
    return counted(scene.size, "animal") + (f" + {scene.captive:,} captive" if shore.captive else "") + osr


def ending(last: Scene, died_out: bool | None) -> str:
    """`died_out` is None if the run goes on beyond the scenes."""
    if died_out is None:
        return f"The recording stops here, but the run goes on. {last.caption}"
    return f"The run has ended{'' if died_out else ', and the population lasted'}. {last.caption}"


def size_heading(shore: Shore) -> str:
    return f"Size of a mark: {shore.trait}" if shore.trait else ""


def zone_label(shore: Shore, zone: Zone, mated: bool, counts: list[int], colony_size: int) -> str:
    """`counts` are the zone's females, males and young."""
    if zone.kind == HEADING:
        colony = shore.scenario.colonies[zone.colony]
        return f"{colony_name(colony.name, colony.captive)}: {colony_size:,}"
    name = "Mated" if zone.kind == COLONY and mated else _ZONES[zone.kind]
    parts = [f"{count:,} {sign}" for count, sign in zip(counts, ("♀", "♂", "young"), strict=True) if count]
    return f"{name}: {', '.join(parts) or 'none'}"


def census_caption(frame: Frame, size: int, cause: str, goes_on: bool) -> str:
    """`size` leaves out the captive. `cause` is why the population counts as extinct, or empty."""
    captive = len(frame.animals) - size
    if cause:
        to_come = " A release is still to come." if goes_on else ""
        return f"Extinct{' in the wild' if captive else ''}: {_CAUSES[cause]}.{to_come}"
    when = "at the start" if frame.kind == "start" else "as the year ends"
    return f"{counted(size, 'animal')} {when}{f', and {captive:,} in captivity' if captive else ''}."


def phase_caption(shore: Shore, before: Frame, frame: Frame, ties: Ties) -> str:
    if frame.kind == "mating":
        return _mating_caption(shore, frame) + (f" {counted(ties.events['paired'], 'new bond')}." if ties.pairs else "")
    if frame.kind == "return":
        present = sum(animal.present for animal in frame.animals)
        return f"{counted(present, 'animal')} returned; {len(frame.animals) - present:,} stayed away."
    if frame.kind == "bonds":
        parted = f", {ties.events['separated']:,} parted by a move or age" if ties.events["separated"] else ""
        ended = f"{ties.events['widowed']:,} widowed; {counted(ties.events['divorced'], 'pair')} divorced{parted}"
        return f"{ended}; {counted(ties.pairs, 'pair')} left."
    earlier = {animal.id: animal for animal in before.animals}
    stayers = [(earlier[animal.id], animal) for animal in frame.animals if animal.id in earlier]
    new, lost = [animal for animal in frame.animals if animal.id not in earlier], len(earlier) - len(stayers)
    if frame.kind == "trait":
        return _change_caption(shore, stayers)
    if frame.kind == "transition":
        return f"{counted(sum(was.stage != now.stage for was, now in stayers), 'animal')} changed stage."
    if frame.kind == "breeding":
        late = shore.scenario.has_gestation and sum(bool(young.father) and young.father not in earlier for young in new)
        return f"{len(new):,} young born{f', {late:,} after the death of their father' if late else ''}."
    if frame.kind == "release":
        return f"{counted(len(new), 'animal')} released."
    if frame.kind in _MOVES:
        moved = counted(sum(was.colony != now.colony for was, now in stayers), "animal")
        return f"{moved} {_MOVES[frame.kind]} to another colony{f'; {lost:,} died on the way' if lost else ''}."
    if frame.kind == "orphans":
        classes = shore.scenario.classes
        orphaned = lost + sum(classes[now.life_class].orphan > classes[was.life_class].orphan for was, now in stayers)
        return f"{orphaned:,} young lost their mother{f'; {lost:,} died of it' if orphaned else ''}."
    return f"{counted(lost, 'animal')} {_LOSSES[frame.kind]}."


def _change_caption(shore: Shore, stayers: list[tuple[Sighting, Sighting]]) -> str:
    changed = [(shore.value_of(was), shore.value_of(now)) for was, now in stayers]
    changed = [(old, new) for old, new in changed if old != new]
    if not changed:
        return f"No animal's {shore.trait} changed."
    old, new = _told_apart(*map(fmean, zip(*changed, strict=True)))
    return f"{counted(len(changed), 'animal')} changed in {shore.trait}; their mean went from {old} to {new}."


def _told_apart(first: float, second: float) -> tuple[str, str]:
    spread = max(abs(first - second), 1e-6 * abs(first))
    return trait_figure(first, spread), trait_figure(second, spread)


def contrast(shore: Shore, frame: Frame) -> str:
    """After a mating: the shown trait in the males that won a mate, and in those that could have."""
    if frame.kind != "mating" or shore.trait is None:
        return ""
    candidates = shore.candidates[frame.phase]
    males = [one for one in frame.animals if one.sex == MALE and one.present and (one.stage, MALE) in candidates]
    mated, unmated = ([shore.value_of(male) for male in males if bool(male.partner) == won] for won in (True, False))
    if not (mated and unmated):
        return ""
    return "Males' mean: {} mated, {} unmated".format(*_told_apart(fmean(mated), fmean(unmated)))


def _mating_caption(shore: Shore, frame: Frame) -> str:
    candidates = shore.candidates[frame.phase]
    tally = Counter((a.sex, bool(a.partner)) for a in frame.animals if a.present and (a.stage, a.sex) in candidates)
    females, males = counted(tally[FEMALE, True], "female"), counted(tally[MALE, True], "male")
    mated = {
        "monogamy": counted(tally[FEMALE, True], "pair"),
        "polygyny": f"{females} mated with {males}",
        "polyandry": f"{males} mated with {females}",
    }[shore.matings[frame.phase].system]
    unmated = f"{counted(tally[FEMALE, False], 'female')} and {counted(tally[MALE, False], 'male')} left unmated"
    return f"{mated if tally[FEMALE, True] else 'No matings'}; {unmated}."
