format: 1
name: gmx/shared/markets
description: Every rule of GMX v2, and the three markets as far as both networks agree.
extends:
  - gmx/shared/positions
  - gmx/shared/holding
  - gmx/shared/liquidity
  - gmx/shared/keepers
  - gmx/shared/relay-fee
  - gmx/shared/oracle
  - gmx/shared/glv-shift
  - gmx/shared/buyback

# The values outside `markets` are ETH's, so a quote that names no market is for ETH.
markets:
  ETH_USD: {base: WETH, quote: USDC, type: perp, doc: Backed by WETH and USDC.}

  BTC_USD:
    base: WBTC
    quote: USDC
    type: perp
    doc: Backed by WBTC and USDC.
    params:
      long_backing: WBTC
      ATOMIC_SWAP_FEE_FACTOR: 75e26
      SWAP_IMPACT_FACTOR_NEGATIVE: 4e20

  CRV_USD:
    base: CRV
    quote: USDC
    type: perp
    doc: Backed by WETH and USDC.
    params:
      POSITION_IMPACT_FACTOR_POSITIVE: 12e21
      POSITION_IMPACT_FACTOR_NEGATIVE: 14e21
      MIN_POSITION_IMPACT_POOL_AMOUNT: 0
      LIQUIDATION_FEE_FACTOR: 3e27
      ATOMIC_SWAP_FEE_FACTOR: 375e26
      SWAP_IMPACT_FACTOR_POSITIVE: 175e19
      SWAP_IMPACT_FACTOR_NEGATIVE: 35e20
      FUNDING_INCREASE_FACTOR_PER_SECOND: 2936091850348572824
      FUNDING_DECREASE_FACTOR_PER_SECOND: 183505740646785801
      MAX_FUNDING_FACTOR_PER_SECOND: 31709791983764586504312
      OPTIMAL_USAGE_FACTOR_LONG: 75e28
      OPTIMAL_USAGE_FACTOR_SHORT: 75e28
      BASE_BORROWING_FACTOR_LONG: 17440385591070522577371
      BASE_BORROWING_FACTOR_SHORT: 17440385591070522577371
      ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_LONG: 41222729578893962455606
      ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR_SHORT: 41222729578893962455606
      DATA_STREAM_SPREAD_REDUCTION_FACTOR: 5e29
