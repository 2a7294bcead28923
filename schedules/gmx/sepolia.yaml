format: 1
name: gmx/sepolia
description: GMX v2 on Arbitrum Sepolia, the test network, as its repository configured it on 13 March 2026.
extends: gmx/shared/markets

# The values come from gmx-io/gmx-synthetics at commit a5c0c88, not from the chain.
params:
  SWAP_ORDER_GAS_LIMIT: 3_400_000
  INCREASE_ORDER_GAS_LIMIT: 3_900_000
  DECREASE_ORDER_GAS_LIMIT: 3_900_000
  MAX_CALLBACK_GAS_LIMIT: 2_000_000

  ESTIMATED_GAS_FEE_BASE_AMOUNT_V2_1: 600_000
  ESTIMATED_GAS_FEE_PER_ORACLE_PRICE: 250_000
  ESTIMATED_GAS_FEE_MULTIPLIER_FACTOR: 1e30
  EXECUTION_GAS_FEE_BASE_AMOUNT_V2_1: 600_000
  EXECUTION_GAS_FEE_PER_ORACLE_PRICE: 250_000
  EXECUTION_GAS_FEE_MULTIPLIER_FACTOR: 1e30

  POSITION_IMPACT_FACTOR_POSITIVE: 45e22
  POSITION_IMPACT_FACTOR_NEGATIVE: 5e23
  MAX_LENDABLE_IMPACT_FACTOR: 2e27
  MAX_LENDABLE_IMPACT_USD: 25e30
  MIN_POSITION_IMPACT_POOL_AMOUNT: 1e19

  OPTIMAL_USAGE_FACTOR_LONG: 75e28
  OPTIMAL_USAGE_FACTOR_SHORT: 75e28
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_LONG: 31709791983764586504312
  ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_SHORT: 31709791983764586504312
  DATA_STREAM_SPREAD_REDUCTION_FACTOR: 5e29

  BUYBACK_GMX_FACTOR: {value: 0, doc: &assumed "Assumed: no public source, and a key that was never set reads as 0."}
  BUYBACK_BATCH_AMOUNT: {value: 0, doc: *assumed}
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_FEE_TOKEN: {value: 0, doc: *assumed}
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_BUYBACK_TOKEN: {value: 0, doc: *assumed}

markets:
  BTC_USD:
    params:
      POSITION_IMPACT_FACTOR_POSITIVE: 3e19
      POSITION_IMPACT_FACTOR_NEGATIVE: 9e19
      MAX_LENDABLE_IMPACT_FACTOR: 0 # Assumed.
      MAX_LENDABLE_IMPACT_USD: 0 # Assumed.
      MIN_POSITION_IMPACT_POOL_AMOUNT: 95_000_000
      OPEN_INTEREST_RESERVE_FACTOR_LONG: 24e29
      OPEN_INTEREST_RESERVE_FACTOR_SHORT: 24e29
  CRV_USD:
    params:
      MAX_LENDABLE_IMPACT_FACTOR: 0 # Assumed.
      MAX_LENDABLE_IMPACT_USD: 0 # Assumed.
      OPEN_INTEREST_RESERVE_FACTOR_LONG: 6e29
      OPEN_INTEREST_RESERVE_FACTOR_SHORT: 6e29

tests:
  - name: opening $10,000 on the larger side pays 0.06%, and has $50 of price impact
    rule: increase
    given: {size: 10_000}
    expect: {position_fee: 6 USDC, price_impact: -50 USD}

  - name: the fees page's example, a UI factor of 2e25, is 0.002%
    rule: increase
    given: {size: 1_000_000, ui_fee_rate: 2e25}
    expect: {ui_fee: 20 USDC}

  - name: an increase order prepays 5.25 million gas
    rule: prepayment
    given: {action: increase, gas_price_gwei: 0.01}
    expect: {gas_limit: 5_250_000, least_fee: 0.0000525 WETH}

  - name: an execution fee that is one wei short is refused
    rule: create_request
    given: {action: increase, gas_price_gwei: 0.01, execution_fee: 0.000052499999999999}
    rejected: InsufficientExecutionFee

  - name: the keeper is paid for the gas that it used, and the rest is refunded
    rule: pay_keeper
    given: {execution_fee: 0.0001, gas_used: 2_000_000, gas_price_gwei: 0.01}
    expect: {keeper_fee: 0.0000335 WETH, refund: 0.0000665 WETH}

  - name: a loss from price impact stops at 0.5% of the size
    rule: decrease
    given: {size: 100_000}
    expect: {price_impact: -500 USD}

  - name: the spread is halved
    rule: spread_reduction
    given: {bid: 1_000, ask: 1_100}
    expect: {price_min: 1_025, price_max: 1_075}

  - name: there is no buyback
    rule: buyback
    given: {fee_amount: 1, available_fee_amount: 0, fee_token_price: 1, buyback_token_price: 1}
    rejected: InvalidBuybackToken
