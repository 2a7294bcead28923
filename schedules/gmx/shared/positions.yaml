format: 1
name: gmx/shared/positions
description: What a trader is charged to open, to close and to be liquidated. Fees are paid in the collateral.
extends: gmx/shared/position-costs

# Price impact is an output and not a charge: it moves the price that the trader gets.
rules:
  increase:
    doc: Open a position or add to it.
    inputs:
      size: {type: USD, doc: What is added.}
      position_size: {type: USD, default: 0, doc: Before this order.}
      ui_receiver: account = ui_receivers
      ui_fee_rate: rate = 0
      <<: &position
        is_long: bool = true
        collateral: asset = USDC
        collateral_price: {type: USD/collateral, default: 0, doc: Needed for any collateral but USDC.}
        base: {type: asset, default: WETH, doc: The market's index token.}
        index_price: {type: USD/base, default: 0, doc: Needed for amounts of the index token.}

        long_open_interest: {type: USD, default: 10_000_000, doc: Before this order. The default is an example.}
        short_open_interest: {type: USD, default: 10_000_000, doc: Before this order. The default is an example.}
        has_virtual_inventory: bool = false
        virtual_inventory: {type: USD, default: 0, doc: Positive when traders are net short.}

        borrowing_accrued: {type: rate, default: 0, doc: "Of the position's size, since its last update."}
        funding_accrued: {type: collateral/USD, default: 0, doc: "For each dollar of size, since its last update."}

        is_pro: bool = false
        affiliate: account = affiliates
        referral_rebate: {type: rate, default: 0, doc: "Of the fee, for trader and affiliate together."}
        referral_discount_share: {type: rate, default: 0, doc: The trader's part of the rebate.}
    body: |
      require size >= 0 else InvalidInput "a size cannot be negative"
      let trade = trade_costs(size_change = size, ...)
      charge position_fee = trade.fee round down
        split trade.receiver_share to fee_receiver, trade.affiliate_share to affiliate, rest to pool
      charge ui_fee = trade.ui_fee round down to ui_receiver

      if position_size != 0 {
        let accrued = accrued_costs(...)
        charge borrowing_fee = accrued.borrowing round down
          split as_rate(BORROWING_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool
        charge funding_fee = accrued.funding round down to funding
      }

      output discount = trade.discount
      output price_impact = in_dollars(cap_gain(trade.price_impact_usd, to_usd(size)))
      if index_price != 0 {
        let price = oracle_price(base, index_price).unit_price
        let kept = position_impact_increase(trade.price_impact_usd, to_usd(size), price, price)
        output pending_impact = in_tokens(kept.pending_impact_amount, base)
      }

  decrease:
    doc: Close a position, or a part of it.
    inputs:
      size: {type: USD, doc: What is closed.}
      position_size: {type: USD, default: 0, doc: Before this order. 0 means that all of it is closed.}
      ui_receiver: account = ui_receivers
      ui_fee_rate: rate = 0
      <<:
        - *position
        - &impact
          pending_impact: {type: base, default: 0, doc: What the position kept from its increases.}
          impact_pool: {type: base, default: 0, doc: Pays a positive impact.}
          lent: {type: base, default: 0, doc: What the impact pool already owes.}
          pool_value: {type: USD, default: 0, doc: "Both of the pool's tokens, which the impact pool may borrow from."}
    body: |
      let whole_size = if position_size == 0 then size else position_size
      require size >= 0 and size <= whole_size and whole_size > 0
        else InvalidInput "a decrease needs a position, and closes no more than its size"
      let trade = trade_costs(size_change = -size, ...)
      charge position_fee = trade.fee round down
        split trade.receiver_share to fee_receiver, trade.affiliate_share to affiliate, rest to pool
      charge ui_fee = trade.ui_fee round down to ui_receiver

      let accrued = accrued_costs(position_size = whole_size, ...)
      charge borrowing_fee = accrued.borrowing round down
        split as_rate(BORROWING_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool
      charge funding_fee = accrued.funding round down to funding

      let impact = closing_impact(trade.price_impact_usd, position_size = whole_size, ...)
      output discount = trade.discount
      output price_impact = impact.total
      output withheld_impact = impact.withheld

  liquidation:
    doc: A forced close. It pays the liquidation fee on top of the closing fee, and no UI fee.
    inputs:
      size: {type: USD, doc: The whole position.}
      <<: [*position, *impact]
    body: |
      require size > 0 else InvalidInput "a liquidation needs a position"
      let trade = trade_costs(size_change = -size, ...)
      charge position_fee = trade.fee round down
        split trade.receiver_share to fee_receiver, trade.affiliate_share to affiliate, rest to pool

      let penalty = liquidation_fee(to_usd(size), oracle_price(collateral, collateral_price))
      charge liquidation_fee = in_tokens(penalty.liquidation_fee_amount, collateral) round down
        split as_rate(LIQUIDATION_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool

      let accrued = accrued_costs(position_size = size, ...)
      charge borrowing_fee = accrued.borrowing round down
        split as_rate(BORROWING_FEE_RECEIVER_FACTOR) to fee_receiver, rest to pool
      charge funding_fee = accrued.funding round down to funding

      let impact = closing_impact(trade.price_impact_usd, position_size = size, ...)
      output discount = trade.discount
      output price_impact = impact.total
      output withheld_impact = impact.withheld
