format: 1
name: gmx/shared/position-fees
description: What it costs to change a position's size. Amounts are in the collateral's smallest unit.
extends: [gmx/shared/ui-fee, gmx/shared/funding, gmx/shared/borrowing]

params:
  POSITION_FEE_FACTOR_POSITIVE:
    {value: 4e26, type: factor, min: 0, max: 5e28, doc: For a trade that brings longs and shorts closer.}
  POSITION_FEE_FACTOR_NEGATIVE: {value: 6e26, type: factor, min: 0, max: 5e28, doc: For any other trade.}
  POSITION_FEE_RECEIVER_FACTOR:
    {value: 37e28, type: factor, min: 0, max: 1e30, doc: The fee receiver's share. The pool keeps the rest.}
  LIQUIDATION_FEE_FACTOR: {value: 2e27, type: factor, min: 0, max: 1e28, doc: On top of the closing fee.}
  LIQUIDATION_FEE_RECEIVER_FACTOR:
    {value: 37e28, type: factor, min: 0, max: 1e30, doc: The fee receiver's share. The pool keeps the rest.}
  PRO_DISCOUNT_FACTOR:
    {value: 0, type: factor, min: 0, max: 1e30, doc: "Assumed: no public source. One pro tier's discount."}
  MIN_AFFILIATE_REWARD_FACTOR:
    {value: 0, type: factor, min: 0, doc: "Assumed: no public source. The least for a pro trader's affiliate."}

functions:
  from_bps(basis_points): basis_points * 1e26

rules:
  position_fee:
    doc: The opening or closing fee, its discount, and who gets it.
    inputs:
      size_delta_usd: usd
      collateral_price_min: price
      balance_was_improved: bool
      is_pro: bool
      has_referral: bool
      total_rebate_bps: {type: integer, doc: What the referral gives back to trader and affiliate together.}
      discount_share_bps: {type: integer, doc: The trader's part of that rebate.}
    body: |
      let fee_factor = if balance_was_improved then POSITION_FEE_FACTOR_POSITIVE else POSITION_FEE_FACTOR_NEGATIVE
      output position_fee_amount = in_collateral(size_delta_usd, fee_factor, collateral_price_min)

      let pro_discount: factor = if is_pro then PRO_DISCOUNT_FACTOR else 0
      let rebate: factor = if has_referral then from_bps(total_rebate_bps) else 0
      let referral_discount: factor = if has_referral
        then from_bps(floor(total_rebate_bps * discount_share_bps / 10_000))
        else 0
      # The discounts do not stack. A larger pro discount comes out of the affiliate's reward.
      let affiliate_reward: factor = if has_referral and pro_discount > referral_discount
        then max(rebate - pro_discount, MIN_AFFILIATE_REWARD_FACTOR)
        else rebate - referral_discount

      output pro_discount_amount = apply(position_fee_amount, pro_discount)
      output referral_discount_amount = apply(position_fee_amount, referral_discount)
      output affiliate_reward_amount = apply(position_fee_amount, affiliate_reward)
      output total_discount_amount = max(pro_discount_amount, referral_discount_amount)

      output protocol_fee_amount = position_fee_amount - total_discount_amount - affiliate_reward_amount
      require protocol_fee_amount >= 0 and affiliate_reward >= 0
        else Underflow "the discount and the affiliate's reward do not fit in the fee"
      output fee_receiver_amount = apply(protocol_fee_amount, POSITION_FEE_RECEIVER_FACTOR)
      output position_fee_amount_for_pool = protocol_fee_amount - fee_receiver_amount

  liquidation_fee:
    doc: The fee for being liquidated. Unlike the others, it rounds up.
    inputs:
      size_delta_usd: usd
      collateral_price_min: price
    body: |
      output liquidation_fee_usd: usd = apply(size_delta_usd, LIQUIDATION_FEE_FACTOR)
      output liquidation_fee_amount = ceil(liquidation_fee_usd / collateral_price_min)
      output fee_receiver_amount = apply(liquidation_fee_amount, LIQUIDATION_FEE_RECEIVER_FACTOR)

  position_total_fees:
    doc: Everything that one update of a position costs.
    inputs:
      size_in_usd: {type: usd, doc: Before the update. Borrowing and funding are owed on all of it.}
      size_delta_usd: usd
      collateral_price_min: price
      balance_was_improved: bool
      is_pro: bool
      has_referral: bool
      total_rebate_bps: integer
      discount_share_bps: integer
      is_liquidation: bool
      cumulative_borrowing_factor: {type: factor, doc: Already brought up to date.}
      position_borrowing_factor: factor
      latest_funding_fee_per_size: integer
      position_funding_fee_per_size: integer
    body: |
      let position = position_fee(...)
      let borrowing = borrowing_fee(borrowing_factor_per_second = 0, duration_seconds = 0, ...)
      let liquidation = liquidation_fee(size_delta_usd = if is_liquidation then size_delta_usd else 0, ...)
      let funding_growth = latest_funding_fee_per_size - position_funding_fee_per_size
      require funding_growth >= 0 else Underflow "the position's funding index is ahead of the market's"

      output position_fee_amount = position.position_fee_amount
      output total_discount_amount = position.total_discount_amount
      output affiliate_reward_amount = position.affiliate_reward_amount
      output borrowing_fee_amount = borrowing.borrowing_fee_amount
      output liquidation_fee_amount = liquidation.liquidation_fee_amount
      output ui_fee_amount = ui_fee(amount = 0, ...).position_ui_fee_amount
      output funding_fee_amount = funding_paid(size_in_usd, funding_growth)

      output fee_receiver_amount =
        position.fee_receiver_amount + borrowing.fee_receiver_amount + liquidation.fee_receiver_amount
      output fee_amount_for_pool =
        position.protocol_fee_amount + borrowing_fee_amount + liquidation_fee_amount - fee_receiver_amount
      output total_cost_amount_excluding_funding =
        position_fee_amount - total_discount_amount + borrowing_fee_amount + liquidation_fee_amount + ui_fee_amount
      output total_cost_amount = total_cost_amount_excluding_funding + funding_fee_amount
