format: 1
name: gmx/shared/execution-fee
description: The gas that a request prepays, and what its keeper is paid. Fees and gas prices are in wei.
extends: gmx/shared/arithmetic

params:
  DEPOSIT_GAS_LIMIT: {value: 2_050_000, type: integer, min: 0}
  WITHDRAWAL_GAS_LIMIT: {value: 1_500_000, type: integer, min: 0}
  SHIFT_GAS_LIMIT: {value: 2_500_000, type: integer, min: 0}
  GLV_DEPOSIT_GAS_LIMIT: {value: 2_000_000, type: integer, min: 0}
  GLV_WITHDRAWAL_GAS_LIMIT: {value: 2_000_000, type: integer, min: 0}
  GLV_PER_MARKET_GAS_LIMIT: {value: 100_000, type: integer, min: 0, doc: For each market in the vault.}
  SINGLE_SWAP_GAS_LIMIT: {value: 1_000_000, type: integer, min: 0, doc: For each swap on the request's paths.}
  MAX_EXECUTION_FEE_MULTIPLIER_FACTOR:
    {value: 1e32, type: factor, min: 0, doc: "The most that a subaccount may prepay, of the estimate."}

  # Each network sets these.
  SWAP_ORDER_GAS_LIMIT: {value: 0, type: integer, min: 0}
  INCREASE_ORDER_GAS_LIMIT: {value: 0, type: integer, min: 0}
  DECREASE_ORDER_GAS_LIMIT: {value: 0, type: integer, min: 0}
  ESTIMATED_GAS_FEE_BASE_AMOUNT_V2_1: {value: 0, type: integer, min: 0}
  ESTIMATED_GAS_FEE_PER_ORACLE_PRICE: {value: 0, type: integer, min: 0}
  ESTIMATED_GAS_FEE_MULTIPLIER_FACTOR: {value: 0, type: factor, min: 0}
  EXECUTION_GAS_FEE_BASE_AMOUNT_V2_1: {value: 0, type: integer, min: 0}
  EXECUTION_GAS_FEE_PER_ORACLE_PRICE: {value: 0, type: integer, min: 0}
  EXECUTION_GAS_FEE_MULTIPLIER_FACTOR: {value: 0, type: factor, min: 0}

tables:
  actions:
    deposit: 0
    withdrawal: 1
    shift: 2
    glv_deposit: 3
    glv_withdrawal: 4
    swap: 5
    increase: 6
    decrease: 7

functions:
  gas_to_prepay(estimate, prices): |
    ESTIMATED_GAS_FEE_BASE_AMOUNT_V2_1 + ESTIMATED_GAS_FEE_PER_ORACLE_PRICE * prices
      + apply(estimate, ESTIMATED_GAS_FEE_MULTIPLIER_FACTOR)

rules:
  gas_estimate:
    doc: The gas that a request is expected to use, and how many prices it needs.
    inputs:
      action: {type: integer, doc: A number from the table `actions`.}
      swap_count: {type: integer, doc: On the long and the short path together.}
      callback_gas_limit: integer
      market_count: {type: integer, doc: The markets in the GLV vault.}
      is_market_token_deposit: bool
      has_decrease_swap: {type: bool, doc: The order swaps between its profit token and its collateral.}
    body: |
      require action >= 0 and action <= 7 else UnknownAction "an action is a number from 0 to 7"
      let swaps = SINGLE_SWAP_GAS_LIMIT * swap_count
      let vault = GLV_PER_MARKET_GAS_LIMIT * market_count

      let gas = if action == actions[deposit] then DEPOSIT_GAS_LIMIT + swaps
        else if action == actions[withdrawal] then WITHDRAWAL_GAS_LIMIT + swaps
        else if action == actions[shift] then SHIFT_GAS_LIMIT
        else if action == actions[glv_deposit] then GLV_DEPOSIT_GAS_LIMIT + vault
          + (if is_market_token_deposit then 0 else DEPOSIT_GAS_LIMIT + swaps)
        else if action == actions[glv_withdrawal] then GLV_WITHDRAWAL_GAS_LIMIT + vault + WITHDRAWAL_GAS_LIMIT + swaps
        else if action == actions[swap] then SWAP_ORDER_GAS_LIMIT + swaps
        else if action == actions[increase] then INCREASE_ORDER_GAS_LIMIT + swaps
        else DECREASE_ORDER_GAS_LIMIT + swaps + (if has_decrease_swap then SINGLE_SWAP_GAS_LIMIT else 0)
      output gas_limit = gas + callback_gas_limit

      output prices = if action == actions[shift] then 4
        else if action == actions[glv_deposit] or action == actions[glv_withdrawal] then 2 + market_count + swap_count
        else 3 + swap_count

  execution_fee:
    doc: The least that a request must prepay.
    inputs:
      action: {type: integer, doc: A number from the table `actions`.}
      swap_count: integer
      callback_gas_limit: integer
      market_count: integer
      is_market_token_deposit: bool
      has_decrease_swap: bool
      gas_price: integer
      execution_fee: integer
    body: |
      let estimate = gas_estimate(...)
      output estimated_gas_limit = estimate.gas_limit
      output oracle_price_count = estimate.prices
      output gas_limit = gas_to_prepay(estimated_gas_limit, oracle_price_count)
      output min_execution_fee = gas_limit * gas_price
      require execution_fee >= min_execution_fee
        else InsufficientExecutionFee "the execution fee does not cover the estimated gas"

  execution_fee_cap:
    doc: The most that a subaccount's order with a callback may prepay. The excess goes to a holding address.
    inputs:
      estimated_gas_limit: integer
      oracle_price_count: integer
      gas_price: integer
      base_fee: integer
      execution_fee: integer
    body: |
      let gas_limit = gas_to_prepay(estimated_gas_limit, oracle_price_count)
      let least = gas_limit * gas_price
      require execution_fee >= least
        else InsufficientExecutionFee "the execution fee does not cover the estimated gas"

      let going_price = if base_fee == 0 then gas_price else base_fee
      let most = apply(gas_limit * going_price, MAX_EXECUTION_FEE_MULTIPLIER_FACTOR)
      require most >= least else InvalidExecutionFee "the ceiling is below the least execution fee"
      output accepted_execution_fee = min(execution_fee, most)
      output excess_execution_fee = execution_fee - accepted_execution_fee

  execution_fee_payment:
    doc: What the keeper is paid out of the execution fee, and what is refunded.
    inputs:
      gas_used: integer
      oracle_price_count: integer
      gas_price: {type: integer, doc: Of the keeper's transaction.}
      execution_fee: integer
    body: |
      let gas = EXECUTION_GAS_FEE_BASE_AMOUNT_V2_1 + EXECUTION_GAS_FEE_PER_ORACLE_PRICE * oracle_price_count
        + apply(gas_used, EXECUTION_GAS_FEE_MULTIPLIER_FACTOR)
      output keeper_amount = min(gas * gas_price, execution_fee)
      output refund_amount = execution_fee - keeper_amount
