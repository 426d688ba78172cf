"""The records of a plan. Each class declares a NumPy record type; kernels read its fields as attributes.

A pair `first_x`, `end_x` is a slice of the plan's array of x. A `*_rate` is an index into the rates, or NO_RATE. A
*table* is the start of an entry for each state in the plan's `tables`. A *small table* is followed by its entries as
bytes, one word for each class. A *kind* is the states that an operation treats alike.

A `*_rates` is NO_RATE, or the start in `tables` of rates that are worked out animal by animal. There stand a small
table, which gives each state 1 + its rate's place among them or else 0; their number; whether every animal has
one; and the rates.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, NewType, get_type_hints

import numpy as np

from ibm.compiled.arrays.layout import Array

Key = NewType("Key", int)  # 64 bits without a sign
NO_RATE = -1
ROUNDED, POISSON, NEGATIVE_BINOMIAL, TABLE = range(4)  # distributions of litters
FINE, NEEDS_ROOM, NEEDS_SLOTS, OUT_OF_RANGE, SUM_ABOVE_ONE, LEAVING_ABOVE_ONE, OUT_OF_IDS = range(7)
# The first of each colony's variables. Then come an animal's own values, the counts, and each [[variable]].
# CAPPED_VARIABLE is read by no formula: it is 1 once a drawn rate has been capped this year.
FEMALES_VARIABLE, MALES_VARIABLE, HAREM_VARIABLE, CENSUS_VARIABLE, CAPPED_VARIABLE, ANIMAL_VARIABLES = range(6)
# A breeding phase's targets hold these for each state and litter, after the states of a daughter and a son.
# BY_MATE is for this year's mate.
BY_MOTHER, BY_MATE, YOUNG_COLUMNS = 2, 3, 4
# The kinds of operation.
ADMIT, CHANCE, MATE, CHOOSE, BREED, QUOTA, CEILING, MOVE, BONDS, ORPHANS, ASSIGN, RECKON, UPDATE = range(13)
OPEN_YEAR, CENSUS, BAND, ENROL = range(13, 17)  # these have no record
EVERYONE, ALL_BUT_YOUNG, NEWCOMERS = range(3)  # whom an assignment is for


class Operation:
    """One step of the founding or of the year."""

    kind: int
    index: int  # among the records of its kind
    salt: Key  # tells its draws from those of other operations
    first_colony: int  # the colonies in which it is done, one after another
    end_colony: int
    on_all_at_once: bool  # in one turn
    first_count: int  # the counts that are taken as it begins
    end_count: int
    counted_as: int  # small table: the state's kind, for those counts
    counted_kinds: int
    loss_field: int  # of the logbook: where those that it kills are counted; -1 if they are not


class Admission:
    """A release, or a group of founders that are strangers."""

    number_rate: int
    ordinal: int  # among the groups of founders
    mixtures: int  # in `tables`, by colony: its first share, and the end of its shares
    mid_year: bool
    is_late: bool  # comes after the year's last survival


class Rules:
    """What the operations share that follow a phase's rows."""

    first_rule: int
    end_rule: int
    rule_of: int  # table: the state's rule; rule 0 has no options
    one_by_one: int  # small table: the states whose animals may have to be looked at singly
    kind_of: int  # small table
    kinds: int
    width: int  # the most alternatives or litters that a rule has
    thresholds: int  # the start of its thresholds, which have an entry for each alternative and kind
    single_rates: int  # in `tables`, by kind: its only rate, and then whether that needs a mate; -1 if not so simple
    varies: bool  # whether its thresholds differ between years or colonies
    animals_rates: int  # NO_RATE; or in `tables`, the `*_rates` of each alternative or litter


class Chance(Rules):
    """Return, transition, survival, or the harvest of a share."""

    steps: int  # in `tables`, by alternative (last, none) and kind: what it adds to the state
    stale: bool  # whether its thresholds must be worked out
    needs_draws: bool  # false if every chance is 0 or 1
    personal: bool  # inbreeding lowers some rates


class Mating:
    """By the mating function, or, as the kind CHOOSE, by the females' choice."""

    roles: int  # small table: FEMALE_ROLE or MALE_ROLE for a candidate
    marks: int  # table: the state after mating; -1 if there is no change
    monogamous: bool
    larger_litters: bool
    reported: bool  # the year's first mating, which the logbook describes
    harem_rate: int
    matings_rate: int
    fidelity_rate: int
    tenure_rate: int
    skew_rate: int
    lasting: bool
    pool_rate: int
    pool_rates: int  # in its place, where males differ
    max_mates: int  # 0 for no cap
    kinship_limit: float  # 0 for none
    tries: int
    tries_column: int  # where a female's tries are kept, or -1
    weight_rates: int
    is_planned: bool  # by a breeding plan, whose fields follow
    rank_rates: int
    ranks_males: bool
    dynamic: bool
    young_rate: int
    fill_to_rate: int
    survival_rates: int
    first_member: int  # a column of the male's, then that of the female's in which she keeps its value, and so on
    end_member: int


