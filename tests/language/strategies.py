"""Well-typed schedules, each with one rule `r`, and inputs for it."""

from fractions import Fraction

from hypothesis import strategies as st

from feesmith.language.decimals import plain

MODES = ("down", "up", "floor", "ceil", "half_up", "half_even")
ASSETS = {"USDC": 6, "BTC": 8, "YEN": 0}

HEAD = """\
format: 1
name: generated
assets: {{USDC: {{decimals: 6}}, BTC: {{decimals: 8}}, YEN: {{decimals: 0}}}}
pools: [one, two, three]
params: {{base_rate: {rate}, flat: {amount}, count: {number}, switch: {truth}}}
meters:
  points: {{type: number, window: 30 days}}
tables:
  tiers:
    - {{from: -1000 USDC, low: -0.002%, high: 0.05%, label: a}}
    - {{from: 0 USDC, low: 0%, high: 0.045%, label: b}}
    - {{above: 0 USDC, low: 0.015%, high: 0.04%, label: c}}
    - {{above: 2.5 USDC, low: 0.0125%, high: 1%, label: d}}
    - {{from: 1000 USDC, low: 0.01%, high: 0.03%, label: e}}
  by_side: {{buy: 0.1%, sell: 0.25%}}
  by_count: {{0: 1 USDC, 1: 0.5 USDC, 2: -3 USDC}}
functions:
  part(value, factor): floor(value * factor, 0.001)
  safe(top, bottom): if bottom == 0 then 0 else top / bottom
rules:
  inner:
    inputs: {{coin: asset, size: coin, ratio: rate = 1%}}
    body: |
      require ratio < 1e30 else TooHigh
      output scaled = size * ratio
      if size > 0 {{ charge fee = scaled round half_even to one }}
  r:
    inputs:
      x: USDC
      y: USDC
      r: rate
      n: integer
      f: number
      p: USDC/BTC
      flag: bool
      side: [buy, sell]
      coin: asset
      size: coin
      who: account
    body: |
"""


def decimals(bits, places):
    """Text for numbers of either sign: zero, small, on an edge or a half, and up to 2^bits."""
    small = st.integers(-3000, 3000).map(Fraction)
    edges = st.sampled_from([0, 0, 1, -1, 2, 1000, -1000, Fraction(5, 2), Fraction(1, 2), Fraction(-7, 2)])
    scaled = st.builds(
        lambda digits, shift: Fraction(digits, 10**shift),
        st.integers(-(10**7), 10**7) | st.integers(-(2**bits), 2**bits),
        st.integers(0, places),
    )
    return (edges | small | scaled).filter(lambda value: value * 10**places % 1 == 0).map(plain)


def inputs(bits=200, places=36):
    """Inputs for `r`. Each number has at most `bits` bits of digits, and `places` decimals."""
    number = decimals(bits, places)
    return st.fixed_dictionaries(
        {
            "x": number,
            "y": number,
            "r": st.sampled_from(["0", "0.25", "0.001", "1"]) | number,
            "n": st.integers(0, 2).map(str) | decimals(bits, 0),
            "f": number,
            "p": number,
            "flag": st.booleans(),
            "side": st.sampled_from(["buy", "sell"]),
            "coin": st.sampled_from(sorted(ASSETS)),
            "size": number,
            "who": st.sampled_from(["ann", "bo", "one", ""]),
        }
    )


