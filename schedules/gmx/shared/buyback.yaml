format: 1
name: gmx/shared/buyback
description: How collected fees buy GMX. A buyer hands over one batch of it, and gets fee tokens.
extends: gmx/shared/arithmetic

# Each network sets these. With a batch of 0 there is no buyback.
params:
  BUYBACK_GMX_FACTOR:
    {value: 0, type: factor, min: 0, max: 1e30, doc: The share of fees that buys GMX. The rest buys WETH.}
  BUYBACK_BATCH_AMOUNT: {value: 0, type: integer, min: 0, doc: In the smallest unit of the token that is bought.}
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_FEE_TOKEN: {value: 0, type: factor, min: 0, max: 5e28}
  BUYBACK_MAX_PRICE_IMPACT_FACTOR_BUYBACK_TOKEN: {value: 0, type: factor, min: 0, max: 5e28}

rules:
  buyback:
    doc: How new fees are divided, and what one batch of GMX is paid.
    inputs:
      fee_amount: {type: integer, doc: Newly collected.}
      available_fee_amount: {type: integer, doc: Already set aside to buy GMX.}
      fee_token_price: {type: price, doc: Its max price.}
      buyback_token_price: {type: price, doc: Its min price.}
    body: |
      require BUYBACK_BATCH_AMOUNT > 0 else InvalidBuybackToken "no batch amount is set for this token"
      output gmx_amount = apply(fee_amount, BUYBACK_GMX_FACTOR)
      output wnt_amount = fee_amount - gmx_amount

      let batch_worth = floor(BUYBACK_BATCH_AMOUNT * buyback_token_price / fee_token_price)
      let premium = BUYBACK_MAX_PRICE_IMPACT_FACTOR_FEE_TOKEN + BUYBACK_MAX_PRICE_IMPACT_FACTOR_BUYBACK_TOKEN
      output max_fee_token_amount = apply(batch_worth, 1e30 + premium)
      output output_amount = min(available_fee_amount + gmx_amount, max_fee_token_amount)
