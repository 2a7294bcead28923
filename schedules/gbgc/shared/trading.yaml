format: 1
name: gbgc/shared/trading
description: How the GBGC DEX lists, matches and charges for orders.
extends: transactions.yaml

assets:
  USD: {decimals: 8} # The bridge: an asset with no GBGC market is valued through its USD market.
  "*": {decimals: 8}

params:
  rate: {value: 0.1%, min: 0%, max: 100%, doc: "Of what a fill receives, when GBGC cannot pay."}
  rate_native: {value: 0.05%, min: 0%, max: 100%, doc: Of a fill's value in GBGC.}

  auction_band: {value: 5%, doc: How far from the last price an auction leans when only one side presses.}
  order_lifetime: 72 hours
  best_levels: {value: 0, doc: "BEP-67: orders in this many best price levels live longer."}
  best_levels_lifetime: 30 days

  ticks_per_magnitude: {value: 100_000, min: 1, doc: A price from 1 to 10 has a tick of 1 over this.}
  lot_value: {value: 0.001, min: 0.00000001, doc: The lot of an asset that is worth from 1 to 10 GBGC.}
  smallest_size: {value: 0.00000001, min: 0.00000001}
  max_amount: {value: 92_233_720_368.54775807, doc: "2^63 - 1 smallest units, the most that the chain can hold."}

functions:
  # The chain holds every figure to 8 decimals, and rounds down after each conversion.
  cut(value): floor(value, 0.00000001)

rules:
  trade:
    doc: One side of one fill. It pays in GBGC if it can, and else in the asset that it received.
    inputs:
      received: asset
      given: asset
      received_amount: received
      given_amount: given
      native_balance: GBGC = 0
      last_received_price: {type: GBGC/received, default: 0, doc: 0 if the asset has no GBGC market.}
      last_bridge_price: GBGC/USD = 0
    body: |
      let value = if received == GBGC then received_amount / 1 received * 1 GBGC
        else if given == GBGC then given_amount / 1 given * 1 GBGC
        else if last_received_price > 0 then cut(received_amount * last_received_price)
        else if given == USD then cut(given_amount / 1 given * 1 USD * last_bridge_price)
        else 0
      let native_fee = cut(value * rate_native)

      if received == GBGC or (native_fee > 0 and native_fee <= native_balance) {
        charge trade_fee = native_fee round down to validators
      } else {
        charge trade_fee = received_amount * rate round down to validators
      }

  removal:
    doc: An order that leaves the book without having traded. `given` is the asset that it had locked.
    inputs:
      event: [cancel, expire, ioc]
      given: asset
      traded: bool = false
      native_balance: GBGC = 0
      last_given_price: {type: given/GBGC, default: 0, doc: 0 if the asset has no GBGC market.}
      last_bridge_price: USD/GBGC = 0
      last_given_bridge_price: given/USD = 0
    body: |
      let native_fee = if event == "cancel" then cancel_native
        else if event == "expire" then expire_native
        else ioc_native
      let other_fee = if event == "cancel" then cancel else if event == "expire" then expire else ioc

      if not traded {
        if native_balance >= native_fee or given == GBGC {
          charge removal_fee = native_fee round down to validators
        } else if last_given_price > 0 {
          charge removal_fee = other_fee * last_given_price round down to validators
        } else {
          let in_bridge = min(cut(other_fee * last_bridge_price), max_amount * 1 USD)
          charge removal_fee = in_bridge * last_given_bridge_price round down to validators
        }
      }

  listing:
    doc: Whether a pair may be listed. Every asset must be one step from GBGC, or one step from the bridge.
    inputs:
      base: asset
      quote: asset
      last_price: quote/base = 0
      last_base_price: GBGC/base = 0
      last_quote_price: GBGC/quote = 0
    body: |
      require last_price == 0 else duplicate_market "these two assets already have a market"
      let has_native = base == GBGC or quote == GBGC
      let both_have_native_markets = last_base_price > 0 and last_quote_price > 0
      let has_bridge = (base == USD and last_base_price > 0) or (quote == USD and last_quote_price > 0)
      require has_native or both_have_native_markets or has_bridge
        else bad_pair "list both assets against GBGC first, or pair one with USD once USD has a GBGC market"

  sizes:
    doc: The tick follows the pair's price, and the lot follows the base asset's price in GBGC.
    inputs:
      price: quote/base
      base: asset
      quote: asset
      average_base_price: {type: GBGC/base, default: 0, doc: 0 if the asset has no GBGC market.}
      average_base_bridge_price: USD/base = 0
      average_bridge_price: GBGC/USD = 0
    body: |
      let pair_price = price * 1 base / 1 quote
      let bridge_price = if average_base_bridge_price > 0
        then cut(average_base_bridge_price * 1 base / 1 USD)
        else pair_price
      let native_price = if base == GBGC then 1
        else if quote == GBGC then pair_price
        else if average_base_price > 0 then cut(average_base_price * 1 base / 1 GBGC)
        else min(cut(bridge_price * cut(average_bridge_price * 1 USD / 1 GBGC)), max_amount)

      output tick_size = max(magnitude(pair_price) / ticks_per_magnitude, smallest_size)
      output lot_size = max(lot_value / max(magnitude(native_price), smallest_size), smallest_size)

exchange:
  matcher: call-auction
  auction_band: auction_band
  report_refused_orders: true
  price_decimals: 8
  max_amount: max_amount
  fees: {trade: trade, cancel: removal, expire: removal, ioc: removal, transfer: transfer}
  fees_first_in: GBGC
  listing: listing
  sizes:
    rule: sizes
    review: {sample_every: 1000, max_samples: 2000, min_samples: 500}
  expiry: {after: order_lifetime, best_levels: best_levels, best_after: best_levels_lifetime}
