format: 1
name: gmx/shared/keepers
description: The execution fee in WETH. It is held when a request is made, and pays the keeper who executes it.
extends: [gmx/shared/tokens, gmx/shared/execution-fee]

params:
  MAX_SWAP_PATH_LENGTH: {value: 3, type: integer, min: 0}
  MAX_CALLBACK_GAS_LIMIT: {value: 0, type: integer, min: 0} # Each network sets this.

functions:
  to_wei(gwei): floor(gwei * 1e9)

rules:
  prepayment:
    doc: The least execution fee to send with a request.
    inputs: &request
      action: key of actions
      gas_price_gwei: number
      swap_count: {type: integer, default: 0, doc: On the long and the short path together.}
      callback_gas_limit: integer = 0
      market_count: {type: integer, default: 0, doc: The markets in the GLV vault.}
      is_market_token_deposit: bool = false
      has_decrease_swap: bool = false
    body: |
      require min(gas_price_gwei, swap_count, callback_gas_limit, market_count) >= 0
        else InvalidInput "gas prices and counts cannot be negative"
      # An order has one swap path. A deposit or a withdrawal has one for each token.
      let paths = if action == "swap" or action == "increase" or action == "decrease" then 1 else 2
      require swap_count <= paths * MAX_SWAP_PATH_LENGTH else MaxSwapPathLengthExceeded "there are too many swaps"
      require callback_gas_limit <= MAX_CALLBACK_GAS_LIMIT
        else MaxCallbackGasLimitExceeded "the callback asks for too much gas"

      let estimate = gas_estimate(action = actions[action], ...)
      output oracle_price_count = estimate.prices
      output gas_limit = gas_to_prepay(estimate.gas_limit, oracle_price_count)
      output least_fee = in_tokens(gas_limit * to_wei(gas_price_gwei), WETH)

  create_request:
    doc: Whether a request's execution fee is enough.
    inputs:
      execution_fee: WETH
      <<: *request
    body: |
      require execution_fee >= prepayment(...).least_fee
        else InsufficientExecutionFee "the execution fee does not cover the estimated gas"
      output accepted = 1

  pay_keeper:
    doc: The keeper is paid for its gas out of the execution fee. The rest is refunded.
    inputs:
      execution_fee: WETH
      gas_used: integer
      gas_price_gwei: {type: number, doc: Of the keeper's transaction.}
      oracle_price_count: {type: integer, default: 3, doc: As `prepayment` gives it.}
      keeper: account = keepers
    body: |
      require execution_fee >= 0 and min(gas_used, gas_price_gwei, oracle_price_count) >= 0
        else InvalidInput "fees, gas prices and counts cannot be negative"
      let payment = execution_fee_payment(
        gas_price = to_wei(gas_price_gwei), execution_fee = to_units(execution_fee, WETH), ...)
      charge keeper_fee = in_tokens(payment.keeper_amount, WETH) to keeper
      output refund = in_tokens(payment.refund_amount, WETH)

exchange:
  escrows:
    execution_fee: {asset: WETH, input: execution_fee, hold: create_request, settle: pay_keeper}
