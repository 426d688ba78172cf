"""The settings that are not translated: refused if they could change the answer, and otherwise noted."""

from collections.abc import Iterator

from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.vortex.settings import Settings, quoted
from scenarios.vortex.year_steps import ACTING, listed_steps

_OFF = ("", "0", "=0", "false")
_IN_SCENARIO = {"GeneticManagement/Freq2Kinships": "kinships come from a file of allele frequencies, which is not read"}
_OPTIONS = {"UndocumentedOptions": "what they do is not known"}
_OPTIONS_OF_TRANSLOCATION = {
    "HoldingPen": "animals pass only through the last population",
    "TranslocateRandom": "each population gets the animals that its Supplementation asks for",
}
_CRITERIA = {"Harvest/Harvest": "Harvest/IHarvCriteria", "Supplementation/Supplement": "Supplementation/Criteria"}
_COMPARED_ORDERS = (ACTING, ("Breed", "Mortality", "Disperse", "Harvest", "Supplement", "Breed", "Age", "Ktruncation"))
_TAGS = """
VORTEXInputFile GeneralProjectInformation Scenario SensitivityTests ProjectTitle ProjectPath ProjectNotes nscenes
IsSavedFormatEU SpecialOptions rtGraphs quietRuns breedPriority MKsubset dynamicISupdate HoldingPen TranslocateRandom
UndocumentedOptions excludeLastPop censusFlag Settings Name ST nRuns nYears YrDays ExtDef1Sex ExtDefFunc ExtDefN nPops
PopBase vMacroFile Rfile AnimListFlag fullAnimList censusRuns outHFlag outGSvars outPSvars GDinclude PSinclude
ExcludeLastPop delayMort0 ModelSteps Step SpeciesDescription InbrDepr LethalEquiv PercentLethals EVldcorrelation
EVconcordance EVcorrelation useBetaEV Catastrophes CatLabel StateVariables GlobalStateVariables GSVar
PopulationStateVariables IndividualStateVariables ISVar Label InitState BirthState TransState DefaultVarValues Dispersal
LowerDispersalAge UpperDispersalAge FemaleDispersal MaleDispersal DispersalSurvival DisperseSaturated DisperseN
DispersalModifier DispersalRates DispRate ReproductiveSystem Monogamy Polygamy LTMonogamy LTPolygamy Hermaphroditic
FemaleBreedingAge MaleBreedingAge FemaleLastBreedingAge MaleLastBreedingAge MaximumAge maxBroods maxBroodSize UseNormal
UseFullDistr SexRatio DepOffspring StableAgeDistribution TranslocateOption Translocate TranslocationSurvival
TranslocationRelSurvival TranslocationIf ISHarvest GeneticManagement ImportStudbook StudbookFile StudbookAppend
NeutralLoci Tally1Locus TallyOtherLoci TallyAllLoci ImportAlleleFreqsFile AlleleFreqsFile Freq2Kinships OutputGenePop
OutputAlleleFreqFile mkGD mkGDist MutationLoci MutationRate MateTriesIS PopulationRates Population PopStateVariables
PSVar DensityDependence DDRepro DDP0 DDPK DDAllee DDSlope ReproductiveRates PercentBreed EVBreed Brood BroodMean BroodSD
BroodSize MortalityRates FemaleMort EVFemaleMort MaleMort EVMaleMort Catastrophe GlobalLocal Frequency SeverityRepro
SeverityMort Monopolization PercentMales InitialPopulationSize InitialN FemalesAge MalesAge CarryingCapacity K EVK
Ktrend Kyears Kchange Kcriteria Ktest Kpriority AllowK KAllow Harvest StartYear EndYear Interval HarvCriteria
IHarvCriteria Supplementation Supplement Criteria BreedMaintainK AvoidInbr AvoidInbrF PairMKdynamic PairMKStatic
SetKin MaxNMates NumTriesFindMate Notes Scene Species StateVar ReproSystem ReproRates Mortality MateMonop InitN Genetics
"""
_KNOWN_TAGS = frozenset(_TAGS.split())


