# yaml-language-server: $schema=schedule.schema.json
format: 1
name: my-venue
description: Maker and taker fees that fall with volume.

assets:
  USDC: {decimals: 6}
  "*": {decimals: 8}  # any other asset that an exchange lists

# Who can receive a fee.
pools: [treasury, stakers]

# The figures that governance edits. A bound holds for every later edit.
params:
  staker_share: {value: 20%, max: 50%, doc: The part of each fee that goes to stakers.}

# A step table: a volume gets the last row that it reaches.
tables:
  tiers:
    - {from: 0 USDC,         maker: 2 bps, taker: 5 bps}
    - {from: 1_000_000 USDC, maker: 1 bps, taker: 4 bps}

rules:
  trade:
    doc: What one side of one fill pays.
    inputs:
      notional: USDC
      maker: bool = false
      volume: USDC = 0
    body: |
      let tier = tiers[volume]
      let fee_rate = if maker then tier.maker else tier.taker
      charge fee = notional * fee_rate round up
        split staker_share to stakers, rest to treasury

# `feesmith test` runs these.
tests:
  - name: a new taker pays 5 bps
    rule: trade
    given: {notional: 10_000}
    expect: {fee: 5 USDC, fee.stakers: 1 USDC, fee.treasury: 4 USDC}
