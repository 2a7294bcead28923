format: 1
name: gmx/shared/swap-fees
description: The fees on swaps, deposits and withdrawals. Amounts are in the token's smallest unit.
extends: gmx/shared/ui-fee

params:
  # POSITIVE is for an action that brings the values of the pool's two tokens closer, and NEGATIVE for any other.
  SWAP_FEE_FACTOR_POSITIVE: {value: 5e26, type: factor, min: 0, max: 5e28}
  SWAP_FEE_FACTOR_NEGATIVE: {value: 7e26, type: factor, min: 0, max: 5e28}
  DEPOSIT_FEE_FACTOR_POSITIVE: {value: 5e26, type: factor, min: 0, max: 5e28}
  DEPOSIT_FEE_FACTOR_NEGATIVE: {value: 7e26, type: factor, min: 0, max: 5e28}
  WITHDRAWAL_FEE_FACTOR_POSITIVE: {value: 5e26, type: factor, min: 0, max: 5e28, doc: No real withdrawal gets this.}
  WITHDRAWAL_FEE_FACTOR_NEGATIVE: {value: 7e26, type: factor, min: 0, max: 5e28}

  ATOMIC_SWAP_FEE_FACTOR: {value: 225e26, type: factor, min: 0, max: 5e28, doc: In place of the swap fee.}
  ATOMIC_WITHDRAWAL_FEE_FACTOR: {value: 5e27, type: factor, min: 0, max: 5e28, doc: In place of the withdrawal fee.}

  SWAP_FEE_RECEIVER_FACTOR:
    {value: 37e28, type: factor, min: 0, max: 1e30, doc: The fee receiver's share. The pool keeps the rest.}

tables:
  pricing_types:
    swap: 0
    shift: 1
    atomic_withdrawal: 2
    deposit: 3
    withdrawal: 4
    atomic_swap: 5

rules:
  swap_fee:
    doc: The fees on one token that goes into or comes out of a pool.
    inputs:
      amount: integer
      pricing_type: {type: integer, doc: A number from the table `pricing_types`.}
      balance_was_improved: bool
    body: |
      require pricing_type >= 0 and pricing_type <= 5 else UnknownPricingType "a pricing type is a number from 0 to 5"
      let fee_factor: factor = if pricing_type == pricing_types[swap]
          then (if balance_was_improved then SWAP_FEE_FACTOR_POSITIVE else SWAP_FEE_FACTOR_NEGATIVE)
        else if pricing_type == pricing_types[deposit]
          then (if balance_was_improved then DEPOSIT_FEE_FACTOR_POSITIVE else DEPOSIT_FEE_FACTOR_NEGATIVE)
        else if pricing_type == pricing_types[withdrawal]
          then (if balance_was_improved then WITHDRAWAL_FEE_FACTOR_POSITIVE else WITHDRAWAL_FEE_FACTOR_NEGATIVE)
        else if pricing_type == pricing_types[atomic_swap] then ATOMIC_SWAP_FEE_FACTOR
        else if pricing_type == pricing_types[atomic_withdrawal] then ATOMIC_WITHDRAWAL_FEE_FACTOR
        else 0 # A shift pays only the UI fee.

      let fee = apply(amount, fee_factor)
      output fee_receiver_amount = apply(fee, SWAP_FEE_RECEIVER_FACTOR)
      output fee_amount_for_pool = fee - fee_receiver_amount
      output ui_fee_amount = apply(amount, capped_ui_factor(UI_FEE_FACTOR))
      output amount_after_fees = amount - fee - ui_fee_amount