def _is_on(text: str) -> bool:
    return text.replace(" ", "").casefold() not in _OFF


def refuse_what_is_lacking(settings: Settings) -> None:
    for path, reason in _IN_SCENARIO.items():
        if _is_on(settings.text(path)):
            settings.refuse(path, reason)
    translocates = settings.flag("TranslocateOption/Translocate")
    for tag, reason in (_OPTIONS | (_OPTIONS_OF_TRANSLOCATION if translocates else {})).items():
        if _is_on(settings.option(tag)):
            settings.refuse(tag, reason)
    if translocates and settings.option("TranslocationIf").lstrip("= ") not in ("", "1"):
        settings.refuse("TranslocationIf", "every harvested animal is translocated")


def warn_of_what_is_uncompared(settings: Settings) -> None:
    """Settings that follow Vortex's own descriptions, and that no project with known results has."""
    for population in settings.populations:
        for switch, path in _CRITERIA.items():
            if _is_on(settings.text(switch, population)) and settings.text(path, population).lstrip("= ") not in (
                "",
                "1",
            ):
                settings.uncompared(path)
    if settings.flag("TranslocateOption/Translocate") and settings.option("TranslocationSurvival") not in ("", "100"):
        settings.uncompared("TranslocationSurvival")
    acting = [step for step in listed_steps(settings) if step in ACTING]
    if not any(_is_part_of(acting, order) for order in _COMPARED_ORDERS):
        settings.uncompared("this order of ModelSteps")


def _is_part_of(steps: list[str], order: tuple[str, ...]) -> bool:
    later = iter(order)
    return all(step in later for step in steps)


def caveats_on_what_is_left_out(settings: Settings) -> Iterator[Caveat]:
    for tag in ("vMacroFile", "Rfile"):
        if script := settings.option(tag):
            yield (
                warning(
                    "vortex_script",
                    f"{tag} names {quoted(script)}. Macros and scripts are never run, so all it does is left out.",
                )
            )
    if _is_on(settings.text("GeneticManagement/ImportAlleleFreqsFile")):
        yield (
            note(
                "vortex_marker_loci",
                f"AlleleFreqsFile, {quoted(settings.text('GeneticManagement/AlleleFreqsFile'))}, is not read. It "
                "concerns marker loci alone; gene diversity here starts from founders whose alleles all differ.",
            )
        )
    if all(_is_on(settings.text(f"GeneticManagement/{tag}")) for tag in ("MutationLoci", "MutationRate")):
        yield (
            note(
                "vortex_marker_loci",
                "MutationRate is left out: it concerns marker loci alone, and gene diversity here has none.",
            )
        )
    if _is_on(settings.option("GDinclude")):
        text = "GDinclude is left out: gene diversity is the mean of the runs that are not extinct."
        yield warning("vortex_gene_diversity", text)
    if (days := settings.text("Settings/YrDays")) not in ("", "365"):
        yield (
            note("vortex_year_length", f"YrDays is {quoted(days)}: each 'year' here is one time step of so many days.")
        )
    for population in settings.populations:
        is_ticked = _is_on(settings.text("DensityDependence/DDRepro", population))
        if is_ticked and "N" not in settings.text("ReproductiveRates/PercentBreed", population).upper():
            yield (
                note(
                    "vortex_density_dependence",
                    "DDRepro is set, but PercentBreed is no function of N. As in Vortex, only PercentBreed acts.",
                )
            )
    parts = [*settings.project.root.findall("GeneralProjectInformation"), settings.scenario]
    tags = [child.tag for child in settings.project.root] + [element.tag for part in parts for element in part.iter()]
    if unknown := [tag[:60] for tag in dict.fromkeys(tags) if tag not in _KNOWN_TAGS]:
        yield (
            warning(
                "vortex_unknown_tags",
                f"These tags are unknown, and were ignored: {some_of(unknown, 20)}.",
                "Check that they change nothing.",
            )
        )