class Breeding(Rules):
    targets: int  # in `tables`: the young of each state and litter
    one_target: int  # the same for all young, if they are alike; else -1
    male_share_rate: int
    male_share_of: int  # in its place, where parents differ: a table of their rates; else -1
    tabulated_scale: float  # the scale of litters for which its thresholds were last set; at first 0
    largest: float  # of the single rates then
    gestation: bool
    has_one_formula: bool  # all breeders have one rounded litter, by one formula of their values
    first_assignment: int  # of the young's traits
    end_assignment: int


class Quota:
    first_group: int
    end_group: int
    group_of: int  # small table: 1 + the state's place among its groups, or 0
    weighted: bool  # `number_rate` is shared among the groups; otherwise each has a number of its own
    number_rate: int
    prefer_rates: int
    rank_rates: int


class Ceiling:
    size_rate: int
    soft: bool
    prefer_rates: int
    rank_rates: int


class Movement:
    first_route: int
    end_route: int
    kind_of: int  # small table
    kinds: int
    ceiling_rate: int  # above which a colony turns animals away
    moves_on: bool
    young_follow: bool
    females_lead: bool
    males_lead: bool
    parting_orphans: bool
    parting_weans: bool
    reads_animal: bool
    is_late: bool  # comes after the year's last survival
    loss_field: int


class BondsEnding:
    retired: int  # table: whether the state can never mate again
    widowed: int  # this and the next: tables of the state afterwards
    divorced: int
    divorce_rate: int


class Orphaning:
    dependants: int  # table
    orphaned: int  # table: the state afterwards
    weaned: int  # table
    survival_rate: int


class Assignment:
    """Gives animals their value of a trait."""

    value_rates: int
    column: int
    whom: int


class Reckoning:
    """Brings up to date what formulas see of animals' history, and of the colonies' means."""

    first_member: int  # the columns to which each animal's new young are added
    end_member: int
    broods_member: int  # the column for its new broods, among the members; or -1
    dependants_column: int  # or -1
    mothers: int  # in `tables`: a column of the mother's, then that in which her young keeps its value, and so on
    mother_count: int
    kinship: bool  # each animal's mean kinship
    means: int  # in `tables`: a column, then the variable for its mean, and so on
    mean_count: int


class Update:
    """Gives a [[variable]] its new value in each colony."""

    value_rate: int
    variable: int
    total_variable: int
    column: int  # in the logbook
    is_start: bool
    tallies: int  # in `tables`, for each that it reads: its variable, whether it is an event, its field, the years ago
    tally_count: int


class Operations(NamedTuple):
    """All in order, and then the records of each kind that has any, in the order of the kinds."""

    listed: Array
    admissions: Array
    chances: Array
    matings: Array
    choices: Array
    breedings: Array
    quotas: Array
    ceilings: Array
    movements: Array
    bonds: Array
    orphanings: Array
    assignments: Array
    reckonings: Array
    updates: Array


RECORD_OF_KIND = (
    Admission,
    Chance,
    Mating,
    Mating,
    Breeding,
    Quota,
    Ceiling,
    Movement,
    BondsEnding,
    Orphaning,
    Assignment,
    Reckoning,
    Update,
)


class Rate:
    first_code: int
    end_code: int
    varies: bool
    is_sound: bool  # a constant within its range
    input: int  # the row of the inputs that holds its values, or -1
    tick: int  # when `value` was worked out
    value: float
    low: float  # the range that it must keep
    high: float
    caps_low: bool  # this and the next: past that end, the rate is capped
    caps_high: bool


class Code:
    """An operator, applied to the top of the stack and, if it takes two values, to one from `source`."""

    operator: int
    source: int
    variable: int
    constant: float
    swapped: bool  # the source's value is the first of the two


class Rule:
    """The alternatives or litters that some states share."""

    first_option: int
    end_option: int
    first_member: int  # its kinds
    end_member: int
    may_rescale: bool
    reads_animal: bool
    tick: int  # when an animal was last seen under it


class Option:
    rate: int
    p: float  # the rate, after any rescaling
    inbred: bool
    distribution: int
    first_share: int  # of a table of probabilities
    end_share: int
    needs_mate: bool
    dispersion_rate: int


class Count:
    variable: int
    total_variable: int
    first_member: int  # its kinds
    end_member: int
    total: int  # in the colonies counted so far


class Share:
    """One entry of a mixture of newcomers, or of a table of litter sizes."""

    cumulative: float
    state: int
    age: int


class Group:
    """Animals from which a number is taken."""

    rate: int  # the number, or its weight
    salt: Key
    purpose: int  # of the draws that choose them


class Route:
    """A route from one origin."""

    origin: int
    selects: int  # table
    first_leg: int
    end_leg: int
    rate: int
    weight_rate: int
    survival_rate: int
    prefer_rates: int
    rank_rates: int
    reads_animal: bool
    by_number: bool
    may_rescale: bool
    same_everywhere: bool  # its rate does not follow the destination
    varies: bool
    stale: bool  # whether its legs' chances must be worked out
    total: float  # of those chances


