# Uses at once every mechanism that the bundled schedules use apart, for the simulation.
format: 1
name: everything
assets: {USDC: {decimals: 6}, "*": {decimals: 8}}
pools: [treasury, stakers]
params: {spot_cap: 1%, perp_cap: 0.1%, taker_rate: 0.3%}
meters:
  volume: {type: number, window: 3 days}
tables:
  rebates:
    - {from: 0, rate: -0.01%}
    - {from: 500, rate: -0.4%}
rules:
  trade:
    inputs: {quote: asset, notional: quote, maker: bool, first_fill: bool}
    body: |
      require not maker or notional < 300 quote else MakerTooLarge
      charge exchange_fee = notional * (if maker then rebates[volume].rate else taker_rate) round up
        split 40% to stakers, rest to treasury
      if first_fill { charge order_fee = 0.01 quote round down to treasury }
      add notional / 1 quote to volume
  builder_fee:
    inputs: {quote: asset, notional: quote, builder: account, builder_rate: rate}
    body: charge builder_fee = notional * builder_rate round down to builder
  removal:
    inputs: {traded: bool}
    body: if not traded { charge removal_fee = 0.5 USDC to stakers }
  open:
    inputs: {size: USDC}
    body: |
      charge open_fee = size * 0.1% round down split 30% to treasury, rest to stakers
      add size / 1 USDC to volume
  prepay:
    inputs: {held: USDC}
    body: require held >= 1 USDC else TooLittle
  repay:
    inputs: {cost: USDC, keeper: account}
    body: charge gas = cost round down to keeper
exchange:
  fees: {cancel: removal, expire: removal, ioc: removal}
  expiry: {after: 2 days}
  staking: {stakers: USDC}
  escrows:
    gas: {asset: USDC, hold: prepay, settle: repay}
builders:
  rule: builder_fee
  rate_from: order
  approval: required
  caps: {spot: spot_cap, perp: perp_cap}
  payout: claim
changes:
  - from: 2024-10-08T00:00:00Z
    params: {spot_cap: 0.05%, perp_cap: 0.02%}
