format: 1
name: gmx/shared/tokens
description: The tokens, who is paid, and the way from ordinary units to the contracts' integers and back.
extends: gmx/shared/ui-fee

assets:
  WETH: {decimals: 18}
  WBTC: {decimals: 8}
  CRV: {decimals: 18}
  USDC: {decimals: 6}
  USD: {decimals: 30} # Sizes and prices are counted in it. Nothing is paid in it.

# `pool` is the market's liquidity, and `funding` holds what the other side may claim.
# The last three stand in for an account that is not named.
pools: [pool, fee_receiver, funding, affiliates, ui_receivers, keepers]

functions:
  to_units(amount, token): floor(amount / smallest_unit(token))
  in_tokens(units, token): units * smallest_unit(token)
  to_usd(dollars): trunc(dollars / 1 USD * 1e30)
  in_dollars(usd): floor(usd / 1e30, 0.000001) * 1 USD
  to_price(price, token): to_usd(price * smallest_unit(token))
  to_factor(rate): trunc(rate * 1e30)
  as_rate(factor): factor / 1e30 * 100%

  # A UI receiver may give a rate such as 0.05%, or the factor 5e26 as the chain has it. No rate is as large as 1e9.
  asked_ui_factor(rate): if rate < 1e9 then to_factor(rate) else floor(rate)

rules:
  oracle_price:
    doc: A price in dollars, as the contracts hold it. USDC is $1 unless a price is given.
    inputs:
      token: asset
      price: USD/token = 0
    body: |
      output unit_price: price = to_price(if price == 0 and token == USDC then 1 USD / 1 token else price, token)
      require unit_price > 0 else MissingPrice "every token but USDC needs a price in dollars, above zero"

  register_ui_receiver:
    doc: Whether a UI receiver may ask this rate.
    inputs:
      ui_fee_rate: rate
    body: |
      require ui_fee_rate >= 0 else InvalidUiFeeFactor "a UI fee cannot be negative"
      output ui_fee_factor = set_ui_fee_factor(asked_ui_factor(ui_fee_rate))

  ui_factor:
    doc: The factor that an action is charged for its UI receiver.
    inputs:
      ui_fee_rate: rate = 0
    body: |
      require ui_fee_rate >= 0 else InvalidUiFeeFactor "a UI fee cannot be negative"
      output factor: factor = capped_ui_factor(if ui_fee_rate > 0 then asked_ui_factor(ui_fee_rate) else UI_FEE_FACTOR)

builders:
  approval: none
  registration: register_ui_receiver
  payout: claim
  inputs: {builder: [ui_receiver], builder_rate: [ui_fee_rate]}
