"""GRVT's builder guide against a real server process, with every request signed by eth-account."""

import copy
import itertools
import json
import time
from decimal import Decimal
from email.utils import parsedate_to_datetime
from http.cookies import SimpleCookie

import httpx
import pytest

from feesmith.signing.curve import CURVE_ORDER
from tests.server.process import Server
from tests.signing.bodies import edited, paths
from tests.signing.venue import PERP
from tests.signing.wallets import DAY_NS, STRANGER, Wallet

AUTHORIZE, LOGIN = "/auth/builder/authorize", "/auth/api_key/login"
LIST_KEYS, REVOKE_KEY = "/auth/api_key/list", "/auth/api_key/revoke"
SUB_ACCOUNTS, BUILDERS = "/full/v1/get_sub_accounts", "/full/v1/get_authorized_builders"
CREATE, CANCEL = "/full/v1/create_order", "/full/v1/cancel_order"

numbers = itertools.count(2**60)


def operate(server, *commands):
    events = server.operator.post("/v1/commands", json=commands).json()["events"]
    assert all(event["event"] != "rejected" for event in events), events
    return events


def post(server, path, body=None, headers=None):
    server.client.cookies.clear()
    return server.client.post(path, json=body or {}, headers=headers)


def error(reply):
    assert set(reply.json()) == {"code", "message", "status"}
    assert reply.json()["status"] == reply.status_code
    return reply.json()["code"], reply.status_code


class Customer:
    """A new user with a funded sub-account, and a builder that holds an API signer for it."""

    def __init__(self, server):
        self.server, self.sub_account = server, str(next(numbers))
        self.user, self.builder, self.signer = (Wallet(f"{role} {self.sub_account}") for role in "ubs")
        names = {"account": self.user.address, "sub_account_id": self.sub_account}
        operate(
            server,
            {"op": "deposit", "account": self.user.checksummed, "asset": "USDT", "amount": "1000"},
            {"op": "deposit", "account": self.builder.checksummed, "asset": "USDT", "amount": "1"},
            {"op": "open_sub_account", **names},
            {"op": "fund_sub_account", **names, "asset": "USDT", "amount": "500"},
        )

    def authorization(self, **terms):
        return self.user.authorize(self.builder, **{"key": self.signer, "expiration": tomorrow(), **terms})

    def order(self, signer=None, **terms):
        terms = {"price": "100", "builder": self.builder, "fee": "0.01", "expiration": tomorrow(), **terms}
        return (signer or self.signer).order(self.sub_account, **terms)

    def log_in(self, **terms):
        self.api_key = post(self.server, AUTHORIZE, self.authorization(**terms)).json()["api_key"]
        reply = post(self.server, LOGIN, {"api_key": self.api_key})
        self.token = reply.cookies["gravity"]
        self.headers = {
            "Cookie": f"gravity={self.token}",
            "X-Grvt-Account-Id": reply.headers["X-Grvt-Account-Id"],
        }
        return self

    def post(self, path, body=None):
        return post(self.server, path, body, self.headers)

    def free(self, account):
        return Decimal(self.server.operator.get("/v1/state").json()["accounts"][account]["USDT"]["free"])


def tomorrow():
    return time.time_ns() + DAY_NS


def open_market(server):
    operate(
        server,
        {"op": "list", "market": PERP, "price": "65000", "tick_size": "0.1", "lot_size": "0.001"},
        {"op": "deposit", "account": "maker", "asset": "USDT", "amount": "100000"},
    )


def offer(server, quantity, price):
    order = {"id": str(next(numbers)), "side": "sell", "price": price, "quantity": quantity}
    operate(server, {"op": "place", "account": "maker", "market": PERP, **order})


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server("grvt/testnet", "--state", tmp_path_factory.mktemp("grvt") / "state.db") as running:
        open_market(running)
        yield running


@pytest.fixture
def customer(server):
    return Customer(server).log_in()


