format: 1
name: gmx/shared/liquidity
description: What a liquidity provider is charged, in whole tokens. Each of the pool's two tokens pays its own fees.
extends: gmx/shared/swaps

params:
  long_backing: {value: WETH, type: asset, doc: The market's long token.}

functions:
  receiver_share(): as_rate(SWAP_FEE_RECEIVER_FACTOR)

rules:
  deposit:
    doc: Add tokens to a market's pool.
    inputs:
      <<:
        - &tokens
          long_amount: long_token = 0
          short_amount: short_token = 0
          long_token: asset = long_backing
          short_token: asset = USDC
          ui_receiver: account = ui_receivers
          ui_fee_rate: rate = 0
        - &pool
          long_price: {type: USD/long_token, default: 0, doc: Needed with a `long_amount`.}
          short_price: {type: USD/short_token, default: 0, doc: Needed for any token but USDC.}
          long_pool: {type: USD, default: 10_000_000, doc: The pool's long token. The default is an example.}
          short_pool: {type: USD, default: 10_000_000, doc: The pool's short token. The default is an example.}
        - &virtual
          virtual_long_pool: USD = 0
          virtual_short_pool: USD = 0
    body: |
      let impact = deposit_impact(...)
      let costs = pair_costs(pricing_type = pricing_types[deposit], balance_was_improved = impact.improved, ...)
      charge long_fee = costs.long_fee round down split receiver_share() to fee_receiver, rest to pool
      charge short_fee = costs.short_fee round down split receiver_share() to fee_receiver, rest to pool
      charge long_ui_fee = costs.long_ui_fee round down to ui_receiver
      charge short_ui_fee = costs.short_ui_fee round down to ui_receiver
      output price_impact = impact.total

  withdrawal:
    doc: Take tokens out of a market's pool. The amounts are what is paid out, before fees. It has no price impact.
    inputs:
      <<: *tokens
      is_atomic: bool = false
    body: |
      let pricing_type = if is_atomic then pricing_types[atomic_withdrawal] else pricing_types[withdrawal]
      let costs = pair_costs(balance_was_improved = false, ...)
      charge long_fee = costs.long_fee round down split receiver_share() to fee_receiver, rest to pool
      charge short_fee = costs.short_fee round down split receiver_share() to fee_receiver, rest to pool
      charge long_ui_fee = costs.long_ui_fee round down to ui_receiver
      charge short_ui_fee = costs.short_ui_fee round down to ui_receiver

  glv_deposit:
    doc: Add to a GLV vault. Tokens pay as a deposit into the chosen market, and market tokens pay nothing.
    inputs:
      <<: [*tokens, *pool, *virtual]
      is_market_token_deposit: bool = false
    body: |
      if not is_market_token_deposit {
        let market_deposit = deposit(...)
        charge long_fee = market_deposit.long_fee round down split receiver_share() to fee_receiver, rest to pool
        charge short_fee = market_deposit.short_fee round down split receiver_share() to fee_receiver, rest to pool
        charge long_ui_fee = market_deposit.long_ui_fee round down to ui_receiver
        charge short_ui_fee = market_deposit.short_ui_fee round down to ui_receiver
        output price_impact = market_deposit.price_impact
      }

  glv_withdrawal:
    doc: Take tokens out of a GLV vault. They pay as a withdrawal from the chosen market.
    inputs: *tokens
    body: |
      let market_withdrawal = withdrawal(...)
      charge long_fee = market_withdrawal.long_fee round down split receiver_share() to fee_receiver, rest to pool
      charge short_fee = market_withdrawal.short_fee round down split receiver_share() to fee_receiver, rest to pool
      charge long_ui_fee = market_withdrawal.long_ui_fee round down to ui_receiver
      charge short_ui_fee = market_withdrawal.short_ui_fee round down to ui_receiver

  shift:
    doc: Move liquidity into this market from another. The withdrawal pays the UI fee, and the deposit has the impact.
    inputs:
      <<: [*tokens, *pool]
    body: |
      let costs = pair_costs(pricing_type = pricing_types[shift], balance_was_improved = false, ...)
      charge long_ui_fee = costs.long_ui_fee round down to ui_receiver
      charge short_ui_fee = costs.short_ui_fee round down to ui_receiver
      output price_impact =
        deposit_impact(long_amount = long_amount - long_ui_fee, short_amount = short_amount - short_ui_fee, ...).total

  pair_costs:
    doc: The fees on both of a pool's tokens.
    inputs:
      <<: *tokens
      pricing_type: integer
      balance_was_improved: bool
    body: |
      require long_amount > 0 or short_amount > 0 else InvalidInput "give a `long_amount`, a `short_amount` or both"
      require long_amount == 0 or long_token == long_backing else InvalidInput "that is not this market's long token"
      let long = token_costs(long_token, long_amount, ...)
      let short = token_costs(short_token, short_amount, ...)
      output long_fee = long.fee
      output short_fee = short.fee
      output long_ui_fee = long.ui_fee
      output short_ui_fee = short.ui_fee

  deposit_impact:
    doc: The price impact of adding these tokens, valued before the deposit fee.
    inputs:
      <<: [*tokens, *pool, *virtual]
    body: |
      require long_amount >= 0 and short_amount >= 0 and min(long_pool, short_pool) >= 0
        else InvalidInput "an amount cannot be negative"
      let long_value: usd = if long_amount == 0 then 0
        else to_units(long_amount, long_token) * oracle_price(long_token, long_price)
      let short_value: usd = if short_amount == 0 then 0
        else to_units(short_amount, short_token) * oracle_price(short_token, short_price)
      let impact = swap_impact(
        pool_usd_a = to_usd(long_pool), virtual_pool_usd_a = to_usd(virtual_long_pool), usd_delta_a = long_value,
        pool_usd_b = to_usd(short_pool), virtual_pool_usd_b = to_usd(virtual_short_pool), usd_delta_b = short_value,
        has_virtual_inventory = virtual_long_pool != 0 or virtual_short_pool != 0)
      output total = in_dollars(impact.price_impact_usd)
      output improved = impact.balance_was_improved
