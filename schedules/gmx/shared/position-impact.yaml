format: 1
name: gmx/shared/position-impact
description: The price impact of a position, its caps, and the impact pool that settles it in index tokens.
extends: gmx/shared/impact

scales:
  units_per_second: {one: 1e30, show: token units per second}

params:
  POSITION_IMPACT_FACTOR_POSITIVE: {value: 3e19, type: factor, min: 0}
  POSITION_IMPACT_FACTOR_NEGATIVE: {value: 9e19, type: factor, min: 0}
  POSITION_IMPACT_EXPONENT_FACTOR_POSITIVE: {value: 1e30, type: exponent, min: 0, max: 3e30}
  POSITION_IMPACT_EXPONENT_FACTOR_NEGATIVE: {value: 2e30, type: exponent, min: 0, max: 3e30}

  MAX_POSITION_IMPACT_FACTOR_POSITIVE: {value: 4e27, type: factor, min: 0, doc: "The most to gain, of the size."}
  MAX_POSITION_IMPACT_FACTOR_NEGATIVE: {value: 5e27, type: factor, min: 0, doc: "The most to lose, of the size."}
  MAX_POSITION_IMPACT_FACTOR_FOR_LIQUIDATIONS:
    {value: 0, type: factor, min: 0, doc: "The most loss that counts towards a liquidation, of the size."}
  MAX_LENDABLE_IMPACT_FACTOR:
    {value: 0, type: factor, min: 0, doc: "What the impact pool may borrow, of the pool. Assumed where it is 0."}
  MAX_LENDABLE_IMPACT_USD:
    {value: 0, type: usd, min: 0, doc: What the impact pool may borrow in all. Assumed where it is 0.}

  POSITION_IMPACT_POOL_DISTRIBUTION_RATE: {value: 0, type: units_per_second, min: 0}
  MIN_POSITION_IMPACT_POOL_AMOUNT: {value: 0, type: integer, min: 0, doc: Index token units that stay.}

functions:
  position_curve(long, short, is_long, change): |
    impact_curve(
      a = long, next_a = if is_long then max(long + change, 0) else long,
      b = short, next_b = if is_long then short else max(short + change, 0),
      positive_factor = POSITION_IMPACT_FACTOR_POSITIVE, positive_exponent = POSITION_IMPACT_EXPONENT_FACTOR_POSITIVE,
      negative_factor = POSITION_IMPACT_FACTOR_NEGATIVE, negative_exponent = POSITION_IMPACT_EXPONENT_FACTOR_NEGATIVE)
  cap_gain(impact, size): |
    min(impact, apply(size, min(MAX_POSITION_IMPACT_FACTOR_POSITIVE, MAX_POSITION_IMPACT_FACTOR_NEGATIVE)))

rules:
  position_impact:
    doc: The impact of a change in open interest, before any cap.
    inputs:
      long_open_interest_usd: usd
      short_open_interest_usd: usd
      is_long: bool
      usd_delta: {type: usd, doc: Negative for a decrease.}
      has_virtual_inventory: bool
      virtual_inventory_usd: {type: usd, doc: Shared by several markets. Positive when traders are net short.}
    body: |
      let real = position_curve(long_open_interest_usd, short_open_interest_usd, is_long, usd_delta)
      if real.impact < 0 and has_virtual_inventory {
        # Both sides are raised by the size of a decrease, so that neither goes below zero.
        let offset = max(-usd_delta, 0)
        let virtual_long = max(-virtual_inventory_usd, 0) + offset
        let virtual_short = max(virtual_inventory_usd, 0) + offset
        let virtual = position_curve(virtual_long, virtual_short, is_long, usd_delta)
        let worst = if virtual.impact < real.impact then virtual else real
      } else {
        let worst = real
      }
      output price_impact_usd = worst.impact
      output balance_was_improved = worst.improved

  position_impact_increase:
    doc: An increase pays no impact. The position keeps it, in index tokens, until it is decreased.
    inputs:
      price_impact_usd: {type: usd, doc: Before any cap.}
      size_delta_usd: usd
      index_price_min: price
      index_price_max: price
    body: |
      output capped_impact_usd: usd = cap_gain(price_impact_usd, size_delta_usd)
      output pending_impact_amount = impact_in_tokens(capped_impact_usd, index_price_min, index_price_max)

  position_impact_decrease:
    doc: A decrease settles its own impact, and its part of what the position kept from its increases.
    inputs:
      price_impact_usd: {type: usd, doc: Before any cap.}
      size_in_usd: usd
      size_delta_usd: usd
      pending_impact_amount: integer
      index_price_min: price
      index_price_max: price
      impact_pool_amount: integer
      lent_amount: {type: integer, doc: Index token units that the impact pool already owes.}
      pool_usd: {type: usd, doc: Both of the pool's tokens at their min prices.}
    body: |
      output capped_impact_usd: usd = cap_gain(price_impact_usd, size_delta_usd)
      output proportional_pending_impact_usd: usd =
        worth(floor(pending_impact_amount * size_delta_usd / size_in_usd), index_price_min, index_price_max)
      let impact = capped_impact_usd + proportional_pending_impact_usd
      let worst_loss: usd = -apply(size_delta_usd, MAX_POSITION_IMPACT_FACTOR_NEGATIVE)

      let credit: usd = min(apply(pool_usd, MAX_LENDABLE_IMPACT_FACTOR), MAX_LENDABLE_IMPACT_USD)
      let payable: usd = impact_pool_amount * index_price_min + max(credit - lent_amount * index_price_max, 0)
      output total_impact_usd: usd = min(cap_gain(max(impact, worst_loss), size_delta_usd), payable)

      # A loss beyond the cap is withheld, and the trader can claim it later.
      output price_impact_diff_usd: usd = max(worst_loss - impact, 0)

  liquidation_impact:
    doc: The impact of a full close, as it counts in deciding whether a position can be liquidated.
    inputs:
      price_impact_usd: {type: usd, doc: Before any cap.}
      size_in_usd: usd
      pending_impact_amount: integer
      index_price_min: price
      index_price_max: price
    body: |
      let impact: usd =
        cap_gain(price_impact_usd, size_in_usd) + worth(pending_impact_amount, index_price_min, index_price_max)
      let worst_loss: usd = -apply(size_in_usd, MAX_POSITION_IMPACT_FACTOR_FOR_LIQUIDATIONS)
      output liquidation_impact_usd = clamp(impact, worst_loss, 0)

  impact_pool_distribution:
    doc: What the impact pool hands to the market's pool over time.
    inputs:
      impact_pool_amount: integer
      duration_seconds: integer
    body: |
      let spare = max(impact_pool_amount - MIN_POSITION_IMPACT_POOL_AMOUNT, 0)
      output distribution_amount = min(apply(duration_seconds, POSITION_IMPACT_POOL_DISTRIBUTION_RATE), spare)
      output next_impact_pool_amount = impact_pool_amount - distribution_amount