def test_the_guides_five_steps_end_with_a_fee_in_the_builders_balance(server):
    customer = Customer(server)
    offer(server, "0.1", "65000")
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        api_key = client.post(AUTHORIZE, json=customer.authorization(futures="0.001", spot="0.0001")).json()[
            "api_key"
        ]
        login = client.post(LOGIN, json={"api_key": api_key}, headers={"Cookie": "rm=true;"})
        client.headers["X-Grvt-Account-Id"] = login.headers["X-Grvt-Account-Id"]
        sub_accounts = client.post(SUB_ACCOUNTS, json={}).json()
        builders = client.post(BUILDERS, json={}).json()
        order = customer.order(price="65000", fee="0.001")
        result = client.post(CREATE, json=order).json()["result"]

    expires = parsedate_to_datetime(SimpleCookie(login.headers["Set-Cookie"])["gravity"]["expires"])
    assert 86_300 < expires.timestamp() - time.time() <= 86_400
    assert sub_accounts == {"sub_account_ids": [customer.sub_account]}
    rates = {"max_futures_fee_rate": "0.001", "max_spot_fee_rate": "0.0001"}
    assert builders == {"results": [{"builder_account_id": customer.builder.address, **rates}]}
    assert order["order"].items() <= result.items()
    assert (result["state"]["status"], result["state"]["traded_size"]) == ("FILLED", ["0.1"])
    assert customer.free(customer.builder.address) == Decimal("1.065")
    assert customer.free(customer.sub_account) == 500 - Decimal("2.925") - Decimal("0.065")


def test_authorizing_without_a_key_replies_with_nothing_and_replaces_the_maximums(customer):
    reply = post(customer.server, AUTHORIZE, customer.authorization(key=None, futures="0", spot="1"))

    assert (reply.status_code, reply.json()) == (200, {})
    (terms,) = customer.post(BUILDERS).json()["results"]
    assert (terms["max_futures_fee_rate"], terms["max_spot_fee_rate"]) == ("0", "1")


def test_a_replayed_authorization_gets_no_second_key(customer):
    body = customer.authorization()
    assert post(customer.server, AUTHORIZE, body).json()["api_key"] != customer.api_key

    assert error(post(customer.server, AUTHORIZE, body)) == (1001, 403)


def test_an_orders_state_says_what_traded_and_what_rests(customer):
    offer(customer.server, "0.1", "60000")
    offer(customer.server, "0.2", "60001")
    result = customer.post(CREATE, customer.order(size="0.5", price="60001")).json()["result"]
    immediate = customer.post(CREATE, customer.order(time_in_force="IMMEDIATE_OR_CANCEL")).json()["result"][
        "state"
    ]
    cancellation = {"sub_account_id": customer.sub_account, "order_id": result["order_id"]}

    state = result["state"]
    assert (state["status"], state["book_size"], state["traded_size"]) == ("OPEN", ["0.2"], ["0.3"])
    assert state["avg_fill_price"] == ["60000.666666667"]
    assert (immediate["status"], immediate["reject_reason"]) == ("CANCELLED", "IOC_CANCEL")
    assert customer.post(CANCEL, cancellation).json() == {"result": {"ack": True}}
    assert error(customer.post(CANCEL, cancellation)) == (1004, 404)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda signature: {"chain_id": "325"}, (1012, 400)),
        (lambda signature: {"nonce": signature["nonce"] + 1}, (2002, 403)),
        (lambda signature: {"nonce": 2**32}, (1003, 400)),
        (lambda signature: {"expiration": str(time.time_ns() - DAY_NS)}, (2001, 403)),
        (lambda signature: {"expiration": str(time.time_ns() + 31 * DAY_NS)}, (2008, 403)),
        (lambda signature: {"v": 1}, (2005, 403)),
        (lambda signature: {"r": signature["r"][:-2]}, (2006, 403)),
        (lambda signature: {"s": hex(CURVE_ORDER - int(signature["s"], 16))}, (2007, 403)),
    ],
)
def test_a_faulty_signature_gets_grvts_code_and_stays_out_of_the_journal(customer, edit, expected):
    authorization, order = customer.authorization(), customer.order()
    for signed in (authorization, order["order"]):
        signed["signature"] |= edit(signed["signature"])
    (before,) = operate(customer.server, {"op": "list_api_keys", "account": "maker"})

    assert (
        error(post(customer.server, AUTHORIZE, authorization))
        == error(customer.post(CREATE, order))
        == expected
    )
    assert (
        operate(customer.server, {"op": "list_api_keys", "account": "maker"})[0]["seq"] == before["seq"] + 1
    )


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"price": "100.05"}, 2064),
        ({"size": "0.0001"}, 2065),
        ({"instrument": "ETH_USDT_Perp"}, 2061),
        ({"instrument": "ETH_USDT"}, 2061),
        ({"post_only": True}, 1003),
    ],
)
def test_an_order_that_the_exchange_refuses_gets_grvts_code(customer, terms, code):
    assert error(customer.post(CREATE, customer.order(**terms))) == (code, 400)


