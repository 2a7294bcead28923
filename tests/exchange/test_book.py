import random

from feesmith.exchange.book import Book, Order


def test_a_deep_book_keeps_its_levels_in_order_as_they_come_and_go():
    generator, book = random.Random(3), Book()
    for step in range(6000):
        is_growing = step % 3000 < 1700
        if book.orders and generator.random() < (0.1 if is_growing else 0.95):
            side = generator.choice([side for side in (book.bids, book.asks) if side.best])
            best = next(iter(side.best.orders))
            book.remove(best if generator.random() < 0.7 else generator.choice(list(book.orders.values())))
        else:
            book.add(Order(str(step), "", generator.random() < 0.5, generator.randint(1, 2000), 5, 5, step))
        if step % 50 == 0:
            for side, is_buy in ((book.bids, True), (book.asks, False)):
                orders = [order for order in book.orders.values() if order.is_buy == is_buy]
                orders.sort(key=lambda order: order.price, reverse=is_buy)
                assert [order for level in side for order in level.orders] == orders
                assert sum(level.quantity for level in side) == 5 * len(orders)
                assert side.best is next(iter(side), None)
