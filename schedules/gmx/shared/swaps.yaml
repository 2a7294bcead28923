format: 1
name: gmx/shared/swaps
description: What a swap is charged, in whole tokens. Fees come out of the token that is handed in.
extends: [gmx/shared/tokens, gmx/shared/swap-impact]

rules:
  swap:
    doc: A swap through one market. A route through several pays this in each.
    inputs:
      amount: token_in
      token_in: asset = USDC
      token_out: asset = WETH
      price_in: {type: USD/token_in, default: 0, doc: Needed for any token but USDC.}
      price_out: {type: USD/token_out, default: 0, doc: Needed only for `amount_out`.}
      is_atomic: bool = false
      pool_in: {type: USD, default: 10_000_000, doc: The pool's `token_in`. The default is an example.}
      pool_out: {type: USD, default: 10_000_000, doc: The pool's `token_out`. The default is an example.}
      virtual_pool_in: USD = 0
      virtual_pool_out: USD = 0
      impact_pool_in: {type: token_in, default: 0, doc: The impact pools pay a positive impact.}
      impact_pool_out: token_out = 0
      ui_receiver: account = ui_receivers
      ui_fee_rate: rate = 0
    body: |
      require min(pool_in, pool_out) >= 0 and impact_pool_in >= 0 and impact_pool_out >= 0
        else InvalidInput "a pool's figures cannot be negative"
      require amount > 0 else InvalidInput "a swap needs an amount above zero"
      let unit_price_in = oracle_price(token_in, price_in).unit_price
      let value: usd = to_units(amount, token_in) * unit_price_in
      let impact = swap_impact(
        pool_usd_a = to_usd(pool_in), virtual_pool_usd_a = to_usd(virtual_pool_in), usd_delta_a = value,
        pool_usd_b = to_usd(pool_out), virtual_pool_usd_b = to_usd(virtual_pool_out), usd_delta_b = -value,
        has_virtual_inventory = virtual_pool_in != 0 or virtual_pool_out != 0)

      let pricing_type = if is_atomic then pricing_types[atomic_swap] else pricing_types[swap]
      let costs = token_costs(token_in, amount, pricing_type, impact.balance_was_improved, ui_fee_rate)
      charge swap_fee = costs.fee round down split as_rate(SWAP_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool
      charge ui_fee = costs.ui_fee round down to ui_receiver

      let amount_after_fees = to_units(costs.left, token_in)
      let loss = impact_in_tokens(impact.price_impact_usd, unit_price_in, unit_price_in)
      require impact.price_impact_usd > 0 or amount_after_fees + loss > 0
        else SwapPriceImpactExceedsAmountIn "the price impact leaves nothing to swap"
      output price_impact = in_dollars(impact.price_impact_usd)

      if price_out != 0 or token_out == USDC {
        require token_in != token_out else InvalidInput "a swap needs two different tokens"
        let unit_price_out = oracle_price(token_out, price_out).unit_price
        let proceeds = swap_proceeds(
          amount_after_fees, impact.price_impact_usd,
          price_in_min = unit_price_in, price_in_max = unit_price_in,
          price_out_min = unit_price_out, price_out_max = unit_price_out,
          impact_pool_amount_in = to_units(impact_pool_in, token_in),
          impact_pool_amount_out = to_units(impact_pool_out, token_out))
        output amount_out = in_tokens(proceeds.amount_out, token_out)
      }

  token_costs:
    doc: The fees on one token of a swap, a deposit, a withdrawal or a shift.
    inputs:
      token: asset
      amount: token
      pricing_type: integer
      balance_was_improved: bool
      ui_fee_rate: rate = 0
    body: |
      require amount >= 0 else InvalidInput "an amount cannot be negative"
      let units = to_units(amount, token)
      let fees = swap_fee(amount = units, ...)
      output fee = in_tokens(fees.fee_receiver_amount + fees.fee_amount_for_pool, token)
      output ui_fee = in_tokens(apply(units, ui_factor(ui_fee_rate)), token)
      output left = in_tokens(units, token) - fee - ui_fee