def test_a_builders_fault_is_a_rejected_order(customer):
    negative = customer.order()
    negative["order"]["builder_fee"] = "-0.01"
    orders = {
        "BUILDER_ORDER_FEE_EXCEED": customer.order(fee="0.0501"),
        "BUILDER_ORDER_FEE_NEGATIVE": negative,
        "BUILDER_ORDER_BUILDER_NOT_AUTHORIZED": customer.order(builder=Customer(customer.server).builder),
        "BUILDER_ORDER_BUILDER_NOT_EXIST": customer.order(builder=STRANGER),
    }
    for reason, order in orders.items():
        state = customer.post(CREATE, order).json()["result"]["state"]
        assert (state["status"], state["reject_reason"]) == ("REJECTED", reason)


@pytest.mark.parametrize("path", [SUB_ACCOUNTS, BUILDERS, CREATE, CANCEL, LIST_KEYS, REVOKE_KEY])
def test_a_route_needs_a_login_and_an_api_key_is_not_one(customer, path):
    for cookie in ("rm=true", f"gravity={customer.api_key}"):
        assert error(post(customer.server, path, {}, customer.headers | {"Cookie": cookie})) == (1000, 401)


def test_a_login_needs_a_real_key_and_a_token_is_not_one(customer):
    assert error(post(customer.server, LOGIN, {"api_key": customer.token})) == (1000, 401)
    assert error(post(customer.server, LOGIN, {"api_key": 5})) == (1003, 400)
    assert error(customer.server.client.post(LOGIN, content=b"{")) == (1003, 400)
    assert error(customer.server.client.post(LOGIN, content=rb'{"api_key": "\ud800"}'))[1] in (400, 401)


def test_an_odd_value_anywhere_gets_an_answer_in_grvts_shape(customer):
    cancellation = {"sub_account_id": customer.sub_account, "client_order_id": "1"}
    bodies = {
        AUTHORIZE: customer.authorization(),
        CREATE: customer.order(),
        CANCEL: cancellation,
        REVOKE_KEY: {"label": "none"},
    }
    for route, body in bodies.items():
        for path, value in itertools.product(paths(body), [None, -1.5, "\ud800", [{"a": 0.5}]]):
            content = json.dumps(edited(body, path, value))
            reply = customer.server.client.post(route, content=content, headers=customer.headers)
            assert reply.status_code == 200 or 400 <= error(reply)[1] < 500, (route, path, value)


