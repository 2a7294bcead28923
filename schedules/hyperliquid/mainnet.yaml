format: 1
name: hyperliquid/mainnet
description: Hyperliquid's perp and spot trading fees, as published in July 2026.

assets:
  USDC: {decimals: 6}
  "*": {decimals: 8}

pools: [protocol]

params:
  referral_discount: {value: 4%, min: 0, max: 100%, doc: What a referred trader saves.}

meters:
  volume: {type: USDC, window: 14 days, doc: Perp volume plus twice spot volume.}

tables:
  # The venue writes each threshold as "more than".
  tiers:
    - {from: 0 USDC,              perp_taker: 0.045%, perp_maker: 0.015%, spot_taker: 0.070%, spot_maker: 0.040%}
    - {above: 5_000_000 USDC,     perp_taker: 0.040%, perp_maker: 0.012%, spot_taker: 0.060%, spot_maker: 0.030%}
    - {above: 25_000_000 USDC,    perp_taker: 0.035%, perp_maker: 0.008%, spot_taker: 0.050%, spot_maker: 0.020%}
    - {above: 100_000_000 USDC,   perp_taker: 0.030%, perp_maker: 0.004%, spot_taker: 0.040%, spot_maker: 0.010%}
    - {above: 500_000_000 USDC,   perp_taker: 0.028%, perp_maker: 0%,     spot_taker: 0.035%, spot_maker: 0%}
    - {above: 2_000_000_000 USDC, perp_taker: 0.026%, perp_maker: 0%,     spot_taker: 0.030%, spot_maker: 0%}
    - {above: 7_000_000_000 USDC, perp_taker: 0.024%, perp_maker: 0%,     spot_taker: 0.025%, spot_maker: 0%}

  # By the trader's share of all maker volume. A rebate replaces the maker rate.
  maker_rebates:
    - {from: 0%,    rebate: 0%}
    - {above: 0.5%, rebate: 0.001%}
    - {above: 1.5%, rebate: 0.002%}
    - {above: 3%,   rebate: 0.003%}

  # By the share of the token's supply that the trader stakes.
  staking_discounts:
    - {from: 0 bps,       discount: 0%}
    - {above: 0.0001 bps, discount: 5%}
    - {above: 0.001 bps,  discount: 10%}
    - {above: 0.01 bps,   discount: 15%}
    - {above: 0.1 bps,    discount: 20%}
    - {above: 1 bps,      discount: 30%}
    - {above: 5 bps,      discount: 40%}

  volume_weights: {perp: 1, spot: 2}

rules:
  trade:
    doc: What one side of one fill pays. A negative fee is a rebate.
    inputs:
      notional: USDC
      maker: bool = false
      volume: USDC = 0
      market_type: {type: [perp, spot], default: perp}
      maker_share: {type: rate, default: 0, doc: The trader's share of all maker volume.}
      staked_share: {type: rate, default: 0, doc: The share of the token's supply that the trader stakes.}
      referred: bool = false
    body: |
      let tier = tiers[volume]
      let taker_rate = if market_type == spot then tier.spot_taker else tier.perp_taker
      let maker_rate = if market_type == spot then tier.spot_maker else tier.perp_maker
      let rebate = if maker then maker_rebates[maker_share].rebate else 0

      # Discounts lower a fee. They leave a rebate as it is.
      let after_staking = 1 - staking_discounts[staked_share].discount
      let after_referral = if referred then 1 - referral_discount else 1
      let fee_rate =
        if rebate > 0 then -rebate
        else (if maker then maker_rate else taker_rate) * after_staking * after_referral

      charge fee = notional * fee_rate round down to protocol
      add notional * volume_weights[market_type] to volume

signing:
  builder_approval:
    domain:
      name: HyperliquidSignTransaction
      version: 1
      verifying_contract: 0x0000000000000000000000000000000000000000
    network: Mainnet

sources:
  user_fills:
    doc: The reply to the venue's userFills request. It does not hold the volume, so map that too.
    rule: trade
    map: {notional: px * sz, maker: not crossed, at: time}
    charged: fee

tests:
  - name: a new trader takes at 0.045%
    rule: trade
    given: {notional: 10_000}
    expect: {fee: 4.5 USDC}

  - name: the fee is rounded down
    rule: trade
    given: {notional: 1234.5678}
    expect: {fee: 0.555555 USDC}

  - name: a threshold met exactly is not enough
    rule: trade
    given: {notional: 10_000, volume: 5_000_000}
    expect: {fee: 4.5 USDC}

  - name: staking takes 15% off 0.040%, leaving 0.034%
    rule: trade
    given: {notional: 10_000, volume: 6_000_000, staked_share: 0.05 bps}
    expect: {fee: 3.4 USDC}

  - name: a referral takes 4% off
    rule: trade
    given: {notional: 10_000, referred: true}
    expect: {fee: 4.32 USDC}

  - name: a large maker is paid, and no discount touches that
    rule: trade
    given: {notional: 500_000, maker: true, maker_share: 2%, staked_share: 6 bps, referred: true}
    expect: {fee: -10 USDC}

  - name: spot costs more and counts twice
    rule: trade
    given: {notional: 10_000, market_type: spot}
    expect: {fee: 7 USDC, volume: 20_000 USDC}
