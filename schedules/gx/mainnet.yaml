format: 1
name: gx/mainnet
description: GX Exchange. Maker and taker fees, and builder codes on top of them.

assets:
  USDC: {decimals: 6}
  "*": {decimals: 8}

# `builders` only stands in when a quote names no builder. On an exchange the fee goes to the builder.
pools: [treasury, builders]

params:
  # GX publishes no trading rates. These are assumed: they are Hyperliquid's base rates.
  spot_maker_rate: 0.040%
  spot_taker_rate: 0.070%
  perp_maker_rate: 0.015%
  perp_taker_rate: 0.045%

  spot_builder_cap: {value: 1%, min: 0%, max: 100%, doc: The most that a builder may add in a spot market.}
  perp_builder_cap: {value: 0.1%, min: 0%, max: 100%, doc: The most that a builder may add in a perp market.}
  builder_min_balance: {value: 100 USDC, min: 0 USDC, doc: The free balance that a builder needs to register.}
  max_approvals: {value: 10, min: 0, doc: How many builders one user may have approved.}

functions:
  builder_cap(market_type): if market_type == "perp" then perp_builder_cap else spot_builder_cap

rules:
  trade:
    doc: What one side of one fill pays the exchange, in the quote asset.
    inputs:
      notional: quote
      maker: bool = false
      market_type: {type: [spot, perp], default: spot}
      quote: asset = USDC
    body: |
      let maker_rate = if market_type == perp then perp_maker_rate else spot_maker_rate
      let taker_rate = if market_type == perp then perp_taker_rate else spot_taker_rate
      let fee_rate = if maker then maker_rate else taker_rate
      charge exchange_fee = notional * fee_rate round down to treasury

  builder_fee:
    doc: What one side of one fill pays its builder, on top of the exchange's fee.
    inputs:
      notional: quote
      market_type: [spot, perp]
      builder_rate: rate
      user_max_rate: rate
      approved: bool = true
      builder: account = builders
      quote: asset = USDC
    body: |
      require builder_rate >= 0 and user_max_rate >= 0 else bad_rate "a rate cannot be below zero"
      require builder_rate <= builder_cap(market_type)
        else rate_above_cap "the builder's rate is above the cap for this type of market"
      let effective_rate = if approved then min(builder_rate, user_max_rate) else 0
      charge builder_fee = notional * effective_rate round down to builder

  trade_with_builder:
    doc: All that one side of one fill pays when its order names a builder. Use it for a preview.
    inputs:
      notional: quote
      builder_rate: rate
      user_max_rate: rate
      maker: bool = false
      market_type: {type: [spot, perp], default: spot}
      approved: bool = true
      builder: account = builders
      quote: asset = USDC
    body: |
      let to_exchange = trade(...).exchange_fee
      let to_builder = builder_fee(...).builder_fee
      charge exchange_fee = to_exchange round down to treasury
      charge builder_fee = to_builder round down to builder

  register_builder:
    doc: Whether an account may register as a builder. The caps are checked after this.
    inputs:
      free_balance: USDC
    body: |
      require free_balance >= builder_min_balance
        else insufficient_funds "the builder's free USDC is below the minimum balance"

exchange:
  matcher: continuous
  fees: {trade: trade}

builders:
  rule: builder_fee
  registration: register_builder
  approval: optional
  caps: {spot: spot_builder_cap, perp: perp_builder_cap}
  max_approvals: max_approvals

# GX does not publish the signed layout, so this is Hyperliquid's, which wallets already sign.
signing:
  builder_approval:
    domain:
      name: HyperliquidSignTransaction
      version: 1
      verifying_contract: 0x0000000000000000000000000000000000000000
    network: Mainnet

tests:
  # GX's page prints $0.05 here, which is the fee on $100 at 50 dbps. Its own formula gives $5.
  - name: $100,000 at 5 dbps
    rule: builder_fee
    given: {notional: 100_000, market_type: perp, builder_rate: 5 dbps, user_max_rate: 10 bps}
    expect: {builder_fee: 5 USDC}

  - name: $100 at 50 dbps
    rule: builder_fee
    given: {notional: 100, market_type: perp, builder_rate: 50 dbps, user_max_rate: 10 bps}
    expect: {builder_fee: 0.05 USDC}

  - name: $100 of spot at the cap
    rule: builder_fee
    given: {notional: 100, market_type: spot, builder_rate: 1_000 dbps, user_max_rate: 1%}
    expect: {builder_fee: 1 USDC}

  - name: the lower of the two rates applies
    rule: builder_fee
    given: {notional: 10_000, market_type: spot, builder_rate: 0.5%, user_max_rate: 2 bps}
    expect: {builder_fee: 2 USDC}

  - name: a builder without an approval gets nothing
    rule: builder_fee
    given: {notional: 10_000, market_type: spot, builder_rate: 0.5%, user_max_rate: 1%, approved: false}
    expect: {builder_fee: 0 USDC}

  - name: a rate that suits spot is too high for perps
    rule: builder_fee
    given: {notional: 10_000, market_type: perp, builder_rate: 0.5%, user_max_rate: 1%}
    rejected: rate_above_cap

  - name: a part of the smallest unit is dropped
    rule: builder_fee
    given: {notional: 0.199999, market_type: perp, builder_rate: 1 dbps, user_max_rate: 1 dbps}
    expect: {builder_fee: 0.000001 USDC}

  - name: the builder's fee is on top of the exchange's
    rule: trade_with_builder
    given: {notional: 10_000, market_type: perp, builder_rate: 5 bps, user_max_rate: 10 bps}
    expect: {exchange_fee: 4.5 USDC, builder_fee: 5 USDC}

  - name: a builder needs 100 USDC
    rule: register_builder
    given: {free_balance: 99.999999}
    rejected: insufficient_funds
