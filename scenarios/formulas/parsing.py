"""Formulas: parsed into a small tree of arithmetic, never passed to `eval`."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

from scenarios import limits, names
from scenarios.errors import ScenarioError

_OTHER_SPELLINGS = {
    **dict.fromkeys(("plogis", "expit", "inv_logit", "ilogit", "logistic", "sigmoid", "antilogit"), "invlogit"),
    **{"qlogis": "logit", "clip": "clamp", "ln": "log", "pmin": "min", "pmax": "max", "fabs": "abs"},
    **{"minimum": "min", "maximum": "max", "probit": "qnorm"},
}
_WRITTEN_OUT = {
    "log10": "(log(x) / log(10))",
    "log2": "(log(x) / log(2))",
    "log1p": "log(1 + x)",
    "expm1": "(exp(x) - 1)",
    "exp2": "2 ** x",
    "sqr": "x ** 2, or sqrt(x) for the root",
    "cloglog": "log(-log(1 - p))",
    **dict.fromkeys(("invcloglog", "icloglog"), "(1 - exp(-exp(x)))"),
    **dict.fromkeys(("pow", "power"), "x ** y"),
    **dict.fromkeys(("ceil", "ceiling"), "-floor(-x)"),
}
_DRAWS = {"normal": 2, "lognormal": 2, "gamma": 2, "beta": 2, "uniform": 2, "chance": 1}
_RANDOM = (*_DRAWS, "rnorm", "runif", "rbeta", "rgamma", "rlnorm", "rbinom", "rand", "nrand", "random")
_OF_TRAITS = {"mean": "a trait, in a phase", "breeding_value": "an inherited trait, where a value is for one animal"}
# Each function with its number of arguments; None means two or more.
FUNCTIONS = {
    "min": None,
    "max": None,
    "exp": 1,
    "log": 1,
    "sqrt": 1,
    "harmonic_mean": 2,
    "generalized_mean": 3,
    "baseline": 1,
    "invlogit": 1,
    "logit": 1,
    "qnorm": 1,
    "pnorm": 1,
    "clamp": 3,
    "abs": 1,
    "floor": 1,
    "round": 1,
    "binomial_rate": 3,
    "beta_rate": 3,
}
_SEEN_ONLY_IN = {
    "age": "a row's own formula, an effect, a parameter that these read, and a harvest's share or weights",
    "F": "a phase's rows, an effect on rows, a harvest's share, 'male_weight', 'prefer' and a trait",
    "distance": "dispersal, translocation and weather_correlation",
}
_RELATIVES = {
    "mother": "a trait's 'at_birth', and a formula of a living animal",
    "father": "a trait's 'at_birth'",
    "mate": "a breeding phase's 'litter' and 'male_share'",
}
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
}
_ALLOWED = "numbers, names, + - * / **, comparisons, and, or, not, 'a if c else b', " + ", ".join(FUNCTIONS)
_DOTTED_INDICES = re.compile(r"(\.[^\W\d]\w*)((?:\.[0-9]+)+)\.?")  # as CmdStan writes phi[1,2]
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(-?\d+),(\d+)(?![\w.])")


class Node(NamedTuple):
    """An operation on its arguments, or a leaf: `op` "number" with `value`, or "name" with `name`."""

    op: str
    args: tuple["Node", ...] = ()
    value: float = 0.0
    name: str = ""

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.args:
            yield from argument.walk()

    def replaced(self, replacement: Callable[[str], "Node"]) -> "Node":
        """With a tree in place of each name."""
        if self.op == "name":
            return replacement(self.name)
        return self._replace(args=tuple(argument.replaced(replacement) for argument in self.args))

    def renamed(self, rename: Callable[[str], str]) -> "Node":
        return self.replaced(lambda name: variable(rename(name)))


def number(value: float) -> Node:
    return Node("number", value=float(value))


def variable(name: str) -> Node:
    return Node("name", name=name)


def baseline_name(parameter: str) -> str:
    return f"baseline:{parameter}"


@dataclass(frozen=True)
class Formula:
    """A checked formula, with the text that the user wrote and the key where it stands."""

    tree: Node
    text: str = field(compare=False)
    key: str = field(compare=False)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(node.name for node in self.tree.walk() if node.op == "name")

    @property
    def number(self) -> float | None:
        """The value, if this is a plain number."""
        return self.tree.value if self.tree.op == "number" else None

    def renamed(self, rename: Callable[[str], str]) -> "Formula":
        return replace(self, tree=self.tree.renamed(rename))


def parse(
    source: str | float,
    key: str,
    parameters: Collection[str],
    others: Collection[str] = (),
    built_in: Mapping[str, str] | None = None,
    draws: str | None = None,
) -> Formula:
    """Parse a number or formula that may use the given parameters and other names.

    `built_in` gives further names as they are written, with what each resolves to. The others win over them.
    The formula may draw only if `draws` is given: its draws are then named by that and their number.
    """
    if not isinstance(source, str):
        return Formula(_finite(source, key), f"{source:.12g}", key)
    if len(source) > limits.FORMULA_LENGTH:
        raise ScenarioError(key, f"the formula is longer than the limit of {limits.FORMULA_LENGTH:,} characters")
    text = " ".join(source.replace("−", "-").split())
    try:
        if "#" in text:
            raise SyntaxError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            syntax = ast.parse(_DOTTED_INDICES.sub(_in_brackets, text), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _unreadable(text, key) from None
    return Formula(_Translator(text, key, parameters, others, built_in or {}, draws).translate(syntax, 1), text, key)


def _in_brackets(found: re.Match[str]) -> str:
    return f"{found[1]}[{found[2][1:].replace('.', ',')}]"


def _finite(value: float, key: str) -> Node:
    if (isinstance(value, int) and value.bit_length() > 1000) or not math.isfinite(value):
        raise ScenarioError(key, "a number must be finite")
    return number(value)


def number_advice(text: str) -> str:
    """The fix for a number written with a comma or a per cent sign, if the text holds one."""
    if comma := _DECIMAL_COMMA.search(re.sub(r"\[[^][{}\"]*\]", "", text)):  # a list's commas are in order
        whole, rest = comma.groups()
        if len(rest) == 3 and whole.lstrip("-") != "0":
            return f"A number takes no comma: write {whole}{rest} for thousands, or {whole}.{rest} for a decimal."
        return f"Decimals take a point: write {whole}.{rest}."
    if percent := re.search(r"((?:(?<![\w)] )(?<![\w)])[-+])?\d+(?:\.\d+)?) ?%(?!\s*[\w(])", text):
        share, is_signed = float(percent[1]) / 100, percent[1][0] in "-+"
        as_factor = f" To multiply by a change of {percent[1]}%, write {1 + share:g}." if is_signed else ""
        return f"Write a share, not a percentage: {share:g}.{as_factor}"
    return ""


def _unreadable(text: str, key: str) -> ScenarioError:
    general = f"A formula may hold {_ALLOWED}, nested up to {limits.FORMULA_DEPTH} deep."
    advice = number_advice(text) or ("Write a power as **, not ^." if "^" in text else general)
    return ScenarioError(key, f"cannot read the formula {text[:200]!r}. {advice}")


class _Translator:
    """Turns the few allowed kinds of Python syntax into nodes, and refuses the rest."""

    def __init__(
        self,
        text: str,
        key: str,
        parameters: Collection[str],
        others: Collection[str],
        built_in: Mapping[str, str],
        draws: str | None,
    ) -> None:
        self.draws, self.draws_made = draws, 0
        self.text, self.key, self.parameters, self.built_in = text, key, parameters, built_in
        self.known = dict.fromkeys([*parameters, *others])

    def translate(self, syntax: ast.expr, depth: int) -> Node:
        def below(*parts: ast.expr) -> tuple[Node, ...]:
            return tuple(self.translate(part, depth + 1) for part in parts)

        def chain(op: str, parts: tuple[Node, ...]) -> Node:
            self.check_depth(depth + len(parts))
            return reduce(lambda left, right: Node(op, (left, right)), parts)

        self.check_depth(depth)
        match syntax:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return _finite(value, self.key)
            case ast.Name(id=name):
                return self.name(name)
            case ast.Attribute(value=ast.Name(id=owner), attr=part):
                return self.name(f"{owner}.{part}")
            case ast.Attribute(value=ast.Attribute(value=ast.Name(id=place), attr=owner), attr=part):
                return self.name(f"{place}.{owner}.{part}")
            case ast.Subscript(value=ast.Attribute() as array, slice=indices):
                return self.element(
                    ast.unparse(array), below(*(indices.elts if isinstance(indices, ast.Tuple) else [indices]))
                )
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return below(operand)[0]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                (inner,) = below(operand)
                return number(-inner.value) if inner.op == "number" else Node("-", (number(0), inner))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Node("==", (*below(operand), number(0)))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return Node(_OPERATORS[type(op)], below(left, right))
            case ast.BoolOp(op=joint, values=values):
                return self.bounded(chain(_OPERATORS[type(joint)], below(*values)))
            case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(op) in _OPERATORS for op in ops):
                sides = below(left, *rest)
                links = tuple(Node(_OPERATORS[type(op)], sides[i : i + 2]) for i, op in enumerate(ops))
                return self.bounded(chain("and", links))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return Node("if", below(test, body, otherwise))
            case ast.Call(func=ast.Name(id=name), args=[_], keywords=[]) if name in _OF_TRAITS:
                return self.of_trait(name, ast.unparse(syntax))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                function = self.function(name, len(arguments))
                if function == "baseline":
                    return self.baseline(arguments[0])
                parts = below(*arguments)
                if function in _DRAWS:
                    self.draws_made += 1
                    return Node(function, (*parts, variable(f"{self.draws} {self.draws_made}")))
                if function == "clamp":
                    if parts[1].op == parts[2].op == "number" and parts[1].value > parts[2].value:
                        raise ScenarioError(self.key, "in clamp(x, low, high), low is above high")
                    return Node("min", (Node("max", parts[:2]), parts[2]))
                return Node(function, parts) if FUNCTIONS[function] else self.bounded(chain(function, parts))
        raise _unreadable(self.text, self.key)

    def name(self, written: str) -> Node:
        if found := names.find(written, self.known):
            return variable(found)
        if "." in written:
            return self.part_of(written)
        if written in _SEEN_ONLY_IN and written not in self.built_in:
            rule = f"unknown parameter '{written}'. The built-in '{written}' is known only in {_SEEN_ONLY_IN[written]}."
            raise ScenarioError(self.key, rule)
        # A single letter must be exact: f is more likely a missing parameter than the built-in F.
        offered = [name for name in self.built_in if (len(name) > 1 or name == written) and "(" not in name]
        return variable(self.built_in[names.require(written, [*self.known, *offered], "parameter", self.key)])

    def of_trait(self, function: str, written: str) -> Node:
        choices = [name for name in self.built_in if name.startswith(f"{function}(")]
        if found := names.find(written, choices):
            return variable(self.built_in[found])
        rule = f"cannot read {written[:200]}: {function}() takes the name of {_OF_TRAITS[function]}."
        raise ScenarioError(self.key, f"{rule} {names.suggest(written, choices)}")

    def part_of(self, written: str) -> Node:
        """A table's column, or something of a route's destination."""
        owner = written.partition(".")[0]
        parts = [name for name in self.built_in if names.fold(name).startswith(f"{names.fold(owner)}.")]
        if not parts and owner in _RELATIVES:
            raise ScenarioError(self.key, f"{written[:200]} can be read only in {_RELATIVES[owner]}")
        if not parts:
            tables = dict.fromkeys(name.partition(".")[0] for name in self.built_in if "." in name)
            rule = f"There is no [[table]] named '{owner[:60]}' that can be read here. {names.suggest(owner, tables)}"
            raise ScenarioError(self.key, f"cannot read the formula {self.text[:200]!r}. {rule}")
        if found := names.find(written, parts):
            return variable(self.built_in[found])
        advice = names.suggest(written.partition(".")[2], [name.partition(".")[2] for name in parts])
        what = "name" if owner in ("destination", *_RELATIVES) else "column"
        raise ScenarioError(self.key, f"unknown {what} '{written[:200]}'. {advice}")

    def element(self, array: str, indices: tuple[Node, ...]) -> Node:
        """A column such as draws.phi[2]. An index that is a formula picks among them all, and beyond them gives NaN."""
        free = next((place for place, index in enumerate(indices) if index.op != "number"), None)
        if free is None:
            return self.part_of(f"{array}[{','.join(f'{index.value:g}' for index in indices)}]")
        pattern = ",".join(f"{index.value:g}" if index.op == "number" else "([0-9]+)" for index in indices)
        found = (
            re.fullmatch(rf"{re.escape(names.fold(array))}\[{pattern}\]", names.fold(name)) for name in self.built_in
        )
        values = sorted({int(match[1]) for match in found if match})
        if not values:
            return self.part_of(f"{array}[{','.join('1' for _ in indices)}]")

        def among(first: int, end: int) -> Node:
            if end - first > 1:
                middle = (first + end) // 2
                return Node(
                    "if", (Node("<", (indices[free], number(values[middle]))), among(first, middle), among(middle, end))
                )
            chosen = self.element(array, (*indices[:free], number(values[first]), *indices[free + 1 :]))
            return Node(
                "if", (Node("==", (indices[free], number(values[first]))), chosen, Node("/", (number(0), number(0))))
            )

        return self.bounded(among(0, len(values)))

    def check_depth(self, depth: int) -> None:
        if depth > limits.FORMULA_DEPTH:
            raise ScenarioError(self.key, f"the formula is nested deeper than the limit of {limits.FORMULA_DEPTH}")

    def bounded(self, node: Node) -> Node:
        """Chains add depth, and `a < b < c` repeats b: nested, they would outgrow the text without bound."""
        level, seen = [node], 0
        for depth in range(1, limits.FORMULA_DEPTH + 2):
            seen += len(level)
            if seen > 2 * limits.FORMULA_LENGTH:
                raise ScenarioError(self.key, "the formula chains too many comparisons inside each other")
            level = [argument for parent in level for argument in parent.args]
            if not level:
                break
            self.check_depth(depth + 1)
        return node

    def function(self, name: str, given: int) -> str:
        functions = FUNCTIONS | _DRAWS if self.draws else FUNCTIONS
        if (function := names.find(name, functions)) is None:
            raise ScenarioError(self.key, advice_on_function(name, functions))
        wanted = functions[function]
        if given != wanted and (wanted or given < 2):
            raise ScenarioError(self.key, f"{function}() takes {wanted or 'two or more'} argument(s), not {given}")
        return function

    def baseline(self, argument: ast.expr) -> Node:
        if not isinstance(argument, ast.Name):
            raise ScenarioError(self.key, "baseline() takes the name of one parameter")
        return variable(baseline_name(names.require(argument.id, self.parameters, "parameter", self.key)))


def advice_on_function(name: str, functions: Collection[str]) -> str:
    written, unknown = names.fold(name), f"unknown function '{name[:200]}'."
    if written == "ifelse":
        return "write ifelse(c, a, b) as (a if c else b), with the brackets"
    if written in _OTHER_SPELLINGS:
        return f"{unknown} Here it is called '{_OTHER_SPELLINGS[written]}'."
    if written in _WRITTEN_OUT:
        return f"{unknown} Write {_WRITTEN_OUT[written]}."
    if written in _RANDOM and "normal" in functions:
        return f"{unknown} The draws are {', '.join(_DRAWS)}."
    if written in _RANDOM:
        return (
            f"{unknown} A formula draws nothing: give a parameter an 'sd' or 'se' and a 'distribution', and use that. "
            "For a value that differs between animals, add a [[trait]]; for a survey, a [[variable]]. Their formulas "
            "may draw."
        )
    # Letters swapped or doubled are a slip of the hand; so is one wrong letter in a long name.
    slips = [known for known in functions if set(known) == set(written) or _differ_by_one(known, written)]
    guess = f" Did you mean '{slips[0]}'?" if len(slips) == 1 else ""
    return f"{unknown}{guess} Choices: {', '.join(functions)}."


def _differ_by_one(known: str, written: str) -> bool:
    def shortened(word: str) -> set[str]:
        return {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}

    return len(known) > 5 and len(written) < 30 and not shortened(known).isdisjoint(shortened(written))
