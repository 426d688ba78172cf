"""The dashboard without a browser: its model, its sliders' values and its errors."""

import socket
import sys
from importlib import metadata

import pytest

import haulout
from haulout.animation import staging
from haulout.animation.staging import record
from haulout.cli import main
from haulout.dashboard.choices import Choices, Menu, stops_around
from haulout.dashboard.live import LiveColony, predict
from haulout.dashboard.server import serve
from scenarios.loading import extended

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")


def chosen(name, years, **parameters):
    choices = Choices.initial(extended(haulout.load(name), run={"years": years}))
    return choices._replace(seed=4, parameters=choices.parameters | parameters)


def test_steps_show_every_phase_of_the_run_and_then_stop():
    live = LiveColony(chosen("founding-seal-colony", 2, harem_size=10).job())
    shown = [live.scene]
    while live.running:
        live.step()
        shown.append(live.scene)
    recorded = record(haulout.colony("founding-seal-colony", set={"harem_size": 10}, years=2, seed=4)).scenes
    assert [scene.marks.tolist() for scene in shown] == [scene.marks.tolist() for scene in recorded]
    assert [scene.year for scene in live.censuses] == [0, 1, 2]


def test_the_prediction_is_the_matrix_at_the_chosen_values_and_this_weather():
    prediction = predict(LiveColony(chosen("remnant-penguin-colony", 9, chick_survival=0.7).job()))
    run = haulout.run("remnant-penguin-colony", set={"chick_survival": 0.7}, years=9, seed=4, replicates=1)
    expected = prediction.expected
    final = expected.females[-1] + expected.males[-1]
    assert (prediction.growth_rate, prediction.osr, final) == pytest.approx(
        tuple(run.matrix[key] for key in ("lambda", "osr", "final_size"))
    )


def test_a_colony_that_outgrows_the_view_stops_and_says_why(monkeypatch):
    monkeypatch.setattr(staging, "MOST_ANIMALS", 300)
    live = LiveColony(chosen("california-sea-lion", 30).job())
    while live.running:
        live.step()
    assert "at most 300 can be drawn" in live.fault
    assert live.scene.kind == "census"


def test_a_replaced_colony_stops_playing():
    live = LiveColony(chosen("emperor-penguin", 30).job())
    live.retired = True
    live.step()
    assert not live.running


@pytest.mark.parametrize(
    ("value", "least", "most", "step"),
    [(0.5149, 0, 1, 0.01), (0, 0, 1, 0.01), (26, 0, 78, 1), (-4.03, -12, 0, 0.2), (0.002, 0, 0.006, 0.0001)],
)
def test_sliders_reach_round_values_on_both_sides(value, least, most, step):
    stops = stops_around(value)
    assert (stops[0], stops[-1], stops[1] - stops[0]) == pytest.approx((least, most, step))


def test_the_page_opens_no_file_that_the_command_did_not_name(tmp_path):
    other = tmp_path / "other.toml"
    other.write_text('extends = "elephant-seal"')
    menu = Menu(haulout.load("emperor-penguin"))
    assert [menu.open(label).label for label in ("elephant-seal", str(other))] == ["elephant-seal", "emperor-penguin"]


def test_a_port_in_use_or_out_of_range_is_refused():
    scenario = haulout.load("emperor-penguin")
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(haulout.HauloutError, match="is in use"):
        serve(scenario, taken.getsockname()[1], print)
    with pytest.raises(haulout.HauloutError, match="port must be a whole number from 0 to 65,535"):
        serve(scenario, 70_000, print)


def test_without_the_extra_the_install_command_is_printed(monkeypatch, capsys):
    installed = metadata.distribution

    def missing(name):
        if name != "haulout":
            raise metadata.PackageNotFoundError(name)
        return installed(name)

    monkeypatch.setattr(metadata, "distribution", missing)
    monkeypatch.setattr(sys, "argv", ["haulout", "dashboard", "--no-browser", "--port", "0"])
    with pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code == 2
    assert 'pip install ".[dashboard]"' in capsys.readouterr().err
