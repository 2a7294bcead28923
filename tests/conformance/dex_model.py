"""The GBGC DEX written out plainly on integers, sharing nothing with the engine or its schedules."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

E = 10**8
MAX = 2**63 - 1
NATIVE, BRIDGE = "GBGC", "USD"
DAY = 86_400


def notional(price, quantity):
    return price * quantity // E


def tick_for(price):
    return 10 ** max(len(str(price)) - 6, 0)


def lot_for(price):
    return 10 ** max(14 - len(str(price)), 0)


@dataclass(eq=False)
class Order:
    id: str
    account: str
    pair: "Pair"
    side: str
    price: int
    quantity: int
    tif: str
    height: int
    filled: int = 0

    @property
    def left(self):
        return self.quantity - self.filled

    @property
    def rank(self):
        return -self.price if self.side == "buy" else self.price

    @property
    def locked_asset(self):
        return self.pair.quote if self.side == "buy" else self.pair.base

    @property
    def lock(self):
        if self.side == "sell":
            return self.left
        return notional(self.price, self.quantity) - notional(self.price, self.filled)


@dataclass(eq=False)
class Pair:
    name: str
    base: str
    quote: str
    last: int
    tick: int = 0
    lot: int = 0
    orders: list = field(default_factory=list)
    samples: list = field(default_factory=list)

    def side(self, side):
        return sorted((o for o in self.orders if o.side == side), key=lambda o: o.rank)

    @property
    def average(self):
        count = len(self.samples)
        weighted = sum(weight * sample for weight, sample in enumerate(self.samples, 1))
        return weighted // (count * (count + 1) // 2) if count else self.last


def share(total, weights, caps, lot):
    parts = [
        min(cap, lot * (total // lot * weight // sum(weights)))
        for weight, cap in zip(weights, caps, strict=True)
    ]
    turn = 0
    while rest := total - sum(parts):
        parts[turn] += min(lot, rest, caps[turn] - parts[turn])
        turn = (turn + 1) % len(parts)
    return parts


def clearing(buys, sells, last):
    rows = []
    for price in sorted({o.price for o in buys + sells}):
        if sells[0].price <= price <= buys[0].price:
            wanted = min(sum(o.left for o in buys if o.price >= price), MAX)
            offered = min(sum(o.left for o in sells if o.price <= price), MAX)
            rows.append((price, min(wanted, offered), wanted - offered))
    best = max((volume, -abs(surplus)) for _, volume, surplus in rows)
    kept = [row for row in rows if (row[1], -abs(row[2])) == best]
    target = last
    if all(surplus > 0 for *_, surplus in kept):
        target = -(-last * 105 // 100)
    elif all(surplus < 0 for *_, surplus in kept):
        target = last * 95 // 100
    return min(max(target, kept[0][0]), kept[-1][0]), best[0]


def allocate(orders, volume, lot):
    groups, allocation = defaultdict(list), {}
    for order in orders:
        groups[order.price, order.height].append(order)
    for group in groups.values():
        left = [order.left for order in group]
        parts = left if sum(left) <= volume else share(volume, left, left, lot)
        volume -= sum(parts)
        allocation |= {order: part for order, part in zip(group, parts, strict=True) if part}
    return allocation


def auction(pair, height):
    buys, sells = pair.side("buy"), pair.side("sell")
    has_new_orders = any(order.height == height for order in pair.orders)
    if not (has_new_orders and buys and sells) or buys[0].price < sells[0].price:
        return []
    pair.last, volume = clearing(buys, sells, pair.last)
    makers, takers = allocate(sells, volume, pair.lot), allocate(buys, volume, pair.lot)
    if any(order.height < height for order in takers):
        makers, takers = takers, makers
    queue = sorted(takers, key=lambda order: (order.rank, -order.quantity))
    initial, trades = [takers[order] for order in queue], []

    def pair_off(orders, quotas, price):
        for maker in orders:
            for place, taker in enumerate(queue):
                if quantity := min(makers[maker], quotas[place]):
                    makers[maker] -= quantity
                    takers[taker] -= quantity
                    quotas[place] -= quantity
                    buy, sell = (maker, taker) if maker.side == "buy" else (taker, maker)
                    trades.append((buy, sell, price, quantity))

    for price in dict.fromkeys(order.price for order in makers):
        old = [order for order in makers if order.price == price and order.height < height]
        if old and price != pair.last:
            total = sum(makers[order] for order in old)
            pair_off(old, share(total, initial, [takers[o] for o in queue], pair.lot), price)
    pair_off(makers, [takers[order] for order in queue], pair.last)
    return trades


class Dex:
    def __init__(self, params, best_levels=500):
        self.params, self.best_levels = params, best_levels
        self.pairs, self.day_blocks = {}, {}
        self.free, self.collected = Counter(), Counter()
        self.date = self.height = None
        self.fees, self.trades, self.removed = [], [], []

    def pair_of(self, base, quote):
        return self.pairs.get(f"{base}_{quote}")

    def convert(self, amount, source, target):
        if pair := self.pair_of(source, target):
            return amount * pair.last // E
        if pair := self.pair_of(target, source):
            return amount * E // pair.last
        return None

    def level(self, source, target):
        if pair := self.pair_of(source, target):
            return pair.average
        if pair := self.pair_of(target, source):
            return E * E // pair.average
        return None

    def resize(self, pair, price):
        if NATIVE in (pair.base, pair.quote):
            value = E if pair.base == NATIVE else price
        elif (value := self.level(pair.base, NATIVE)) is None:
            bridged = self.level(pair.base, BRIDGE)
            bridged = price if bridged is None else bridged
            value = min(bridged * self.level(BRIDGE, NATIVE) // E, MAX)
        pair.tick, pair.lot = tick_for(price), lot_for(value)

    def list(self, base, quote, price):
        pair = Pair(f"{base}_{quote}", base, quote, price)
        self.resize(pair, price)
        self.pairs[pair.name] = pair

    def begin_block(self, height, time):
        self.day_block = self.date not in (None, time // DAY)
        self.date, self.height = time // DAY, height
        self.fees, self.trades, self.removed = [], [], []

    def place(self, id, account, market, side, price, quantity, tif):
        pair = self.pairs.get(market)
        if quantity <= 0:
            return "bad_qty"
        if price <= 0:
            return "bad_price"
        if pair is None:
            return "unknown_pair"
        order = Order(id, account, pair, side, price, quantity, tif, self.height)
        level = sum(o.left for o in pair.orders if (o.side, o.price) == (side, price))
        faults = {
            "duplicate_id": any(o.id == id for o in pair.orders),
            "bad_qty": quantity % pair.lot,
            "bad_price": price % pair.tick,
            "notional_too_small": notional(price, quantity) < 1,
            "notional_too_large": notional(price, quantity) > MAX,
            "insufficient_funds": self.free[account, order.locked_asset] < order.lock,
            "level_overflow": side == "buy" and level + quantity > MAX,
        }
        if fault := next((code for code, found in faults.items() if found), None):
            return fault
        self.free[account, order.locked_asset] -= order.lock
        pair.orders.append(order)
        return "ok"

    def cancel(self, id, account, market):
        orders = self.pairs[market].orders if market in self.pairs else []
        order = next((o for o in orders if o.id == id), None)
        if order is None:
            return "unknown_order"
        if order.account != account:
            return "not_owner"
        self.release(order, "Canceled")
        self.charge_fixed([order], "cancel")
        return "ok"

    def transfer(self, account, outputs):
        entries = len(outputs)
        single = entries < self.params["multi_from"]
        fee = self.params["transfer"] if single else entries * self.params["multi"]
        needed = Counter({NATIVE: fee})
        for _, asset, amount in outputs:
            needed[asset] += amount
        if any(self.free[account, asset] < amount for asset, amount in needed.items()):
            return "insufficient_funds"
        self.take(account, None, NATIVE, fee)
        for to, asset, amount in outputs:
            self.free[account, asset] -= amount
            self.free[to, asset] += amount
        return "ok"

    def release(self, order, state):
        order.pair.orders.remove(order)
        self.free[order.account, order.locked_asset] += order.lock
        self.removed.append((order.id, state))

    def take(self, account, order, asset, amount):
        if amount := min(amount, self.free[account, asset]):
            self.free[account, asset] -= amount
            self.collected[asset] += amount
            self.fees.append((account, order, asset, amount))

    def charge_fixed(self, orders, event):
        fee, native_fee = self.params[event], self.params[f"{event}_native"]
        unfilled = [order for order in orders if not order.filled]
        unfilled.sort(key=lambda o: (o.locked_asset != NATIVE, o.locked_asset, o.pair.name))
        for order in unfilled:
            asset = order.locked_asset
            if asset == NATIVE or self.free[order.account, NATIVE] >= native_fee:
                asset, due = NATIVE, native_fee
            elif (due := self.convert(fee, NATIVE, asset)) is None:
                due = self.convert(min(self.convert(fee, NATIVE, BRIDGE), MAX), BRIDGE, asset)
            self.take(order.account, order.id, asset, due)

    def charge_fill(self, order, received, given, got, gave):
        if NATIVE in (received, given):
            value = got if received == NATIVE else gave
        elif (value := self.convert(got, received, NATIVE)) is None:
            value = self.convert(gave, BRIDGE, NATIVE)
        fee = value * self.params["rate_native"] // 10**6
        if received == NATIVE or 0 < fee <= self.free[order.account, NATIVE]:
            self.take(order.account, order.id, NATIVE, fee)
        else:
            self.take(order.account, order.id, received, got * self.params["rate"] // 10**6)

    def settle(self, buy, sell, price, quantity):
        pair, pay, locked = buy.pair, notional(price, quantity), buy.lock
        buy.filled += quantity
        sell.filled += quantity
        self.free[buy.account, pair.quote] += locked - buy.lock - pay
        self.free[buy.account, pair.base] += quantity
        self.free[sell.account, pair.quote] += pay
        self.trades.append((pair.name, buy.id, sell.id, price, quantity))
        yield buy, pair.base, pair.quote, quantity, pay
        yield sell, pair.quote, pair.base, pay, quantity

    def expired(self, pair):
        recent, old = self.day_blocks.get(self.date - 3), self.day_blocks.get(self.date - 30, 0)
        if recent is None:
            return
        for orders in (pair.side("buy"), pair.side("sell")):
            best = set(list(dict.fromkeys(o.price for o in orders))[: self.best_levels])
            yield from (o for o in orders if o.height < (old if o.price in best else recent))

    def end_block(self):
        pairs, fills, iocs = [self.pairs[name] for name in sorted(self.pairs)], [], []
        for pair in pairs:
            for trade in auction(pair, self.height):
                fills.extend(self.settle(*trade))
            pair.orders = [order for order in pair.orders if order.left]
            iocs += [order for order in pair.orders if order.tif == "IOC"]
        for order in iocs:
            self.release(order, "IocExpire" if order.filled else "IocNoFill")
        for fill in sorted(fills, key=lambda f: (f[1] != NATIVE, f[2] != NATIVE, f[1], f[2])):
            self.charge_fill(*fill)
        self.charge_fixed(iocs, "ioc")
        if self.day_block:
            for pair in pairs:
                if len(pair.samples) >= 500:
                    self.resize(pair, pair.average)
            expired = [order for pair in pairs for order in self.expired(pair)]
            for order in expired:
                self.release(order, "Expired")
            self.charge_fixed(expired, "expire")
            self.day_blocks[self.date] = self.height
        if self.height % 1000 == 0:
            for pair in pairs:
                pair.samples = [*pair.samples[-1999:], pair.last]

    def balances(self):
        locked = Counter()
        for pair in self.pairs.values():
            for order in pair.orders:
                locked[order.account, order.locked_asset] += order.lock
        return +self.free, +locked, +self.collected
