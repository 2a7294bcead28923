format: 1
name: gmx/arbitrum
description: GMX v2 on Arbitrum, as its repository configured it on 13 March 2026.
extends: gmx/shared/markets

# The values come from gmx-io/gmx-synthetics at commit a5c0c88, not from the chain. Automated updaters
# move the position impact factors and exponents, and funding's maximum, increase and decrease.
params:
  SWAP_ORDER_GAS_LIMIT: 2_500_000
  INCREASE_ORDER_GAS_LIMIT: 3_000_000
  DECREASE_ORDER_GAS_LIMIT: 3_000_000
  MAX_CALLBACK_GAS_LIMIT: 4_000_000

  ESTIMATED_GAS_FEE_BASE_AMOUNT_V2_1: {value: 600_000, doc: &assumed "Assumed: no public source, so this is Sepolia's."}
  ESTIMATED_GAS_FEE_PER_ORACLE_PRICE: {value: 250_000, doc: *assumed}
  ESTIMATED_GAS_FEE_MULTIPLIER_FACTOR: {value: 1e30, doc: *assumed}
  EXECUTION_GAS_FEE_BASE_AMOUNT_V2_1: {value: 600_000, doc: *assumed}
  EXECUTION_GAS_FEE_PER_ORACLE_PRICE: {value: 250_000, doc: *assumed}
  EXECUTION_GAS_FEE_MULTIPLIER_FACTOR: {value: 1e30, doc: *assumed}

  OPTIMAL_USAGE_FACTOR_LONG: 85e28
  OPTIMAL_USAGE_FACTOR_SHORT: 85e28
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_LONG: 28538812785388127853881
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_SHORT: 28538812785388127853881
  MIN_POSITION_IMPACT_POOL_AMOUNT: 1627e18
  DATA_STREAM_SPREAD_REDUCTION_FACTOR: 1e30

  BUYBACK_GMX_FACTOR: 7297e26 # For v2's fees. For v1's it is 3e29.
  BUYBACK_BATCH_AMOUNT: 200e18 # Of GMX. A batch of WETH is 15e17.
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_FEE_TOKEN: 2e27 # WETH, WBTC and USDC.
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_BUYBACK_TOKEN: 4e27 # GMX.

markets:
  BTC_USD:
    params:
      MIN_POSITION_IMPACT_POOL_AMOUNT: 44e8
      OPEN_INTEREST_RESERVE_FACTOR_LONG: 345e28
      OPEN_INTEREST_RESERVE_FACTOR_SHORT: 345e28
  CRV_USD:
    params:
      OPEN_INTEREST_RESERVE_FACTOR_LONG: 1e30
      OPEN_INTEREST_RESERVE_FACTOR_SHORT: 1e30

tests:
  - name: a day's borrowing at 37% usage, and funding at its minimum of 1% a year
    rule: open_and_hold
    given: {size: 10_000, held_for: 1 day}
    expect: {position_fee: 6 USDC, borrowing_fee: 4.570776 USDC, funding_fee: 0.273973 USDC}

  - name: opening on the larger side pays 0.06%, and 37% of that goes to the fee receiver
    rule: increase
    given: {size: 10_000}
    expect: {position_fee: 6 USDC, position_fee.fee_receiver: 2.22 USDC, position_fee.pool: 3.78 USDC}

  - name: opening on the smaller side pays 0.04%
    rule: increase
    given: {size: 10_000, short_open_interest: 12_000_000}
    expect: {position_fee: 4 USDC}

  - name: a referral's rebate is shared by the trader and the affiliate
    rule: increase
    given: {size: 10_000, referral_rebate: 10%, referral_discount_share: 50%}
    expect: {position_fee: 5.7 USDC, position_fee.affiliate: 0.3 USDC, discount: 0.3 USDC}

  - name: a partial close pays what the whole position has accrued
    rule: decrease
    given: {size: 4_000, position_size: 10_000, borrowing_accrued: 0.05%, funding_accrued: 0.0001}
    expect: {position_fee: 2.4 USDC, borrowing_fee: 5 USDC, funding_fee: 1 USDC}

  - name: a liquidation in CRV pays 0.3% on top of the closing fee
    rule: liquidation
    market: CRV_USD
    given: {size: 10_000}
    expect: {position_fee: 6 USDC, liquidation_fee: 30 USDC, liquidation_fee.fee_receiver: 11.1 USDC}

  - name: a swap that unbalances the pool pays 0.07%
    rule: swap
    given: {amount: 10_000}
    expect: {swap_fee: 7 USDC}

  - name: an atomic swap pays its own fee instead
    rule: swap
    market: BTC_USD
    given: {amount: 10_000, is_atomic: true}
    expect: {swap_fee: 75 USDC}

  - name: a deposit of the scarcer token pays 0.05%
    rule: deposit
    given: {long_amount: 2, long_price: 2_500, short_pool: 11_000_000}
    expect: {long_fee: 0.001 WETH}

  - name: a withdrawal always pays 0.07%
    rule: withdrawal
    given: {long_amount: 2, short_amount: 5_000}
    expect: {long_fee: 0.0014 WETH, short_fee: 3.5 USDC}

  - name: the fees page's example, a UI factor of 2e25, is 0.002%
    rule: increase
    given: {size: 1_000_000, ui_fee_rate: 2e25}
    expect: {ui_fee: 20 USDC}

  - name: an increase order prepays 4.35 million gas
    rule: prepayment
    given: {action: increase, gas_price_gwei: 0.01}
    expect: {gas_limit: 4_350_000, least_fee: 0.0000435 WETH}

  # The contracts' own units from here on: $10,000 is 1e34, and USDC's price is 1e24.
  - name: the fee on $10,000, in USDC's smallest unit
    rule: position_fee
    given: {size_delta_usd: 1e34, collateral_price_min: 1e24, balance_was_improved: false,
      is_pro: false, has_referral: false, total_rebate_bps: 0, discount_share_bps: 0}
    expect: {position_fee_amount: 6_000_000, fee_receiver_amount: 2_220_000}

  - name: the liquidation fee on $10,000
    rule: liquidation_fee
    given: {size_delta_usd: 1e34, collateral_price_min: 1e24}
    expect: {liquidation_fee_amount: 20_000_000}

  - name: the fee on a swap of 10,000 USDC
    rule: swap_fee
    given: {amount: 10_000e6, pricing_type: 0, balance_was_improved: false}
    expect: {fee_receiver_amount: 2_590_000, fee_amount_for_pool: 4_410_000}

  - name: borrowing at half usage is half of the base rate
    rule: borrowing_factor
    given: {is_long: true, reserved_usd: 135e35, pool_usd: 1e37,
      long_open_interest_usd: 135e35, short_open_interest_usd: 1e37}
    expect: {borrowing_factor_per_second: 7134703196347031963470}

  - name: an hour at an imbalance of 10% takes funding from nothing to 2.5% a year
    rule: funding_factor
    given: {long_open_interest_usd: 11e36, short_open_interest_usd: 9e36,
      saved_funding_factor_per_second: 0, duration_seconds: 3600}
    expect: {funding_factor_per_second: 792744799594114659600, longs_pay_shorts: true}

  - name: a UI receiver cannot ask more than 0.1%
    rule: set_ui_fee_factor
    given: {new_ui_fee_factor: 2e27}
    rejected: InvalidUiFeeFactor
