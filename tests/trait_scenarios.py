"""Small life cycles with traits, whose answers are known."""

from pathlib import Path

import validation

STUDIES = Path(validation.__file__).parent / "studies"
SHEEP, RESCUE = STUDIES / "soay-sheep.toml", STUDIES / "evolutionary-rescue.toml"
AT_RANDOM = 'system = "polygyny"\nchoice = "random"'


def trait(name, start=None, **keys):
    lines = [f'name = "{name}"', *([] if start is None else [f'start = "{start}"'])]
    lines += [f"{key} = {str(value).lower()}" if value is True else f'{key} = "{value}"' for key, value in keys.items()]
    return "[[trait]]\n" + "\n".join(lines) + "\n"


def inherited(heritability, sd=1, name="z", mean=0):
    return f'[[trait]]\nname = "{name}"\ninherited = {{ mean = {mean}, sd = {sd}, heritability = {heritability} }}\n'


def annual(more, *, size=1000, before=1, mating=AT_RANDOM, litter="litter = 2"):
    """Two sexes, in generations that do not overlap. `before` is the chance to live to mate."""
    return f"""
stages = ["young", "adult"]
start = {{ size = {size} }}
[[phase]]
name = "selection"
kind = "survival"
rates = [{{ from = "adult", p = "{before}" }}]
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
{mating}
[[phase]]
kind = "breeding"
into = "young"
rates = [{{ from = "adult", {litter} }}]
[[phase]]
name = "winter"
kind = "survival"
rates = [{{ from = "young", to = "adult", p = 1 }}, {{ from = "adult", p = 0 }}]
{more}"""


def females(more, *, survival="0.8", litter="litter = 0.3", parameters="", start="size = 1000", young=1):
    """One sex: births, and then survival."""
    return f"""
sexes = 1
stages = ["young", "adult"]
start = {{ {start} }}
parameters = {{ {parameters} }}
[[phase]]
kind = "breeding"
into = "young"
rates = [{{ from = "adult", {litter} }}]
[[phase]]
kind = "survival"
rates = [{{ from = "young", to = "adult", p = "{young}" }}, {{ from = "adult", p = "{survival}" }}]
{more}"""
