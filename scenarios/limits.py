"""Stated limits, well above real use. docs/limits.md lists them."""

from typing import Any

from scenarios.errors import HauloutError

SCENARIO_BYTES = 1_000_000
TABLE_BYTES = 30_000_000  # of all the tables that a scenario holds, beside its own text
TABLE_PLACES = 10_000_000  # members × years × colonies
TABLES = 50
FORMULA_LENGTH = 2_000
FORMULA_DEPTH = 100
EXTENDS_DEPTH = 20
STAGES = 200
CLASSES = 2_000
FAMILY_CLASSES, ALL_FAMILY_CLASSES = 600, 3_000  # that the matrix adds for mates and mothers: in one colony, and in all
FITTED_FAMILY_CLASSES = 80  # in all, for a fit, whose time grows with the cube of the classes
TRAIT_CLASSES, TRAIT_MOVES = 1_200, 12_500  # on the matrix's mesh of traits; with fewer classes, more moves
COLONIES = 500
OPEN_AGE = 120  # without max_age, formulas of age tell ages apart up to this
AGE = 500
PARAMETERS = 1_000
TRAITS, TRAIT_UPDATES = 20, 50
VARIABLES = 50
PHASES = 50 + COLONIES  # each colony may send its migrants in a phase of its own
ROWS = 1_000
EVENTS = 200
EFFECTS = 100
YEARS = 100_000
CALENDAR = 1_000_000
REPLICATES = 10_000_000
ANIMALS = 50_000_000
AGENTS = 1_000_000
KINSHIP_ANIMALS = 5_000
TRIES = 1_000
LETHAL_ALLELES = 64  # that a founder carries, on average
BROODS = 100
LITTER = 100_000
POISSON_LITTER = 700  # exp(-mean) underflows beyond this
SWEEP_POINTS = 10_000
SEED = 2**63 - 1


def require_within(name: str, value: Any, least: int, most: int) -> int:
    """Return a whole-number setting, or refuse it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        span = f"{least} to {most}" if name == "year" else f"{least:,} to {most:,}"
        raise HauloutError(f"{name} must be a whole number from {span}, not {value!r}")
    return int(value)
