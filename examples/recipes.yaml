format: 1
name: recipes
description: One small rule for each thing that fee code tends to get wrong.

assets:
  USDC: {decimals: 6}
  EUR: {decimals: 2}
  ETH: {decimals: 18}
  "*": {decimals: 8}

pools: [treasury, vault, tax_office]

params:
  spot_rate: 0.1%
  perp_rate: 0.05%
  rebate_rate: -0.002%
  minimum_fee: 2 USDC
  order_fee: 1 USDC
  market_rate: 0.2%
  tax_rate: 18%

tables:
  slices:
    - {from: 0 USDC,     rate: 0.1%}
    - {from: 1_000 USDC, rate: 0.05%}
  level_by_volume:
    - {from: 0 USDC,         level: 0}
    - {from: 1_000_000 USDC, level: 1}
    - {from: 5_000_000 USDC, level: 2}
  level_by_tokens:
    - {from: 0,   level: 0}
    - {from: 25,  level: 1}
    - {from: 100, level: 2}
  level_rates: {0: 0.1%, 1: 0.09%, 2: 0.08%}

markets:
  BTC_USDC:
    params: {market_rate: 0.1%}

rules:
  in_asset_received:
    inputs:
      base: asset
      quote: asset
      side: [buy, sell]
      quantity: base
      price: quote/base
    body: |
      if side == buy {
        charge fee = quantity * spot_rate round down to treasury
      } else {
        charge fee = quantity * price * spot_rate round down to treasury
      }

  perpetual:
    inputs: {size: ETH, price: USDC/ETH}
    body: |
      charge fee = size * price * perp_rate round up to treasury

  rebate:
    inputs: {notional: USDC}
    body: |
      charge fee = notional * rebate_rate round down split 60% to vault, rest to treasury

  with_minimum:
    inputs: {notional: USDC, fee_rate: rate}
    body: |
      let plain = notional * fee_rate
      charge fee = if fee_rate > 0 then max(plain, minimum_fee) else plain round down to treasury

  per_order:
    inputs: {first_fill: bool}
    body: |
      if first_fill { charge fee = order_fee to treasury }

  by_market:
    inputs: {notional: USDC}
    body: |
      charge fee = notional * market_rate round down to treasury

  marginal:
    inputs: {notional: USDC}
    body: |
      charge fee = graduated(slices.rate, notional) round down to treasury

  whole_volume:
    inputs: {notional: USDC}
    body: |
      charge fee = notional * slices[notional].rate round down to treasury

  two_conditions:
    inputs: {notional: USDC, volume: USDC, tokens: number}
    body: |
      let level = min(level_by_volume[volume].level, level_by_tokens[tokens].level)
      charge fee = notional * level_rates[level] round down to treasury

  taxed:
    inputs: {notional: EUR}
    body: |
      charge fee = notional * spot_rate round half_up to treasury
      charge tax = fee * tax_rate round half_up to tax_office
