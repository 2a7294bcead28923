format: 1
name: gmx/shared/relay-fee
description: What a gasless transaction pays the relay that sponsors it. Fees and gas prices are in wei.
extends: gmx/shared/arithmetic

params:
  GELATO_RELAY_FEE_MULTIPLIER_FACTOR: {value: 107e28, type: factor, min: 0, doc: Of the gas cost. 0 means 100%.}
  GELATO_RELAY_FEE_BASE_AMOUNT: {value: 50_000, type: integer, min: 0, doc: Gas that is added to every call.}

rules:
  relay_fee:
    doc: The fee for a sponsored relay call.
    inputs:
      gas_used: integer
      calldata_length: {type: integer, doc: In bytes.}
      gas_price: integer
      l1_fee: {type: integer, doc: Arbitrum's data fee for the transaction.}
      available_fee_amount: integer
    body: |
      # The figures here are fixed in the contract's code: no key sets them.
      require calldata_length <= 50_000 else RelayCalldataTooLong "the call has over 50,000 bytes of data"
      let words = ceil(calldata_length / 32)
      let calldata_gas = 10 * calldata_length + floor(words * words / 512) + 3 * words

      let gas = GELATO_RELAY_FEE_BASE_AMOUNT + gas_used + calldata_gas
      let multiplier: factor = if GELATO_RELAY_FEE_MULTIPLIER_FACTOR == 0 then 1e30
        else GELATO_RELAY_FEE_MULTIPLIER_FACTOR
      output relay_fee = apply(l1_fee + gas * gas_price, multiplier)
      require relay_fee <= available_fee_amount else InsufficientRelayFee "the relay fee is more than was provided"
