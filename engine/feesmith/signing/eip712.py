"""EIP-712 typed data: one description gives both the digest and the JSON that a wallet signs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

from attrs import frozen

from feesmith.signing.curve import keccak

# JavaScript reads every JSON number as a float, which holds whole numbers exactly only up to here.
_LARGEST_EXACT_NUMBER = 2**53 - 1

Value: TypeAlias = "bool | int | str | tuple[Struct, ...]"


@frozen
class Member:
    """`type` is a Solidity type: an integer type, bool, address, string, or an array of structs."""

    type: str
    name: str
    value: Value


@frozen
class Struct:
    """A struct with its values. Integers fit their types and arrays are not empty: readers see to it."""

    name: str
    members: tuple[Member, ...]

    def hash(self) -> bytes:
        referenced = {struct.name: struct for struct in self.nested()}
        in_order = [self, *(referenced[name] for name in sorted(referenced))]
        type_hash = _type_hash("".join(struct.declaration() for struct in in_order))
        return keccak(type_hash + b"".join(map(_encode, self.members)))

    def declaration(self) -> str:
        return f"{self.name}({','.join(f'{member.type} {member.name}' for member in self.members)})"

    def nested(self) -> Iterator[Struct]:
        for member in self.members:
            if isinstance(member.value, tuple):
                for struct in member.value:
                    yield struct
                    yield from struct.nested()

    def to_json(self) -> dict[str, object]:
        return {member.name: _to_json(member.value) for member in self.members}


@frozen
class TypedData:
    domain: Struct
    message: Struct

    def digest(self) -> bytes:
        return keccak(b"\x19\x01" + _domain_separator(self.domain) + self.message.hash())

    def to_json(self) -> dict[str, object]:
        """The argument of `eth_signTypedData_v4`."""
        return {
            "types": {
                struct.name: [{"name": member.name, "type": member.type} for member in struct.members]
                for struct in (self.domain, self.message, *self.message.nested())
            },
            "primaryType": self.message.name,
            "domain": self.domain.to_json(),
            "message": self.message.to_json(),
        }


def domain(name: str, version: str, chain_id: int, verifying_contract: str | None = None) -> Struct:
    members = [
        Member("string", "name", name),
        Member("string", "version", version),
        Member("uint256", "chainId", chain_id),
    ]
    if verifying_contract is not None:
        members.append(Member("address", "verifyingContract", verifying_contract))
    return Struct("EIP712Domain", tuple(members))


@lru_cache(maxsize=64)
def _domain_separator(struct: Struct) -> bytes:
    return struct.hash()


@lru_cache(maxsize=64)
def _type_hash(declarations: str) -> bytes:
    return keccak(declarations.encode())


def _encode(member: Member) -> bytes:
    value = member.value
    if isinstance(value, tuple):
        return keccak(b"".join(struct.hash() for struct in value))
    if isinstance(value, int):
        return value.to_bytes(32, signed=value < 0)
    if member.type == "address":
        return int(value, 16).to_bytes(32)
    return keccak(value.encode())


def _to_json(value: Value) -> object:
    if isinstance(value, tuple):
        return [struct.to_json() for struct in value]
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT_NUMBER:
        return str(value)
    return value