_LEAVES = {
    "amount": ["x", "y", "x", "flat", "1 USDC", "0.003 USDC", "-2.5 USDC", "p * 0.5 BTC"],
    "number": ["r", "n", "f", "base_rate", "count", "3", "-0.7", "2.5%", "7 bps", "by_side[side]"],
    "bool": ["flag", "flag", "switch", "true", "(side == buy)", '(side != "sell")', "(coin == BTC)"],
}
_SHARED = [
    *("({T} + {T})", "({T} - {T})", "({T} * {number})", "({number} * {T})", "(-{T})"),
    *("min({T}, {T})", "max({T}, {T}, 0)", "abs({T})", "clamp({T}, {T}, {T})", "magnitude({T})"),
    *(
        "floor({T})",
        "ceil({T}, 0.01)",
        "trunc({T}, 0.25)",
        "half_up({T})",
        "half_even({T})",
        "part({T}, {number})",
    ),
    *("(if {bool} then {T} else {T})", "(if {bool} then {T} else 0)", "({T} / 3)", "({T} / -0.4)"),
    *(
        "({T} / (0 * f + {number}))",
        "safe({T}, {number})",
        "floor({T}, abs({T}) + {unit})",
        "ceil({T}, 0 * {T} + {T})",
    ),
]
_FORMS = {
    "amount": [
        *_SHARED,
        *("graduated(tiers.high, {amount})", "by_count[clamp(n, 0, 3)]"),
        *("inner(USDC, {amount}, {number}).scaled", "inner(coin = USDC, size = {amount}).fee"),
    ],
    "number": [
        *_SHARED,
        *(
            "safe({amount}, {amount})",
            "({amount} / 1 USDC)",
            "(size / 1 coin)",
            "(size / smallest_unit(coin))",
        ),
        *("tiers[{amount}].low", "(if {bool} then tiers[abs({amount})] else tiers[0]).high"),
        "(pow_ud60x18(1e18 + abs(floor({number} * 1e17)), 15e17) / 1e18)",
    ],
    "bool": [
        *(
            "({amount} < {amount})",
            "({amount} >= 0)",
            "({amount} > 0.0000001 USDC)",
            "({amount} == {amount})",
        ),
        *("({number} <= {number})", "({number} != 0.5)", "(1 > {number})", "({bool} == {bool})"),
        *("({bool} and {bool})", "({bool} or {bool})", "(not {bool})", '(tiers[abs({amount})].label == "c")'),
    ],
}
_SHARES = ["20%", "0", "1 / 3", "clamp(r, 0, 40%)", "min(abs({number}), 50%)", "r"]


class _Author:
    def __init__(self, choose):
        self.choose = choose
        self.names = {kind: [] for kind in _LEAVES}
        self.count = 0

    def fill(self, form, kind, depth):
        form = form.replace("{T}", f"{{{kind}}}").replace(
            "{unit}", "0.01 USDC" if kind == "amount" else "0.01"
        )
        first, *holes = form.split("{")
        pieces = (hole.partition("}") for hole in holes)
        return first + "".join(self.expression(wanted, depth - 1) + rest for wanted, _, rest in pieces)

    def expression(self, kind, depth=3):
        if depth <= 0 or self.choose(range(4)) == 0:
            return self.choose(_LEAVES[kind] + self.names[kind])
        return self.fill(self.choose(_FORMS[kind]), kind, depth)

    def name(self):
        self.count += 1
        return f"v{self.count}"

    def charge(self, name):
        amount = self.choose([self.expression("amount")] * 3 + [f"size * {self.expression('number', 2)}"])
        targets = self.choose([["one"], ["who"], ["one", "two"], ["who", "two", "three"]])
        shares = [f"{self.fill(self.choose(_SHARES), 'number', 2)} to {target}" for target in targets[:-1]]
        tail = f"split {', '.join(shares)}, rest to {targets[-1]}" if shares else f"to {targets[0]}"
        return f"charge {name} = {amount} round {self.choose(MODES)} {tail}"

    def statement(self, nested=False):
        kind, name = self.choose(list(_LEAVES)), self.name()
        form = self.choose(["let", "output", "output", "charge", "charge", "add", "require", "if", "if"])
        if form == "charge":
            return self.charge(name)
        if form == "add":
            return f"add {self.expression('number')} + points to points"
        if form == "require":
            return f"require {self.expression('bool')} or x > y or flag else Refused{self.count}"
        if form == "if":
            word, charge = self.choose(["let", "output"]), self.name()
            arms = [
                f"{word} {name} = {self.expression(kind, 2)} "
                + self.choose([self.charge(charge), "" if nested else self.statement(nested=True)])
                for _ in range(2)
            ]
            text = f"if {self.expression('bool', 2)} {{ {arms[0]} }} else {{ {arms[1]} }}"
        else:
            text = f"{form} {name} = {self.expression(kind)}"
        if not nested:
            self.names[kind].append(name)
        return text


@st.composite
def schedules(draw):
    """The text of a schedule. Its rule charges at least once."""
    author = _Author(draw(st.randoms(use_true_random=True)).choice)
    figures = {
        "rate": author.choose(["0%", "0.045%", "-2 bps", "37%"]),
        "amount": author.choose(["0 USDC", "2 USDC", "-0.0000001 USDC", "1e30 USDC"]),
        "number": author.choose(["0", "3", "-0.125", "37e28"]),
        "truth": author.choose(["true", "false"]),
    }
    lines = [author.statement() for _ in range(author.choose(range(4)))]
    return HEAD.format(**figures) + "".join(f"      {line}\n" for line in [*lines, author.charge("last")])
