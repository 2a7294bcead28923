format: 1
name: gmx/shared/position-costs
description: The contracts' position calculations in dollars and whole tokens. The rules that charge build on these.
extends: [gmx/shared/tokens, gmx/shared/position-fees, gmx/shared/position-impact]

functions:
  share(part, whole): if part == 0 then 0 else part / whole
  is_share(rate): rate >= 0 and rate <= 100% and rate == floor(rate, 1 bps)

rules:
  trade_costs:
    doc: The fee and the uncapped price impact of one change in a position's size.
    inputs:
      size_change: {type: USD, doc: Negative for a decrease.}
      is_long: bool
      collateral: asset
      collateral_price: USD/collateral
      long_open_interest: USD
      short_open_interest: USD
      has_virtual_inventory: bool = false
      virtual_inventory: USD = 0
      is_pro: bool = false
      referral_rebate: rate = 0
      referral_discount_share: rate = 0
      affiliate: account = affiliates
      ui_fee_rate: rate = 0
    body: |
      require min(long_open_interest, short_open_interest) >= 0 else InvalidInput "open interest cannot be negative"
      require is_share(referral_rebate) and is_share(referral_discount_share)
        else InvalidInput "a referral's rebate and share are whole basis points, from 0% to 100%"
      let size: usd = to_usd(abs(size_change))
      let price = oracle_price(collateral, collateral_price).unit_price

      let impact = position_impact(
        long_open_interest_usd = to_usd(long_open_interest),
        short_open_interest_usd = to_usd(short_open_interest),
        usd_delta = to_usd(size_change),
        virtual_inventory_usd = to_usd(virtual_inventory), ...)
      let fees = position_fee(
        size_delta_usd = size,
        collateral_price_min = price,
        balance_was_improved = impact.balance_was_improved,
        has_referral = referral_rebate > 0 or affiliate != "affiliates",
        total_rebate_bps = floor(referral_rebate / 1 bps),
        discount_share_bps = floor(referral_discount_share / 1 bps), ...)
      let paid = fees.position_fee_amount - fees.total_discount_amount

      output fee = in_tokens(paid, collateral)
      output discount = in_tokens(fees.total_discount_amount, collateral)
      output receiver_share = share(fees.fee_receiver_amount, paid)
      output affiliate_share = share(fees.affiliate_reward_amount, paid)
      output ui_fee = in_tokens(in_collateral(size, ui_factor(ui_fee_rate), price), collateral)
      output price_impact_usd = impact.price_impact_usd

  accrued_costs:
    doc: The borrowing and funding that a position owes since its last update.
    inputs:
      position_size: USD
      collateral: asset
      collateral_price: USD/collateral
      borrowing_accrued: rate
      funding_accrued: collateral/USD
    body: |
      require position_size >= 0 and borrowing_accrued >= 0 and funding_accrued >= 0
        else InvalidInput "a position's size, and what it has accrued, cannot be negative"
      let size: usd = to_usd(position_size)
      let borrowed = borrowing_fee(
        size_in_usd = size,
        cumulative_borrowing_factor = to_factor(borrowing_accrued), position_borrowing_factor = 0,
        borrowing_factor_per_second = 0, duration_seconds = 0,
        collateral_price_min = oracle_price(collateral, collateral_price))
      # Smallest units for each 1e-30 of a dollar, times 1e45.
      let index_growth = to_units(funding_accrued * 1e15 USD, collateral)

      output borrowing = in_tokens(borrowed.borrowing_fee_amount, collateral)
      output funding = in_tokens(funding_paid(size, index_growth), collateral)

  closing_impact:
    doc: The price impact that a decrease settles.
    inputs:
      price_impact_usd: usd
      size: USD
      position_size: USD
      base: asset
      index_price: USD/base
      pending_impact: base
      impact_pool: base
      lent: base
      pool_value: USD
    body: |
      require index_price > 0 or (index_price == 0 and pending_impact == 0 and impact_pool == 0 and lent == 0)
        else MissingPrice "amounts of the index token need an `index_price` above zero"
      require min(impact_pool, lent) >= 0 and pool_value >= 0 else InvalidInput "a pool's figures cannot be negative"
      let price = to_price(index_price, base)
      let settled = position_impact_decrease(
        size_in_usd = to_usd(position_size), size_delta_usd = to_usd(size),
        index_price_min = price, index_price_max = price,
        pending_impact_amount = to_units(pending_impact, base),
        impact_pool_amount = to_units(impact_pool, base),
        lent_amount = to_units(lent, base),
        pool_usd = to_usd(pool_value), ...)

      output total = in_dollars(settled.total_impact_usd)
      output withheld = in_dollars(settled.price_impact_diff_usd)
