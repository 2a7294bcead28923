format: 1
name: gmx/shared/funding
description: What one side of a market pays the other. The protocol takes no share.
extends: gmx/shared/arithmetic

params:
  FUNDING_FACTOR:
    {value: 2e22, type: per_second, min: 0, max: 1e28, doc: "Static funding: the rate when all is on one side."}
  FUNDING_EXPONENT_FACTOR:
    {value: 1e30, type: exponent, min: 0, max: 2e30, doc: Applied to the difference between the sides in dollars.}
  FUNDING_INCREASE_FACTOR_PER_SECOND:
    value: 2202068887761429618
    type: per_second
    min: 0
    max: 27777777777777777777 # From nothing to the highest allowed rate in an hour.
    doc: What the rate gains each second when all is on one side. 0 makes funding static.
  FUNDING_DECREASE_FACTOR_PER_SECOND:
    value: 137629305485089351
    type: per_second
    min: 0
    max: 1157407407407407407 # From the highest allowed rate to nothing in a day.
    doc: What the rate loses each second while it decays.
  # The contracts also keep the minimum at or below the maximum. Here, the maximum wins if they cross.
  MIN_FUNDING_FACTOR_PER_SECOND: {value: 317097919837645865043, type: per_second, min: 0, doc: Adaptive funding only.}
  MAX_FUNDING_FACTOR_PER_SECOND: {value: 23782343987823439878234, type: per_second, min: 0, max: 1e23}
  THRESHOLD_FOR_STABLE_FUNDING: {value: 4e28, type: factor, min: 0, doc: Above this imbalance the rate grows.}
  THRESHOLD_FOR_DECREASE_FUNDING: {value: 0, type: factor, min: 0, doc: Below this imbalance the rate decays.}

# An index counts token units for each `usd` unit of size, times 1e45. Payers round up and receivers down.
functions:
  paid_per_size(usd, size, price): if size == 0 then 0 else ceil(ceil(usd * 1e45 / size) / price)
  received_per_size(usd, size, price): floor(floor(usd * 1e45 / size) / price)
  funding_paid(size, index_growth): ceil(size * index_growth / 1e45)
  funding_received(size, index_growth): floor(size * index_growth / 1e45)

rules:
  funding_factor:
    doc: The funding rate for the time since the market's last update, and the rate to save for the next.
    inputs:
      long_open_interest_usd: usd
      short_open_interest_usd: usd
      saved_funding_factor_per_second: {type: per_second, doc: Positive when longs pay.}
      duration_seconds: integer
    body: |
      let excess_longs: usd = long_open_interest_usd - short_open_interest_usd
      let open_interest: usd = long_open_interest_usd + short_open_interest_usd
      let is_static = FUNDING_INCREASE_FACTOR_PER_SECOND == 0
      require open_interest > 0 or is_static
        else UnableToGetFundingFactorEmptyOpenInterest "the market has no open interest"
      let imbalance: factor = ratio(power(abs(excess_longs), FUNDING_EXPONENT_FACTOR), open_interest)
      let most = MAX_FUNDING_FACTOR_PER_SECOND

      if is_static {
        output funding_factor_per_second: per_second = min(apply(imbalance, FUNDING_FACTOR), most)
        output longs_pay_shorts = excess_longs >= 0
        output next_saved_funding_factor_per_second: per_second = 0
      } else {
        let saved = saved_funding_factor_per_second
        let larger_side_pays = (saved > 0 and excess_longs > 0) or (saved < 0 and excess_longs < 0)
        if not larger_side_pays or imbalance > THRESHOLD_FOR_STABLE_FUNDING {
          let growth: per_second = apply(imbalance, FUNDING_INCREASE_FACTOR_PER_SECOND) * duration_seconds
          let moved = if excess_longs < 0 then saved - growth else saved + growth
        } else if imbalance < THRESHOLD_FOR_DECREASE_FUNDING {
          # It stops at one unit, so that the same side goes on paying.
          let left: per_second = max(abs(saved) - FUNDING_DECREASE_FACTOR_PER_SECOND * duration_seconds, 1)
          let moved = if saved < 0 then -left else left
        } else {
          let moved = saved
        }
        let next = clamp(moved, -most, most)
        output funding_factor_per_second = min(max(abs(next), MIN_FUNDING_FACTOR_PER_SECOND), most)
        output longs_pay_shorts = next >= 0 and funding_factor_per_second > 0
        output next_saved_funding_factor_per_second = next
      }

  funding_per_size:
    doc: What to add to the paying side's fee indexes, and to the receiving side's claimable indexes.
    inputs:
      funding_factor_per_second: per_second
      duration_seconds: integer
      paying_open_interest_long_token: {type: usd, doc: The paying side's positions that the long token backs.}
      paying_open_interest_short_token: {type: usd, doc: The paying side's positions that the short token backs.}
      receiving_open_interest_usd: usd
      long_token_price_max: price
      short_token_price_max: price
      is_single_token: {type: bool, doc: The market's long and short token are the same.}
    body: |
      let paying: usd = paying_open_interest_long_token + paying_open_interest_short_token
      if paying == 0 or receiving_open_interest_usd == 0 {
        output fee_per_size_delta_long_token = 0
        output fee_per_size_delta_short_token = 0
        output claimable_per_size_delta_long_token = 0
        output claimable_per_size_delta_short_token = 0
      } else {
        let accrued: usd = apply(paying, duration_seconds * funding_factor_per_second)
        let owed: usd = if is_single_token then floor(accrued / 2) else accrued
        let in_long_token: usd = floor(owed * paying_open_interest_long_token / paying)
        let in_short_token: usd = floor(owed * paying_open_interest_short_token / paying)

        output fee_per_size_delta_long_token =
          paid_per_size(in_long_token, paying_open_interest_long_token, long_token_price_max)
        output fee_per_size_delta_short_token =
          paid_per_size(in_short_token, paying_open_interest_short_token, short_token_price_max)
        output claimable_per_size_delta_long_token =
          received_per_size(in_long_token, receiving_open_interest_usd, long_token_price_max)
        output claimable_per_size_delta_short_token =
          received_per_size(in_short_token, receiving_open_interest_usd, short_token_price_max)
      }

  funding_fee:
    doc: What a position owes and may claim, from the market's indexes and those of the position's last update.
    inputs:
      size_in_usd: usd
      latest_funding_fee_per_size: integer
      position_funding_fee_per_size: integer
      latest_claimable_long_token_per_size: integer
      position_claimable_long_token_per_size: integer
      latest_claimable_short_token_per_size: integer
      position_claimable_short_token_per_size: integer
    body: |
      let fee_growth = latest_funding_fee_per_size - position_funding_fee_per_size
      let long_growth = latest_claimable_long_token_per_size - position_claimable_long_token_per_size
      let short_growth = latest_claimable_short_token_per_size - position_claimable_short_token_per_size
      require min(fee_growth, long_growth, short_growth) >= 0
        else Underflow "the position's funding index is ahead of the market's"

      output funding_fee_amount = funding_paid(size_in_usd, fee_growth)
      output claimable_long_token_amount = funding_received(size_in_usd, long_growth)
      output claimable_short_token_amount = funding_received(size_in_usd, short_growth)
