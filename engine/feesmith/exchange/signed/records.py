"""What the exchange remembers about signed requests. Secrets appear only as SHA-256 hashes."""

from __future__ import annotations

import heapq
from typing import Any

from attrs import astuple, evolve, frozen

MAX_LOGINS_PER_KEY = 64


@frozen
class ApiKey:
    """A signer that a user empowered. One without a `key_hash` signs orders, but cannot log in."""

    account: str
    label: str
    signer: str
    permissions: tuple[str, ...]
    builder: str
    created_ns: int
    key_hash: str | None

    @property
    def may_trade(self) -> bool:
        return "Trade" in self.permissions

    @property
    def is_admin(self) -> bool:
        return "Admin" in self.permissions

    def fits(self, label: str | None, signer: str | None) -> bool:
        return label in (None, self.label) and signer in (None, self.signer)

    def describe(self) -> dict[str, str]:
        return {
            "label": self.label,
            "signer": self.signer,
            "permissions": "&".join(self.permissions),
            "builder": self.builder,
            "created_ns": str(self.created_ns),
        }


@frozen
class Login:
    key_hash: str
    expires_ns: int


@frozen
class SignedOrder:
    sub_account: str
    market: str
    client_order_id: int | None


class Keyring:
    def __init__(self) -> None:
        self.by_account: dict[str, list[ApiKey]] = {}
        self.by_hash: dict[str, ApiKey] = {}
        self.logins: dict[str, Login] = {}
        self._tokens_by_key: dict[str, list[str]] = {}

    def of(self, account: str) -> list[ApiKey]:
        return list(self.by_account.get(account, ()))

    def add(self, key: ApiKey) -> None:
        """Add a key. Older keys of the same signer lose the permissions that this one leaves out."""
        keys = self.by_account.setdefault(key.account, [])
        keys.append(key)
        for index, older in enumerate(keys):
            if older.signer == key.signer:
                kept = tuple(name for name in older.permissions if name in key.permissions)
                keys[index] = evolve(older, permissions=kept)
                if older.key_hash is not None:
                    self.by_hash[older.key_hash] = keys[index]

    def remove(self, key: ApiKey) -> None:
        self.by_account[key.account].remove(key)
        if not self.by_account[key.account]:
            del self.by_account[key.account]
        if key.key_hash is not None:
            del self.by_hash[key.key_hash]
            for token_hash in self._tokens_by_key.pop(key.key_hash, ()):
                del self.logins[token_hash]

    def log_in(self, token_hash: str, login: Login) -> None:
        tokens = self._tokens_by_key.setdefault(login.key_hash, [])
        tokens.append(token_hash)
        self.logins[token_hash] = login
        if len(tokens) > MAX_LOGINS_PER_KEY:
            del self.logins[tokens.pop(0)]

    def logged_in(self, token_hash: str, now_ns: int) -> ApiKey | None:
        login = self.logins.get(token_hash)
        return self.by_hash[login.key_hash] if login is not None and now_ns < login.expires_ns else None


class SpentRequests:
    """Accepted requests whose signatures expire. The clock never runs backward, so expired ones can go."""

    def __init__(self) -> None:
        self.expirations_ns: dict[str, int] = {}
        self.orders: dict[str, SignedOrder] = {}
        self.by_client_id: dict[tuple[str, int], str] = {}
        self._queue: list[tuple[int, str]] = []

    def add(self, request_id: str, expiration_ns: int, order: SignedOrder | None = None) -> None:
        self.expirations_ns[request_id] = expiration_ns
        heapq.heappush(self._queue, (expiration_ns, request_id))
        if order is not None:
            self.orders[request_id] = order
            if order.client_order_id is not None:
                self.by_client_id[order.sub_account, order.client_order_id] = request_id

    def forget_expired(self, now_ns: int) -> None:
        while self._queue and self._queue[0][0] < now_ns:
            _, request_id = heapq.heappop(self._queue)
            del self.expirations_ns[request_id]
            order = self.orders.pop(request_id, None)
            if order is not None and order.client_order_id is not None:
                name = order.sub_account, order.client_order_id
                if self.by_client_id.get(name) == request_id:
                    del self.by_client_id[name]


class SignedState:
    def __init__(self) -> None:
        self.keyring = Keyring()
        self.spent = SpentRequests()
        self.sub_accounts: dict[str, list[str]] = {}
        # These approvals never expire, so their nonces are kept for good, by account and builder.
        self.approval_nonces: dict[tuple[str, str], list[int]] = {}

    def to_json(self) -> object:
        """Lists throughout, as order matters here and a JSON object may have its keys sorted."""
        spent = self.spent
        return {
            "keys": [
                [
                    key.account,
                    key.label,
                    key.signer,
                    list(key.permissions),
                    key.builder,
                    key.created_ns,
                    key.key_hash,
                ]
                for account in sorted(self.keyring.by_account)
                for key in self.keyring.of(account)
            ],
            "logins": [[token_hash, *astuple(login)] for token_hash, login in self.keyring.logins.items()],
            "spent": [
                [
                    request_id,
                    expiration_ns,
                    *(astuple(spent.orders[request_id]) if request_id in spent.orders else ()),
                ]
                for request_id, expiration_ns in spent.expirations_ns.items()
            ],
            "client_ids": [[*name, order_id] for name, order_id in sorted(spent.by_client_id.items())],
            "sub_accounts": [[account, list(ids)] for account, ids in self.sub_accounts.items()],
            "approval_nonces": [[*pair, list(nonces)] for pair, nonces in self.approval_nonces.items()],
        }

    @classmethod
    def from_json(cls, data: Any) -> SignedState:
        state = cls()
        for account, label, signer, permissions, builder, created_ns, key_hash in data["keys"]:
            key = ApiKey(account, label, signer, tuple(permissions), builder, created_ns, key_hash)
            # Not `add`: these permissions are already narrowed, and the key that narrowed them may be gone.
            state.keyring.by_account.setdefault(account, []).append(key)
            if key_hash is not None:
                state.keyring.by_hash[key_hash] = key
        for token_hash, key_hash, expires_ns in data["logins"]:
            state.keyring.log_in(token_hash, Login(key_hash, expires_ns))
        for request_id, expiration_ns, *order in data["spent"]:
            state.spent.add(request_id, expiration_ns, SignedOrder(*order) if order else None)
        state.spent.by_client_id = {
            (name, client_id): order_id for name, client_id, order_id in data["client_ids"]
        }
        state.sub_accounts = {account: list(ids) for account, ids in data["sub_accounts"]}
        state.approval_nonces = {
            (account, builder): list(nonces) for account, builder, nonces in data["approval_nonces"]
        }
        return state
