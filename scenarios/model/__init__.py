"""The resolved scenario: one complete, frozen object that every engine reads.

Animals fall into *classes* (see `LifeClass`). A phase holds one rule for each *state* (see `state_of`). Threats are
already written into the rules' formulas. One set of classes and phases serves all colonies: what differs between them
lies in the values of the formulas' names.
"""

# ruff: noqa: F403
from scenarios.model.classes import *
from scenarios.model.events import *
from scenarios.model.phases import *
from scenarios.model.places import *
from scenarios.model.scenario import *
from scenarios.model.tables import *
from scenarios.model.traits import *
from scenarios.model.variables import *
