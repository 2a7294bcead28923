format: 1
name: gmx/shared/oracle
description: Which prices are accepted, and how far their spread is narrowed.
extends: gmx/shared/arithmetic

params:
  MAX_ORACLE_PRICE_AGE: {value: 300, type: integer, min: 0, doc: In seconds.}
  MAX_ATOMIC_ORACLE_PRICE_AGE: {value: 30, type: integer, min: 0, doc: In seconds.}
  # Each network sets this. The allowed range ends at 100%, but that is no bound here: the oracle has an error
  # of its own for a higher value, and `spread_reduction` must be able to give it.
  DATA_STREAM_SPREAD_REDUCTION_FACTOR:
    {value: 0, type: factor, min: 0, doc: "For one token: in a market, its index token."}

rules:
  oracle_price_age:
    doc: Whether a price is fresh enough.
    inputs:
      is_atomic: bool
      price_timestamp: integer
      current_timestamp: integer
    body: |
      let max_age = if is_atomic then MAX_ATOMIC_ORACLE_PRICE_AGE else MAX_ORACLE_PRICE_AGE
      require price_timestamp + max_age >= current_timestamp else MaxPriceAgeExceeded "the price is too old"
      output accepted = 1

  spread_reduction:
    doc: A data stream's bid and ask, moved towards each other.
    inputs:
      bid: price
      ask: price
    body: |
      let reduction = DATA_STREAM_SPREAD_REDUCTION_FACTOR
      require bid > 0 and ask > 0 else InvalidDataStreamPrices "the bid and the ask must be above zero"
      require bid <= ask else InvalidDataStreamBidAsk "the bid is above the ask"
      require reduction <= 1e30 else InvalidDataStreamSpreadReductionFactor "the reduction is above 100%"

      if reduction == 1e30 {
        output price_min: price = middle(bid, ask)
        output price_max = price_min
      } else {
        let step = apply(floor((ask - bid) / 2), reduction)
        output price_min: price = bid + step
        output price_max: price = ask - step
      }
