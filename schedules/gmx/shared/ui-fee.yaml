format: 1
name: gmx/shared/ui-fee
description: What a front end adds on top of the protocol's fee. It gets all of it, and no discount applies.
extends: gmx/shared/arithmetic

params:
  MAX_UI_FEE_FACTOR: {value: 1e27, type: factor, min: 0, max: 5e28, doc: The most that a UI receiver may ask.}
  UI_FEE_FACTOR:
    {value: 0, type: factor, min: 0, doc: One UI receiver's factor. It applies when no `ui_fee_rate` is given.}

functions:
  # A cap that is lowered later clamps the factors that were set under the old one.
  capped_ui_factor(factor): min(factor, MAX_UI_FEE_FACTOR)
  in_collateral(usd, factor, collateral_price): floor(apply(usd, factor) / collateral_price)

rules:
  set_ui_fee_factor:
    doc: Whether a UI receiver may set this factor.
    inputs:
      new_ui_fee_factor: factor
    body: |
      require new_ui_fee_factor <= MAX_UI_FEE_FACTOR
        else InvalidUiFeeFactor "the UI fee is above MAX_UI_FEE_FACTOR"
      output ui_fee_factor = new_ui_fee_factor

  ui_fee:
    doc: The UI fee on a token amount, and on a change in a position's size.
    inputs:
      amount: integer
      size_delta_usd: usd
      collateral_price_min: price
    body: |
      output effective_ui_fee_factor = capped_ui_factor(UI_FEE_FACTOR)
      output swap_ui_fee_amount = apply(amount, effective_ui_fee_factor)
      output position_ui_fee_amount = in_collateral(size_delta_usd, effective_ui_fee_factor, collateral_price_min)