def test_one_user_cannot_read_or_trade_for_another(customer):
    other = Customer(customer.server).log_in()
    placed = other.post(CREATE, other.order()).json()["result"]["order_id"]
    posing = customer.headers | {"X-Grvt-Account-Id": other.user.address}

    assert error(post(customer.server, SUB_ACCOUNTS, {}, posing)) == (1001, 403)
    assert error(customer.post(CREATE, other.order())) == (2003, 403)
    assert error(customer.post(CREATE, other.order(customer.signer))) == (2003, 403)
    assert error(customer.post(CREATE, customer.order(other.signer))) == (2000, 403)
    assert error(customer.post(CANCEL, {"sub_account_id": other.sub_account, "order_id": placed})) == (
        2003,
        403,
    )
    assert error(customer.post(CANCEL, {"sub_account_id": customer.sub_account, "order_id": placed})) == (
        1004,
        404,
    )


def test_both_the_login_and_the_signer_need_the_trade_permission(customer):
    reader = copy.copy(customer).log_in(key=STRANGER, permissions="Admin&Withdraw")

    assert reader.post(SUB_ACCOUNTS).status_code == 200
    assert error(reader.post(CREATE, customer.order())) == (1400, 403)
    assert error(reader.post(CANCEL, {"sub_account_id": customer.sub_account, "client_order_id": "1"})) == (
        1400,
        403,
    )
    assert error(customer.post(CREATE, customer.order(STRANGER))) == (1400, 403)


def test_an_admin_key_lists_and_revokes_the_users_keys_by_label(customer):
    other = Customer(customer.server).log_in()
    admin = copy.copy(customer).log_in(key=STRANGER, permissions="Admin&Trade", label="<b>mine</b> é")

    assert [key["label"] for key in admin.post(LIST_KEYS).json()["results"]] == ["desk", "<b>mine</b> é"]
    assert admin.post(REVOKE_KEY, {"label": "desk"}).json()["results"][0]["signer"] == customer.signer.address
    assert error(admin.post(REVOKE_KEY, {"label": "desk"})) == (1004, 404)
    assert error(customer.post(SUB_ACCOUNTS)) == (1000, 401)
    assert error(post(customer.server, LOGIN, {"api_key": customer.api_key})) == (1000, 401)
    assert error(admin.post(CREATE, customer.order())) == (2000, 403)
    assert other.post(SUB_ACCOUNTS).status_code == 200


def test_any_other_key_sees_and_revokes_only_itself(customer):
    namesake = copy.copy(customer).log_in(key=STRANGER)

    assert [key["signer"] for key in customer.post(LIST_KEYS).json()["results"]] == [customer.signer.address]
    assert error(customer.post(REVOKE_KEY, {"signer": STRANGER.address})) == (1001, 403)
    assert customer.post(REVOKE_KEY, {"label": "desk"}).status_code == 200
    assert (customer.post(SUB_ACCOUNTS).status_code, namesake.post(SUB_ACCOUNTS).status_code) == (401, 200)


def test_keys_logins_and_spent_requests_survive_a_kill_and_no_secret_is_written(tmp_path):
    arguments = ("grvt/testnet", "--state", tmp_path / "state.db")
    with Server(*arguments) as first:
        open_market(first)
        customer, revoked = Customer(first).log_in(), Customer(first).log_in()
        order = customer.order() | {"api_key": customer.api_key}
        order["order"]["legs"][0]["size"] = 0.1
        assert customer.post(CREATE, order).json()["result"]["state"]["status"] == "OPEN"
        operate(first, {"op": "revoke_api_key", "account": revoked.user.address, "label": "desk"})
        written = first.log().encode()
        first.kill()
    written += b"".join(file.read_bytes() for file in tmp_path.glob("state.db*"))
    with Server(*arguments) as second:
        customer.server = revoked.server = second

        assert customer.post(SUB_ACCOUNTS).json() == {"sub_account_ids": [customer.sub_account]}
        assert post(second, LOGIN, {"api_key": customer.api_key}).status_code == 200
        assert error(customer.post(CREATE, order)) == (1001, 403)
        assert error(revoked.post(SUB_ACCOUNTS)) == (1000, 401)
    assert customer.user.address.encode() in written
    assert customer.api_key.encode() not in written
    assert customer.token.encode() not in written
