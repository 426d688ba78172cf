"""One Vortex scenario's settings as text, and the refusals and caveats that gather while they are translated."""

import re
from xml.etree.ElementTree import Element

from scenarios.caveats import Caveat, warning
from scenarios.errors import HauloutError
from scenarios.vortex.project import Project, one_line, told_apart

_OPTIONS = "GeneralProjectInformation/SpecialOptions"
_TRUTH = {"true": True, "1": True, "false": False, "0": False, "": False}


class Settings:
    """A path lies within a population's tags if one is given, counted from 0, and otherwise within the scenario's."""

    def __init__(self, project: Project, name: str) -> None:
        self.project, self.name, self.scenario = project, name, project.scenarios[name]
        self.caveats: list[Caveat] = []
        self._refusals: dict[tuple[str, str], dict[int | None, None]] = {}
        self._populations = self.scenario.findall("PopulationRates/Population")
        stated = self.text("Settings/nPops")
        wanted = int(stated) if re.fullmatch(r"[0-9]{1,6}", stated) else len(self._populations)
        if not 0 < wanted <= len(self._populations):
            self.refuse("Settings/nPops", f"it is {wanted}, and the file describes {len(self._populations)}")
        del self._populations[wanted:]
        self.labels = told_apart([part.findtext("Label", "") for part in self._populations], "Population")
        self.populations = range(len(self._populations))

    def within(self, population: int | None) -> Element:
        return self.scenario if population is None else self._populations[population]

    def text(self, path: str, population: int | None = None) -> str:
        return self.within(population).findtext(path, "").strip()

    def option(self, tag: str) -> str:
        """A special option. Version 10.0 holds for the project what later ones hold for each scenario."""
        places = (self.text(f"Settings/{tag}"), self.text(f"TranslocateOption/{tag}"))
        spellings = (f"{_OPTIONS}/{tag}", f"{_OPTIONS}/{tag[0].lower()}{tag[1:]}")
        return next(filter(None, (*places, *(self.project.root.findtext(tag, "").strip() for tag in spellings))), "")

    def flag(self, path: str, population: int | None = None) -> bool:
        return self._truth(self.text(path, population), path, population)

    def option_flag(self, tag: str) -> bool:
        return self._truth(self.option(tag), tag, None)

    def _truth(self, text: str, path: str, population: int | None) -> bool:
        if text.casefold() not in _TRUTH:
            self.refuse(path, f"it must be True or False, not {quoted(text)}", population)
        return _TRUTH.get(text.casefold(), False)

    def refuse(self, path: str, reason: str, population: int | None = None) -> None:
        earlier = (places for (setting, _), places in self._refusals.items() if setting == title(path))
        if population is not None and any(population in places for places in earlier):
            return  # a second reason may be that of the value which stands in for the refused one
        self._refusals.setdefault((title(path), reason), {})[population] = None

    def uncompared(self, what: str) -> None:
        text = f"This has not been compared with results of Vortex, and may differ from them: {what}."
        self.caveats.append(warning("vortex_not_compared", text, "Check one scenario against Vortex."))

    def stop_if_refused(self) -> None:
        lines = []
        for (setting, reason), places in self._refusals.items():
            labels = [self.labels[place] for place in places if place is not None and len(self.labels) > 1]
            lines.append(f"\n  {setting}{' in ' if labels else ''}{', '.join(labels)}: {reason}")
        if lines:
            raise HauloutError(
                f"{self.project.path}: the scenario '{self.name}' is refused, because these settings could change its "
                f"answer and cannot be honoured:{''.join(lines)}"
            )


def title(path: str) -> str:
    """A setting by its tag in the file, with the parent's where the same tag stands in several places."""
    *parents, tag = re.sub(r"\[(?:@(\w+)=')?(\d+)'?\]", lambda at: f" {at[1] or ''} {at[2]}", path).split("/")
    shared = parents and re.match(r"Harvest|Supplementation|InitialPop|Catastrophe |.SVar", parents[-1])
    return " ".join((f"{parents[-1]}/{tag}" if shared else tag).split())


def quoted(text: str) -> str:
    line = one_line(text[:1000])
    return f"'{line[:100]}{'…' if len(line) > 100 else ''}'"
