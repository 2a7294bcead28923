format: 1
name: gbgc/mainnet
description: The GBGC DEX, with its fee table of 21 March 2021. A call auction in each block.
extends: shared/trading.yaml

tests:
  # The specification's example prices an entry at 0.0003 GBGC, although both of its tables say 0.00006.
  - name: the multi-send example, at the example's price
    rule: transfer
    set: {multi: 0.0003 GBGC}
    given: {entries: 5}
    expect: {transfer_fee: 0.0015 GBGC}

  - name: the multi-send example, at the table's price
    rule: transfer
    given: {entries: 5}
    expect: {transfer_fee: 0.0003 GBGC}

  - name: one entry is a plain transfer
    rule: transfer
    given: {entries: 1}
    expect: {transfer_fee: 0.000075 GBGC}

  - name: issuing an asset
    rule: transaction
    given: {kind: issue_asset}
    expect: {transaction_fee: 10 GBGC}

  - name: a buyer with GBGC to spare pays the lower rate
    rule: trade
    given: {received: USD, given: GBGC, received_amount: 2_000, given_amount: 100, native_balance: 0.05}
    expect: {trade_fee: 0.05 GBGC}

  - name: a buyer who is a unit short pays in what it bought
    rule: trade
    given: {received: USD, given: GBGC, received_amount: 2_000, given_amount: 100, native_balance: 0.04999999}
    expect: {trade_fee: 2 USD}

  - name: a cancel without GBGC pays the same worth of the asset that it had locked
    rule: removal
    given: {event: cancel, given: USD, last_given_price: 20}
    expect: {removal_fee: 0.001 USD}

  - name: the sizes at a price of 1
    rule: sizes
    given: {base: USD, quote: GBGC, price: 1}
    expect: {tick_size: 0.00001, lot_size: 0.001}
