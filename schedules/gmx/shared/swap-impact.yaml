format: 1
name: gmx/shared/swap-impact
description: The price impact of swaps and deposits, and what a swap pays out.
extends: [gmx/shared/impact, gmx/shared/swap-fees]

params:
  SWAP_IMPACT_FACTOR_POSITIVE: {value: 2e20, type: factor, min: 0}
  SWAP_IMPACT_FACTOR_NEGATIVE: {value: 3e20, type: factor, min: 0}
  SWAP_IMPACT_EXPONENT_FACTOR: {value: 2e30, type: exponent, min: 0, max: 3e30}

functions:
  swap_curve(a, b, change_a, change_b): |
    impact_curve(
      a = a, next_a = a + change_a,
      b = b, next_b = b + change_b,
      positive_factor = SWAP_IMPACT_FACTOR_POSITIVE, positive_exponent = SWAP_IMPACT_EXPONENT_FACTOR,
      negative_factor = SWAP_IMPACT_FACTOR_NEGATIVE, negative_exponent = SWAP_IMPACT_EXPONENT_FACTOR)

rules:
  swap_impact:
    doc: The impact of changing the values of a pool's two tokens, each at its mid price.
    inputs:
      pool_usd_a: usd
      pool_usd_b: usd
      usd_delta_a: usd
      usd_delta_b: usd
      has_virtual_inventory: bool
      virtual_pool_usd_a: {type: usd, doc: A balance that several markets share.}
      virtual_pool_usd_b: usd
    body: |
      require pool_usd_a + usd_delta_a >= 0 and pool_usd_b + usd_delta_b >= 0
        else UsdDeltaExceedsPoolValue "this takes out more than the pool holds"
      let real = swap_curve(pool_usd_a, pool_usd_b, usd_delta_a, usd_delta_b)

      if real.impact < 0 and has_virtual_inventory {
        require virtual_pool_usd_a + usd_delta_a >= 0 and virtual_pool_usd_b + usd_delta_b >= 0
          else UsdDeltaExceedsPoolValue "this takes out more than the virtual pool holds"
        let virtual = swap_curve(virtual_pool_usd_a, virtual_pool_usd_b, usd_delta_a, usd_delta_b)
        let worst = if virtual.impact < real.impact then virtual else real
      } else {
        let worst = real
      }
      output price_impact_usd = worst.impact
      output balance_was_improved = worst.improved

  swap_impact_amount:
    doc: An impact in tokens. A gain is at most what the token's impact pool holds.
    inputs:
      price_impact_usd: usd
      token_price_min: price
      token_price_max: price
      impact_pool_amount: integer
    body: |
      let uncapped = impact_in_tokens(price_impact_usd, token_price_min, token_price_max)
      output impact_amount = if price_impact_usd > 0 then min(uncapped, impact_pool_amount) else uncapped
      output capped_diff_usd: usd = (uncapped - impact_amount) * token_price_max

  swap_proceeds:
    doc: What is paid out for the amount that is left after a swap's fees.
    inputs:
      amount_after_fees: integer
      price_impact_usd: usd
      price_in_min: price
      price_in_max: price
      price_out_min: price
      price_out_max: price
      impact_pool_amount_in: integer
      impact_pool_amount_out: integer
    body: |
      if price_impact_usd > 0 {
        # A gain is paid in the output token. The input token's impact pool makes up what that one lacks.
        let gain = swap_impact_amount(price_impact_usd, price_out_min, price_out_max, impact_pool_amount_out)
        let extra = swap_impact_amount(gain.capped_diff_usd, price_in_min, price_in_max, impact_pool_amount_in)
        output impact_amount = gain.impact_amount
        output amount_out =
          floor((amount_after_fees + extra.impact_amount) * price_in_min / price_out_max) + impact_amount
      } else {
        output impact_amount = impact_in_tokens(price_impact_usd, price_in_min, price_in_max)
        # The contracts' preview answers 0 where exactly nothing is left. Only execution refuses that.
        require amount_after_fees + impact_amount >= 0
          else SwapPriceImpactExceedsAmountIn "the price impact is more than the amount swapped"
        output amount_out = floor((amount_after_fees + impact_amount) * price_in_min / price_out_max)
      }

  swap_output:
    doc: A whole swap through one market.
    inputs:
      amount_in: integer
      price_in_min: price
      price_in_max: price
      price_out_min: price
      price_out_max: price
      pool_amount_in: integer
      pool_amount_out: integer
      impact_pool_amount_in: integer
      impact_pool_amount_out: integer
    body: |
      let value: usd = amount_in * middle(price_in_min, price_in_max)
      let impact = swap_impact(
        pool_usd_a = pool_amount_in * middle(price_in_min, price_in_max), usd_delta_a = value,
        pool_usd_b = pool_amount_out * middle(price_out_min, price_out_max), usd_delta_b = -value,
        has_virtual_inventory = false, virtual_pool_usd_a = 0, virtual_pool_usd_b = 0)
      let fees = swap_fee(amount_in, pricing_types[swap], impact.balance_was_improved)
      let proceeds = swap_proceeds(fees.amount_after_fees, impact.price_impact_usd, ...)

      output amount_out = proceeds.amount_out
      output impact_amount = proceeds.impact_amount
      output fee_receiver_amount = fees.fee_receiver_amount
      output fee_amount_for_pool = fees.fee_amount_for_pool
      output ui_fee_amount = fees.ui_fee_amount
      output amount_after_fees = fees.amount_after_fees
