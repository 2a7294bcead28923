format: 1
name: gmx/shared/holding
description: What it would cost to open a position and keep it open, if the market stood still.
extends: gmx/shared/position-costs

functions:
  per_year(factor): half_up(as_rate(factor) * 365 days / 1 second, 0.0001%)

rules:
  open_and_hold:
    doc: An estimate of the opening fee, and of the borrowing and funding that follow. It leaves out the close.
    inputs:
      size: USD
      held_for: duration = 1 day
      is_long: bool = true
      collateral: asset = USDC
      collateral_price: {type: USD/collateral, default: 0, doc: Needed for any collateral but USDC.}

      long_open_interest: {type: USD, default: 10_000_000, doc: Before this order. The default is an example.}
      short_open_interest: {type: USD, default: 10_000_000, doc: Before this order. The default is an example.}
      side_liquidity:
        type: USD
        default: 10_000_000
        doc: The pool's long token for a long, or its short token for a short. The default is an example.
      funding_rate: {type: rate, default: 0, doc: "The market's rate now, per year. Positive when longs pay."}

      is_pro: bool = false
      affiliate: account = affiliates
      referral_rebate: rate = 0
      referral_discount_share: rate = 0
      ui_receiver: account = ui_receivers
      ui_fee_rate: rate = 0
    body: |
      require size > 0 and held_for >= 0 else InvalidInput "a position needs a size above zero, and a time from zero"
      let trade = trade_costs(size_change = size, ...)
      charge position_fee = trade.fee round down
        split trade.receiver_share to fee_receiver, trade.affiliate_share to affiliate, rest to pool
      charge ui_fee = trade.ui_fee round down to ui_receiver
      output price_impact = in_dollars(cap_gain(trade.price_impact_usd, to_usd(size)))

      # The market with this position in it.
      let size_in_usd: usd = to_usd(size)
      let long_open_interest_usd: usd = to_usd(long_open_interest) + (if is_long then size_in_usd else 0)
      let short_open_interest_usd: usd = to_usd(short_open_interest) + (if is_long then 0 else size_in_usd)
      let duration_seconds = floor(held_for / 1 second)
      let price = oracle_price(collateral, collateral_price).unit_price

      let borrowing_rate = borrowing_factor(
        reserved_usd = if is_long then long_open_interest_usd else short_open_interest_usd,
        pool_usd = to_usd(side_liquidity), ...)
      let borrowed = borrowing_fee(
        borrowing_factor_per_second = borrowing_rate, collateral_price_min = price,
        cumulative_borrowing_factor = 0, position_borrowing_factor = 0, ...)
      charge borrowing_fee = in_tokens(borrowed.borrowing_fee_amount, collateral) round down
        split as_rate(BORROWING_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool
      output borrowing_per_year = per_year(borrowing_rate)

      # As if every payer had this collateral, and the market were next updated at the end.
      let next = funding_factor(saved_funding_factor_per_second = to_factor(funding_rate * 1 second / 365 days), ...)
      let paying = if next.longs_pay_shorts then long_open_interest_usd else short_open_interest_usd
      let growth = funding_per_size(
        funding_factor_per_second = next.funding_factor_per_second,
        paying_open_interest_long_token = paying, paying_open_interest_short_token = 0,
        receiving_open_interest_usd = long_open_interest_usd + short_open_interest_usd - paying,
        long_token_price_max = price, short_token_price_max = price, is_single_token = false, ...)
      let owed = if next.longs_pay_shorts == is_long
        then funding_paid(size_in_usd, growth.fee_per_size_delta_long_token)
        else -funding_received(size_in_usd, growth.claimable_per_size_delta_long_token)
      charge funding_fee = in_tokens(owed, collateral) round down to funding
      output funding_per_year = per_year(next.funding_factor_per_second) * (if next.longs_pay_shorts then 1 else -1)
