format: 1
name: grvt/mainnet
description: GRVT's builder programme, with signed authorizations and orders. The trading rates are examples.

assets:
  USDT: {decimals: 6}
  BTC: {decimals: 9}
  ETH: {decimals: 9}
  "*": {decimals: 8}

# `builders` only stands in when a quote names no builder. On an exchange the fee goes to the builder.
pools: [treasury, builders]

params:
  # The builder guide gives no trading rates. Replace these two with the venue's before you rely on them.
  maker_rate: {value: 0.01%, min: -1%, max: 1%, doc: "An example, not GRVT's published rate."}
  taker_rate: {value: 0.045%, min: 0%, max: 1%, doc: "An example, not GRVT's published rate."}

  # The guide leaves the caps out; GRVT's contract enforces them.
  futures_builder_cap: {value: 0.1%, min: 0%, max: 100%, doc: The most that a builder may add to a futures trade.}
  spot_builder_cap: {value: 1%, min: 0%, max: 100%, doc: The most that a builder may add to a spot trade.}

  chain_id: {value: 325, doc: Ties a signature to this network.}
  signature_validity: {value: 30 days, doc: How far ahead a signature may expire.}
  login_validity: {value: 24 hours, doc: "How long a login lasts. Assumed: the guide does not say."}

rules:
  trade:
    doc: What one side of one fill pays the exchange, at example rates.
    inputs:
      notional: quote
      maker: bool = false
      quote: asset = USDT
    body: |
      let fee_rate = if maker then maker_rate else taker_rate
      charge exchange_fee = notional * fee_rate round down to treasury

  builder_fee:
    doc: What one fill pays the builder that the order names, on top of the exchange's fee.
    inputs:
      notional: quote
      market_type: [spot, perp]
      builder_rate: {type: rate, doc: The rate that the order carries.}
      user_max_rate: {type: rate, doc: The user's maximum for this builder and market type.}
      approved: bool = true
      builder: account = builders
      quote: asset = USDT
    body: |
      let cap = if market_type == spot then spot_builder_cap else futures_builder_cap
      require approved else builder_not_authorized "the user has not authorized this builder"
      require builder_rate >= 0 else bad_rate "a builder's rate cannot be negative"
      require builder_rate <= min(user_max_rate, cap)
        else builder_fee_exceeds_cap "the rate is above the user's maximum or the venue's cap"
      charge builder_fee = notional * builder_rate round down to builder

  trade_with_builder:
    doc: All that one side of one fill pays when its order names a builder. Use it for a preview.
    inputs:
      notional: quote
      builder_rate: rate
      user_max_rate: rate
      maker: bool = false
      market_type: {type: [spot, perp], default: perp}
      approved: bool = true
      builder: account = builders
      quote: asset = USDT
    body: |
      let to_exchange = trade(...).exchange_fee
      let to_builder = builder_fee(...).builder_fee
      charge exchange_fee = to_exchange round down to treasury
      charge builder_fee = to_builder round down to builder

markets:
  BTC_USDT_Perp: {base: BTC, quote: USDT, type: perp}
  ETH_USDT_Perp: {base: ETH, quote: USDT, type: perp}

exchange:
  matcher: continuous
  price_decimals: 9
  fees: {trade: trade}

builders:
  rule: builder_fee
  rate_from: order
  approval: required
  caps: {perp: futures_builder_cap, spot: spot_builder_cap}

signing:
  grvt:
    domain: {name: GRVT Exchange, version: 0, chain_id: chain_id}
    signature_validity: signature_validity
    login_validity: login_validity
    # A market takes signed orders once it is named here. BTC's figures are those of GRVT's SDK; ETH's are assumed.
    instruments:
      BTC_USDT_Perp: {instrument_hash: 0x030501, base_decimals: 9}
      ETH_USDT_Perp: {instrument_hash: 0x030401, base_decimals: 9}

tests:
  - name: the guide's "0.001" is 0.001%, so $100,000 pays $1
    rule: builder_fee
    given: {notional: 100_000, market_type: perp, builder_rate: 0.001%, user_max_rate: 0.001%}
    expect: {builder_fee: 1 USDT}

  - name: the guide's "0.0005" is signed as 5 millionths
    rule: builder_fee
    given: {notional: 1_000_000, market_type: perp, builder_rate: 0.0005%, user_max_rate: 0.1%}
    expect: {builder_fee: 5 USDT}

  - name: the guide's "0.0001" is the smallest rate, and its fee rounds down
    rule: builder_fee
    given: {notional: 2.9, market_type: spot, builder_rate: 0.0001%, user_max_rate: 0.0001%}
    expect: {builder_fee: 0.000002 USDT}

  - name: a rate above the user's maximum is refused, not lowered
    rule: builder_fee
    given: {notional: 1000, market_type: perp, builder_rate: 0.0501%, user_max_rate: 0.05%}
    rejected: builder_fee_exceeds_cap

  - name: 0.5% is within the spot cap
    rule: builder_fee
    given: {notional: 1000, market_type: spot, builder_rate: 0.5%, user_max_rate: 1%}
    expect: {builder_fee: 5 USDT}

  - name: 0.5% is above the futures cap
    rule: builder_fee
    given: {notional: 1000, market_type: perp, builder_rate: 0.5%, user_max_rate: 1%}
    rejected: builder_fee_exceeds_cap

  - name: a builder approved at zero may send orders with no fee
    rule: builder_fee
    given: {notional: 1000, market_type: perp, builder_rate: 0, user_max_rate: 0}
    expect: {builder_fee: 0 USDT}

  - name: a builder that was never approved may not
    rule: builder_fee
    given: {notional: 1000, market_type: perp, builder_rate: 0, user_max_rate: 0, approved: false}
    rejected: builder_not_authorized

  - name: the builder's fee is on top of the exchange's
    rule: trade_with_builder
    given: {notional: 10_000, builder_rate: 0.01%, user_max_rate: 0.05%}
    expect: {exchange_fee: 4.5 USDT, builder_fee: 1 USDT}
