"""The page: Mesa's SolaraViz with the colony, a slider for each number, and the matrix beside it."""

import io
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from PIL import Image
from solara.components.applayout import sidebar_portal

from haulout.animation.captions import readings
from haulout.animation.charts import Series, draw_charts, series_of
from haulout.animation.painting import paint_still
from haulout.dashboard.choices import SEEDS, SIZES, Choices, Menu, parameters_by_colony, stops_around
from haulout.dashboard.live import LiveColony, Prediction, predict
from haulout.text.numbers import number
from scenarios.caveats import as_caveats
from scenarios.errors import HauloutError

_PLAY_MS = 500
_YEARS_AHEAD = 20  # the projection is drawn to the next multiple of this; further on, it would dwarf the colony

menu: Menu | None = None  # the server sets it before the first visit


@solara.component
def Dial(name: str, value: float, stops: Sequence[float], on_value: Callable[[float], None]) -> None:
    """A slider with a field for an exact value. It reports on release, since every report starts a new colony."""
    shown, set_shown = solara.use_state_or_update(value)
    complaint, set_complaint = solara.use_state("")
    solara.use_effect(lambda: set_complaint(""), [value])

    def read(text: str) -> None:
        try:
            typed = type(value)(text)
            understood = math.isfinite(typed)
        except (ValueError, OverflowError):
            understood = False
        set_complaint("" if understood else "whole numbers only" if isinstance(value, int) else "a number, as 0.5")
        if understood:
            on_value(typed)

    # The slider counts stops, so that it never rounds a value that it was given.
    places = sorted({*stops, value, shown})
    with solara.Div(classes=["dial", f"dial-{name}"]):
        solara.Text(name)
        slider = solara.v.Slider(
            v_model=places.index(shown),
            on_v_model=lambda place: set_shown(places[int(place)]),
            max=len(places) - 1,
            dense=True,
            hide_details=True,
            attributes={"aria-label": name},
        )
        solara.v.use_event(slider, "change", lambda _slider, _event, place: on_value(places[int(place)]))
        solara.InputText("", value=str(shown), on_value=read, error=complaint, dense=True, hide_details="auto")


@solara.component
def Dials(menu: Menu, choices: Choices, on_choices: Callable[..., None]) -> None:
    scenario = choices.scenario

    def change(field: str, value: float) -> None:
        on_choices(lambda old: old._replace(**{field: value}))

    def change_parameter(name: str, value: float) -> None:
        on_choices(lambda old: old._replace(parameters=old.parameters | {name: value}))

    def start_over(label: str) -> None:
        on_choices(Choices.initial(menu.open(label)))

    def dial(name: str) -> None:
        given = initial.parameters[name]
        stops = (*stops_around(given), given)
        Dial(name, float(choices.parameters[name]), stops, partial(change_parameter, name)).key(f"dial of {name}")

    initial, by_colony = Choices.initial(scenario), parameters_by_colony(scenario)
    chosen, set_chosen = solara.use_state("")
    colonies = [name for name in by_colony if name]  # one at a time: dozens would give hundreds of sliders
    colony = chosen if chosen in colonies else next(iter(colonies), "")
    with solara.Div(classes=["dials"]):
        solara.Select("Scenario", value=scenario.label, values=menu.labels, on_value=start_over, dense=True)
        with solara.Div().key(f"dials of {scenario.label}"):
            Dial("size", choices.size, (*SIZES, initial.size), partial(change, "size"))
            lists_animals = scenario.start.known or any(start.counts for start in scenario.starts)
            if lists_animals and choices.size != initial.size:
                solara.Text("At another size, the stable structure replaces the scenario's own founders.")
            Dial("seed", choices.seed, (*SEEDS, initial.seed), partial(change, "seed"))
            for name in by_colony.get("", []):
                dial(name)
            if colonies:
                solara.Select("A colony's own values", value=colony, values=colonies, on_value=set_chosen)
                for name in by_colony[colony]:
                    dial(name)
        solara.Button("Restore the scenario's values", on_click=lambda: start_over(scenario.label), text=True)


def _png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _charts(colony: LiveColony, prediction: Prediction) -> bytes:
    censuses = colony.censuses
    shown = 1 + _YEARS_AHEAD * (1 + (len(censuses) - 1) // _YEARS_AHEAD)
    expected = prediction.expected and Series(*(column[:shown] for column in prediction.expected))
    return _png(draw_charts(colony.shore, series_of(censuses), expected, zoom=2).image)


@solara.component
def ColonyView(colony: LiveColony, prediction: Prediction) -> None:
    update_counter.get()  # SolaraViz counts it up after stepping
    scene, scenario = colony.scene, colony.life_cycle
    picture = solara.use_memo(lambda: _png(paint_still(colony.shore, scene, colony.before)), [scene])
    charts = solara.use_memo(lambda: _charts(colony, prediction), [colony.censuses[-1]])
    if colony.fault:
        Fault(f"The run stopped: {colony.fault}")
    caveats = as_caveats([*scenario.caveats, *colony.job.founders.caveats, *prediction.caveats])
    for warning in (caveat for caveat in caveats if caveat.is_warning):
        solara.v.Alert(type="warning", text=True, class_="caveat", children=[warning.labelled])
    with solara.Div(classes=["stage"]):
        with solara.Div():
            solara.Text(scene.title, classes=["scene-title"])
            solara.Text(scene.caption, classes=["scene-caption"])
        solara.Text(readings(scene, colony.shore), classes=["readings"])
        solara.Image(picture, width="100%", classes=["colony"])
        solara.Image(charts, width="100%")
    long_run = f"The matrix, in the long run: λ = {number(prediction.growth_rate)}"
    solara.Text(long_run + (f", OSR = {number(prediction.osr)}" if scenario.mating else ""), classes=["prediction"])
    for note in (caveat for caveat in caveats if not caveat.is_warning):
        solara.Text(str(note), classes=["note"])
    solara.Text(
        f"One run to year {scenario.first_year + colony.job.years - 1}; a step is one phase. Every mark is one "
        "animal, and places are only a layout. Dashed lines are the matrix's projection under this run's weather."
        + (" The charts and the matrix are for the wild colonies together." if scenario.colonies else ""),
        classes=["small"],
    )


@solara.component
def Fault(message: str) -> None:
    solara.v.Alert(type="error", text=True, class_="fault", children=[message])


@solara.component
def Run(first: LiveColony, prediction: Prediction) -> None:
    model = solara.use_reactive(first)  # Reset puts a new colony here

    def retire() -> None:
        model.peek().retired = True

    solara.use_effect(lambda: retire, [])
    # SolaraViz sends its controls to the sidebar, where they would outlive this run and keep its state.
    solara.Div(children=sidebar_portal.use_portal(), classes=["controls"])
    SolaraViz(model, model_params={"job": first.job}, name=first.life_cycle.name, play_interval=_PLAY_MS)
    ColonyView(model.value, prediction)


def _begin(choices: Choices) -> tuple[LiveColony, Prediction] | HauloutError:
    try:
        colony = LiveColony(choices.job())
    except HauloutError as error:
        return error
    return colony, predict(colony)


@solara.component
def Page() -> None:
    assert menu is not None
    choices, set_choices = solara.use_state(Choices.initial(menu.first))
    begun = solara.use_memo(lambda: _begin(choices), [choices])
    solara.Title("Haulout")
    solara.Style(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))
    with solara.Sidebar():
        Dials(menu, choices, set_choices)
    if isinstance(begun, HauloutError):
        Fault(str(begun))
    else:
        # A new key makes new controls: those of a run that has ended stay disabled.
        Run(*begun).key(f"run {id(begun)}")