class Leg:
    destination: int
    p: float  # on a route by number, the number


class LifeClass:
    """Also a kind of the census."""

    group: int
    is_female: bool
    is_pregnant: bool
    is_paired: bool
    is_dependent: bool


class ColonyState:
    first: int  # its rows of the herd: `size` from `first`, with `room` in all
    size: int
    room: int
    needed: int  # rows, when they have run out
    place: int  # in the logbook
    salt: Key
    captive: bool
    extinct_below: int
    judged_alone: bool  # it is written off when it falls extinct itself, as all are when the whole does
    written_off: bool
    litter_scale: float
    lasting_load: float  # this and the next two: as in `ibm.agents.colony.Load`
    slope: float
    lethal_alleles: float
    admitted: int  # by the last admission
    vacancies: int  # while animals move


class Cursor:
    """The settings of a run, then where it stands. The driver can stop after any colony's turn and go on from here."""

    years: int
    first_year: int
    last_certain_year: int
    needs_both_sexes: bool
    extinct_below: int
    recovers: bool
    breeds_unmated: bool
    remembers_partners: bool
    next_year: int  # in `tables`, by class: the state after the turn of the year
    states: int
    census_kind_of: int  # small table
    sex_of: int  # small table: FEMALE_ROLE or MALE_ROLE
    year_operation: int  # the first of each year; those before it found the population
    load_rate: int  # followed by those of the lethal share and the founders' kinship
    by_genome: bool
    carries_lethals: bool
    lethal_loci: int  # those of the genome's that are used
    related_founders: bool
    across_colonies: bool
    band_low: int
    band_thinned: int
    band_high: int
    band_by_families: bool
    held_size: float
    colony_variables: int  # how many each colony has
    beta_inverse: int  # the address of SciPy's function, if a formula needs it
    gamma_inverse: int  # likewise
    first_trait_column: int
    columns: int  # in the herd's `words`
    stride: int  # between those columns

    replicate: int
    step: int  # years since the start
    operation: int
    salt: Key  # the operation's
    budget: int  # animals that may be handled before the driver returns
    turn: int  # colonies that have done the operation
    colony: int  # whose draws and variables are seen
    tick: int  # rises whenever rates may have changed
    replicate_key: Key
    year_key: Key  # the whole's
    key: Key  # the colony's, this year
    here: int  # the start of the colony's variables,
    there: int  # of the destination's,
    between: int  # and of those of the pair
    year_inputs: int  # the column of the inputs for this year's first colony,
    inputs_here: int  # for the colony,
    inputs_there: int  # and for the destination
    count_scale: float
    next_id: int
    slots: int  # those from here on have not been used
    free_slots: int
    alleles: int  # that outsiders have brought
    counted_alleles: int  # those at the last census
    waiting: int  # for their kinship to be entered
    needed: int  # newcomers that found no slot
    failure: int  # FINE, or why the operation cannot go on;
    culprit: int  # with which rate, rule or state,
    wrong_value: float  # and its value


class Formulas(NamedTuple):
    rates: Array
    code: Array
    variables: Array
    stack: Array
    inputs: Array  # what Python has worked out; a column for each replicate, year and colony


FOUNDER_KINSHIP, STOCK_WEIGHT, ANCESTRY = range(3)  # the rows of `Plan.stocks`


class Plan(NamedTuple):
    """A scenario as tables. Each block of replicates works on its own copy."""

    animal_columns: Array  # in the herd's `words`: that of each of an animal's own values which formulas read
    reported_columns: Array  # those of the traits in the logbook
    rules: Array
    options: Array
    counts: Array
    members: Array
    shares: Array
    classes: Array
    census_kinds: Array
    kind_sizes: Array  # this and the next: scratch for counting
    strip: Array
    thresholds: Array  # draws below one take its alternative
    tables: Array
    groups: Array
    group_weights: Array  # this and the next: scratch, by a removal's group
    group_numbers: Array  # its size, its end among the listed rows, and the number taken
    routes: Array
    legs: Array
    stocks: Array  # by colony: the founders' kinship, the weight of its stock, and scratch for an ancestry
    leaving: Array  # scratch, by kind: the chance of leaving, or -1 until it is known


_TYPES = {int: np.int64, bool: np.int64, float: np.float64, Key: np.uint64}


def records(kind: type, rows: Sequence[dict[str, Any]]) -> Array:
    """A field that a row lacks is 0, or NO_RATE."""
    fields = get_type_hints(kind)
    table = np.zeros(len(rows), [(name, _TYPES[annotation]) for name, annotation in fields.items()])
    for name in fields:
        usual = NO_RATE if name.endswith(("_rate", "_rates")) else 0
        table[name] = [row.get(name, usual) for row in rows]
    return table
