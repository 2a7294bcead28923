format: 1
name: maker-taker, as proposed
description: Cheaper tiers for mid-sized traders, paid for by a higher entry rate, and more for the vault.
extends: maker-taker.yaml

tables:
  tiers:
    - {from: 0 USDC,             maker: 0.015%, taker: 0.050%}
    - {from: 5_000_000 USDC,     maker: 0.012%, taker: 0.040%}
    - {from: 10_000_000 USDC,    maker: 0.010%, taker: 0.037%}
    - {from: 25_000_000 USDC,    maker: 0.008%, taker: 0.033%}
    - {from: 100_000_000 USDC,   maker: 0.004%, taker: 0.030%}
    - {from: 500_000_000 USDC,   maker: 0%,     taker: 0.028%}
    - {from: 2_000_000_000 USDC, maker: 0%,     taker: 0.026%}
    - {from: 7_000_000_000 USDC, maker: 0%,     taker: 0.024%}

changes:
  - from: 2099-07-01T00:00:00Z
    note: The vault's share rises again once it insures every market.
    params: {vault_share: 30%}

tests:
  - name: a new trader takes at the entry rate
    rule: trade
    given: {notional: 10_000}
    expect: {exchange_fee: 5 USDC}

  - name: the new tier starts at ten million
    rule: trade
    given: {notional: 10_000, volume: 10_000_000}
    expect: {exchange_fee: 3.7 USDC}
