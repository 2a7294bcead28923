format: 1
name: gmx/shared/borrowing
description: What open positions pay the pool for the liquidity that they reserve.
extends: gmx/shared/arithmetic

params:
  BORROWING_FEE_RECEIVER_FACTOR:
    {value: 37e28, type: factor, min: 0, max: 1e30, doc: The fee receiver's share. The pool keeps the rest.}
  SKIP_BORROWING_FEE_FOR_SMALLER_SIDE: {value: true, doc: "On a tie, both sides pay."}

  # The kink model. The rate rises in a line with usage, and more steeply past the optimal usage.
  BASE_BORROWING_FACTOR_LONG: {value: 14269406392694063926940, type: per_second, min: 0, max: 5e22}
  BASE_BORROWING_FACTOR_SHORT: {value: 14269406392694063926940, type: per_second, min: 0, max: 5e22}
  OPEN_INTEREST_RESERVE_FACTOR_LONG: {value: 27e29, type: factor, min: 0, doc: "Full usage, of the side's pool."}
  OPEN_INTEREST_RESERVE_FACTOR_SHORT: {value: 27e29, type: factor, min: 0, doc: "Full usage, of the side's pool."}
  # Each network sets these four.
  OPTIMAL_USAGE_FACTOR_LONG: {value: 0, type: factor, min: 0, max: 1e30, doc: 0 selects the curve model.}
  OPTIMAL_USAGE_FACTOR_SHORT: {value: 0, type: factor, min: 0, max: 1e30, doc: 0 selects the curve model.}
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_LONG:
    {value: 0, type: per_second, min: 0, max: 1e23, doc: The rate at full usage.}
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_SHORT:
    {value: 0, type: per_second, min: 0, max: 1e23, doc: The rate at full usage.}

  # The curve model. The rate follows a power of the reserved dollars, over the pool's dollars.
  BORROWING_FACTOR_LONG: {value: 625e19, type: per_second, min: 0, max: 5e22}
  BORROWING_FACTOR_SHORT: {value: 625e19, type: per_second, min: 0, max: 5e22}
  BORROWING_EXPONENT_FACTOR_LONG: {value: 1e30, type: exponent, min: 0, max: 2e30}
  BORROWING_EXPONENT_FACTOR_SHORT: {value: 1e30, type: exponent, min: 0, max: 2e30}

rules:
  borrowing_factor:
    doc: One side's borrowing rate.
    inputs:
      is_long: bool
      reserved_usd: {type: usd, doc: "Longs: their index tokens at the max price. Shorts: their sizes."}
      pool_usd: {type: usd, doc: "The pool's long token for longs, or its short token for shorts, at the min price."}
      long_open_interest_usd: usd
      short_open_interest_usd: usd
    body: |
      let is_smaller_side = if is_long then long_open_interest_usd < short_open_interest_usd
        else short_open_interest_usd < long_open_interest_usd
      let is_free = reserved_usd == 0 or (SKIP_BORROWING_FEE_FOR_SMALLER_SIDE and is_smaller_side)
      require is_free or pool_usd > 0 else UnableToGetBorrowingFactorEmptyPoolUsd "this side's pool is empty"
      let optimal = if is_long then OPTIMAL_USAGE_FACTOR_LONG else OPTIMAL_USAGE_FACTOR_SHORT

      if is_free {
        output borrowing_factor_per_second: per_second = 0
      } else if optimal != 0 {
        let base = if is_long then BASE_BORROWING_FACTOR_LONG else BASE_BORROWING_FACTOR_SHORT
        let at_full_usage = if is_long then ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_LONG
          else ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_SHORT
        let reserve = if is_long then OPEN_INTEREST_RESERVE_FACTOR_LONG else OPEN_INTEREST_RESERVE_FACTOR_SHORT

        let usage: factor = ratio(reserved_usd, apply(pool_usd, reserve))
        let surcharge: per_second = if usage > optimal and optimal < 1e30
          then floor(max(at_full_usage - base, 0) * (usage - optimal) / (1e30 - optimal))
          else 0
        output borrowing_factor_per_second: per_second = apply(usage, base) + surcharge
      } else {
        let exponent = if is_long then BORROWING_EXPONENT_FACTOR_LONG else BORROWING_EXPONENT_FACTOR_SHORT
        let factor = if is_long then BORROWING_FACTOR_LONG else BORROWING_FACTOR_SHORT
        let usage: factor = ratio(power(reserved_usd, exponent), pool_usd)
        output borrowing_factor_per_second: per_second = apply(usage, factor)
      }

  borrowing_fee:
    doc: The side's running total of the rate, brought up to date, and what a position owes since its last update.
    inputs:
      size_in_usd: usd
      borrowing_factor_per_second: per_second
      duration_seconds: integer
      cumulative_borrowing_factor: factor
      position_borrowing_factor: {type: factor, doc: The running total at the position's last update.}
      collateral_price_min: price
    body: |
      output next_cumulative_borrowing_factor: factor =
        cumulative_borrowing_factor + duration_seconds * borrowing_factor_per_second
      require position_borrowing_factor <= next_cumulative_borrowing_factor
        else UnexpectedBorrowingFactor "the position's borrowing factor is ahead of the market's"

      output borrowing_fee_usd: usd = apply(size_in_usd, next_cumulative_borrowing_factor - position_borrowing_factor)
      output borrowing_fee_amount = floor(borrowing_fee_usd / collateral_price_min)
      output fee_receiver_amount = apply(borrowing_fee_amount, BORROWING_FEE_RECEIVER_FACTOR)
