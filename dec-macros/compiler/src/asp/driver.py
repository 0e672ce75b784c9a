"""Steps through a narrative, skipping idle instants. It has integers and enums, but no floats, strings, draws or operators on lists."""
import operator
from typing import Callable, Optional

from clingo import Control, Function, Number, String, Symbol, SymbolType, Tuple_

LIMITS = {f"i{bits}": (-2 ** (bits - 1), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)}
LIMITS.update({f"u{bits}": (0, 2 ** bits - 1) for bits in (8, 16, 32, 64)})
LIMITS.update(isize=LIMITS["i64"], usize=LIMITS["u64"])


def quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATORS: dict[str, Callable[..., int]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "neg": operator.neg, "pow": pow,
    "div": quotient, "rem": lambda a, b: a - b * quotient(a, b),
    "div_euclid": lambda a, b: (a - a % abs(b)) // b, "rem_euclid": lambda a, b: a % abs(b),
    "abs": abs, "min": min, "max": max, "signum": lambda a: (a > 0) - (a < 0),
    "saturating_add": operator.add, "saturating_sub": operator.sub,
    "bitand": operator.and_, "bitor": operator.or_, "bitxor": operator.xor, "shl": operator.lshift, "shr": operator.rshift,
    "equal": operator.eq, "not_equal": operator.ne, "less": operator.lt, "at_most": operator.le,
    "greater": operator.gt, "at_least": operator.ge, "invert": operator.not_,
    "delay": lambda _now, wait: wait, "divides": lambda period, now: now % period == 0,
}


def number(value: int) -> Symbol:
    if not LIMITS["i32"][0] <= value <= LIMITS["i32"][1]:
        raise OverflowError(f"{value} does not fit the 32 bits of stock clingo")
    return Number(int(value))


def is_error(symbol: Symbol) -> bool:
    return symbol.type == SymbolType.Function and symbol.name != ""


def apply(name: str, operands: tuple[Symbol, ...]) -> Symbol:
    stem, _, kind = name.rpartition("_")
    if kind not in LIMITS:
        stem, kind = name, "i64"
    function = int if stem.startswith("cast_") and stem[5:] in LIMITS else OPERATORS.get(stem)
    if function is None:
        raise NotImplementedError(f"@{name} exists only inside dec-runtime")
    for operand in filter(is_error, operands):
        return operand
    low, high = LIMITS[kind]
    if stem in ("shl", "shr") and not 0 <= operands[1].number < (high - low).bit_length():
        return Function("overflow")
    try:
        value = function(*(operand.number for operand in operands))
    except ZeroDivisionError:
        return Function("division_by_zero")
    if stem == "shl":
        value = (value - low) % (high - low + 1) + low
    fitted = max(low, min(high, value))
    return number(fitted) if fitted == value or stem.startswith("saturating") else Function("overflow")


class Functions:
    def __init__(self) -> None:
        self.best: dict[tuple[Symbol, Symbol], Symbol] = {}

    def __getattr__(self, name: str) -> Callable[..., Symbol]:
        return lambda *operands: Function(name[5:]) if name.startswith("fail_") else apply(name, operands)

    def int(self, value: Symbol) -> Symbol:
        return value if value.type == SymbolType.Number else number(int(value.string))

    unsigned = int

    def ok(self, _rule: Symbol, value: Symbol) -> list[Symbol]:
        return [] if is_error(value) else [value]

    def why(self, value: Symbol) -> list[Symbol]:
        return [value] if is_error(value) else []

    def range(self, _rule: Symbol, low: Symbol, high: Symbol) -> list[Symbol]:
        return [Number(value) for value in range(low.number, high.number + 1)]

    def leads(self, table: Symbol, sign: Symbol, key: Symbol, value: Symbol) -> "list[Symbol]":
        def rank(candidate: Symbol) -> "list[int]":
            return [sign.number * part.number for part in candidate.arguments]

        old = self.best.get((table, key), value)
        if rank(value) > rank(old):
            return []
        self.best[table, key] = value
        return [old]

    def select(self, test: Symbol, then: Symbol, otherwise: Symbol) -> Symbol:
        return test if is_error(test) else then if test.number else otherwise

    def is_true(self, test: Symbol) -> Symbol:
        return Number(0) if is_error(test) else test

    def all(self, *tests: Symbol) -> Symbol:
        return next((test for test in tests if test != Number(1)), Number(1))

    def any(self, *tests: Symbol) -> Symbol:
        return next((test for test in tests if test != Number(0)), Number(0))

    def start(self, value: Symbol) -> Symbol:
        return String("0" if is_error(value) else str(value))

    def push(self, total: Symbol, verb: Symbol, value: Symbol) -> Symbol:
        if value.type != SymbolType.Number:
            raise NotImplementedError("@collect exists only inside dec-runtime")
        return String(str(int(total.string) + (value.number if verb.name == "add" else -value.number)))

    def total(self, kind: Symbol, limits: Symbol, saturate: Symbol, total: Symbol) -> "list[Symbol]":
        low, high = [limit.number for limit in limits.arguments] or LIMITS[kind.string]
        fitted = max(low, min(high, int(total.string)))
        return [number(fitted)] if saturate.number or fitted == int(total.string) else []

    def each(self, width: Symbol, items: Symbol) -> "list[Symbol]":
        words = items.arguments
        return [Tuple_(words[start:start + width.number]) for start in range(0, len(words), width.number)]

    def list(self, *words: Symbol) -> Symbol:
        return Tuple_([]) if words == (Function("nothing"),) else next(filter(is_error, words), Tuple_(words))


def main(control: Control) -> None:
    def rows(name: str, arity: int, step: Optional[int] = None) -> list[list[Symbol]]:
        found = (list(atom.symbol.arguments) for atom in control.symbolic_atoms.by_signature(name, arity))
        return [row for row in found if step is None or row[-1] == Number(step)]

    class Context(Functions):
        def __getattr__(self, name: str) -> Callable[..., Symbol]:
            stem = name.partition("'")[0]
            return getattr(self, stem) if stem != name else super().__getattr__(name)

    control.ground([("base", [])], Context())
    inputs = [row[1].number for row in rows("happens", 2)] + [time.number for row in rows("given", 3) for time in row[1:]]
    timers = [(kind.string, int(time.string)) for kind, time in rows("dec'timer", 2)]
    horizon = max((row[0].number for row in rows("horizon", 1)), default=max(inputs, default=0))
    step, now, quiet = 0, -1, 0
    while now <= horizon:
        control.ground([("carry", [Number(step), Number(now)])], Context())
        control.ground([("instant", [Number(step)])], Context())
        control.ground([("report", [Number(step)])], Context())
        wakes = inputs + [now + row[0].number for row in rows("dec'wake", 2, step)]
        wakes += [time if kind == "at" else -(-now // time) * time for kind, time in timers]
        quiet = 0 if rows("dec'busy", 1, step) or now in wakes else quiet + 1
        # The two instants before a wake are visited, because what repeats at each instant may meet what is due.
        wake = min((time for time in wakes if time > now), default=horizon + 3)
        step, now = step + 1, max(now + 1, wake - 2) if quiet > 2 else now + 1
    solve(control)


# The clingo program calls `main` itself. `python -m clingo` goes straight to `solve`, so `main` takes its place.
solve, Control.solve = Control.solve, main
