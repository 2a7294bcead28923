format: 1
name: perps/example
description: A perpetuals venue with volume tiers, whose fees go to a vault, liquidity providers and stakers.

assets:
  USDC: {decimals: 6}
  "*": {decimals: 8}

pools: [lps, vault, stakers, trigger_service]

params:
  open_rate: {value: 0.1%, min: 0%, max: 100%, doc: Of the position's size.}
  close_rate: {value: 0.1%, min: 0%, max: 100%, doc: Of the position's size.}
  trigger_rate: {value: 0.02%, min: 0%, max: 100%, doc: Added when a limit or stop order opens or closes.}
  liquidation_rate: {value: 5%, min: 0%, max: 100%, doc: Of the collateral. No tier lowers it.}
  free_below: {value: 100 USDC, min: 0 USDC, doc: A smaller position opens and closes for nothing.}

  open_stakers_share: {value: 0%, min: 0%, max: 100%, doc: Of the open fee. Liquidity providers get the rest.}
  close_vault_share: {value: 80%, min: 0%, max: 100%, doc: Of the close fee. Stakers get the rest.}
  trigger_service_share: {value: 20%, min: 0%, max: 100%, doc: Of the trigger fee. Stakers get the rest.}
  liquidation_vault_share: {value: 80%, min: 0%, max: 100%, doc: Of the liquidation fee. Stakers get the rest.}

  # A market may set its own, under `markets`.
  fee_multiplier: {value: 1, min: 0, doc: "Scales the open, close and trigger rates."}
  points_weight: {value: 1, min: 0, doc: Points for each USDC of position size.}

meters:
  points: {type: number, window: 30 days}

tables:
  tiers:
    - {from: 0,          multiplier: 100%}
    - {from: 6_000_000,  multiplier: 97.5%}
    - {from: 20_000_000, multiplier: 95%}

functions:
  # The base fee is cut to whole units before the tier's discount, and the charge is cut again after it.
  base_fee(size, rate): floor(size * rate * fee_multiplier, 0.000001)
  points_for(size): floor(size / 1 USDC * points_weight, 1e-18)

rules:
  open:
    doc: Opening a position. `provider` is whoever executed a triggered order.
    inputs:
      size: USDC
      triggered: bool = false
      provider: account = trigger_service
    body: |
      require size >= 0 else bad_size "a size cannot be below zero"
      let multiplier = if size < free_below then 0 else tiers[points].multiplier
      charge open_fee = base_fee(size, open_rate) * multiplier round down
        split open_stakers_share to stakers, rest to lps
      if triggered {
        charge trigger_fee = base_fee(size, trigger_rate) * multiplier round down
          split trigger_service_share to provider, rest to stakers
      }
      add points_for(size) to points

  close:
    doc: Closing a position. `provider` is whoever executed a triggered order.
    inputs:
      size: USDC
      triggered: bool = false
      provider: account = trigger_service
    body: |
      require size >= 0 else bad_size "a size cannot be below zero"
      let multiplier = if size < free_below then 0 else tiers[points].multiplier
      charge close_fee = base_fee(size, close_rate) * multiplier round down
        split close_vault_share to vault, rest to stakers
      if triggered {
        charge trigger_fee = base_fee(size, trigger_rate) * multiplier round down
          split trigger_service_share to provider, rest to stakers
      }
      add points_for(size) to points

  liquidate:
    doc: A liquidation. It earns points on `size`, and forgoes the discount of its tier.
    inputs:
      collateral: USDC
      size: USDC = 0
    body: |
      require collateral >= 0 and size >= 0 else bad_size "an amount cannot be below zero"
      output forgone_multiplier = tiers[points].multiplier
      charge liquidation_fee = collateral * liquidation_rate round down
        split liquidation_vault_share to vault, rest to stakers
      add points_for(size) to points

exchange:
  staking: {stakers: USDC, lps: USDC}

tests:
  - name: a limit order opens $10,000 at tier 2
    rule: open
    given: {size: 10_000, triggered: true, points: 20_000_000}
    expect:
      open_fee: 9.50 USDC
      open_fee.lps: 9.50 USDC
      trigger_fee: 1.90 USDC
      trigger_fee.provider: 0.38 USDC
      trigger_fee.stakers: 1.52 USDC

  # The guide gives the vault $9.12, counting the $1.52 that went to stakers at the open a second time.
  - name: the same position closes
    rule: close
    given: {size: 10_000, points: 20_000_000}
    expect: {close_fee: 9.50 USDC, close_fee.vault: 7.60 USDC, close_fee.stakers: 1.90 USDC}

  - name: a threshold met exactly is enough
    rule: open
    given: {size: 10_000, points: 6_000_000}
    expect: {open_fee: 9.75 USDC}

  - name: a cent short of it is not
    rule: open
    given: {size: 10_000, points: 5_999_999.99}
    expect: {open_fee: 10 USDC}

  - name: under $100 is free
    rule: open
    given: {size: 99.999999, triggered: true}
    expect: {open_fee: 0 USDC, trigger_fee: 0 USDC}

  - name: $100 is not
    rule: close
    given: {size: 100}
    expect: {close_fee: 0.1 USDC}

  - name: stakers can be given a share of the open fee
    rule: open
    set: {open_stakers_share: 25%}
    given: {size: 10_000}
    expect: {open_fee.stakers: 2.5 USDC, open_fee.lps: 7.5 USDC}

  - name: a liquidation takes 5% of the collateral
    rule: liquidate
    given: {collateral: 1_000, points: 20_000_000}
    expect: {liquidation_fee: 50 USDC, liquidation_fee.vault: 40 USDC, liquidation_fee.stakers: 10 USDC}
