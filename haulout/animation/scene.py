"""What is drawn: the shore with its zones, and one scene for each phase. Lengths are pixels at the GIF's scale."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haulout.animation.seasons import MatingStatus
from haulout.plots.style import MUTED, SEX_COLOURS
from scenarios.model import FEMALE, MALE

WIDTH, HEIGHT = 720, 480
LABEL_HEIGHT = 24  # a strip at the top of each zone is kept free for its label
SIZE_KEY_HEIGHT = 66  # of the strip that gives the scale of a trait; the largest mark fits in it
SIZE_KEY_WORDS = 280  # the width of the words at its left
LEAST_LABEL = 7  # smaller text is left out
OUTLINED, TIED = 10, 5  # the least radius of a patch with an outline, and of a holder with lines to its mates
SEA, COLONY, UNMATED, RESTING = "sea", "colony", "unmated", "resting"
HEADING = "heading"  # the zone that holds a colony's name, and no animals
PREGNANT, WIDOWED, ORPHAN, MOVED = 1, 2, 4, 8  # the bits of a mark's `signs`; MOVED is for the phase of the move
SIGN_SIZE = 0.45  # of the spot on the pregnant and the orphaned, against the mark's radius
GROUNDS = {1: "ground", 2: "young_bond", 4: "older_bond", 8: "old_bond"}  # colours of patches, by the least seasons
COLOURS = {
    **SEX_COLOURS,
    SEA: "#DCECF4",
    COLONY: "#EFE2C4",
    UNMATED: "#E9E6E0",
    RESTING: "#E4EBD9",
    "ground": "#FFFFFF",  # under a pair or a harem
    HEADING: "#FFFFFF",
    "young_bond": "#CDEBCB",
    "older_bond": "#8FD19E",
    "old_bond": "#3FA372",
    "trail": "#7B3294",
    "bond": "#C2B08A",
    "dead": MUTED,
    "ink": "#222222",
}
SEXES = (FEMALE, MALE)

# Ids start at 1, so 0 stands for nobody. `hub` is the animal at the centre of this one's harem.
MARK = np.dtype(
    [(name, np.int32) for name in ("id", "sex", "stage", "birth_year", "mother", "father", "partner", "hub", "dead")]
    + [(name, np.int32) for name in ("colony", "signs", "lasting_mate", "seasons", *MatingStatus._fields)]
    + [(name, np.float32) for name in ("x", "y", "radius")]
)


class Zone(NamedTuple):
    name: str
    kind: str  # also its colour
    colony: int
    left: int
    top: int
    width: int
    height: int
    label_height: int  # 0 for no label

    @property
    def text_size(self) -> int:
        return min(13, int(0.72 * self.label_height))


class KeyEntry(NamedTuple):
    colour: str  # a key of COLOURS
    radius: float
    text: str
    shape: str = "disc"  # or "cross", "line", "patch", "pregnant", "widowed", "orphan"


@dataclass(frozen=True, eq=False)
class Scene:
    """The colony as a phase ends, or at a census."""

    year: int
    phase: str
    kind: str  # a phase's kind, "start", "census" or "written_off"
    caption: str
    marks: np.ndarray  # of MARK, in order of id: the living, and those that this phase took
    grounds: np.ndarray  # x, y and radius of each pair's or harem's patch, and its place in GROUNDS
    labels: dict[str, str]  # by zone
    females: int  # this and the next leave out the captive
    males: int
    osr: float | None
    captive: int
    traits: np.ndarray  # by mark and reported trait; of the dead, their last values
    size_key: list[KeyEntry]  # where marks show a trait: sample values, at this scene's sizes
    contrast: str  # after a mating: that trait's mean in the mated and the unmated

    @property
    def size(self) -> int:
        return self.females + self.males

    @property
    def is_census(self) -> bool:
        return self.kind in ("start", "census")

    @property
    def title(self) -> str:
        if self.kind == "trait":
            return f"Year {self.year}: {self.phase} changes"
        return "Start" if self.kind == "start" else f"Year {self.year}: {self.phase}"
