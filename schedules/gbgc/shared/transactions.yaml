format: 1
name: gbgc/shared/transactions
description: The GBGC fee table. Both networks print the same figures.

assets:
  GBGC: {decimals: 8}

pools: [validators]

params:
  # An order that never traded pays one of these. Without GBGC, it pays the first figure's worth of its asset.
  cancel: {value: 0.00005 GBGC, min: 0 GBGC}
  cancel_native: {value: 0.00001 GBGC, min: 0 GBGC}
  expire: {value: 0.00005 GBGC, min: 0 GBGC}
  expire_native: {value: 0.00001 GBGC, min: 0 GBGC}
  # As printed. It is 50 times its native figure where the others are 5 times, so a zero may have been lost.
  ioc: {value: 0.00025 GBGC, min: 0 GBGC}
  ioc_native: {value: 0.000005 GBGC, min: 0 GBGC}

  transfer: {value: 0.000075 GBGC, min: 0 GBGC}
  multi: {value: 0.00006 GBGC, min: 0 GBGC, doc: For each entry of a multi-send.}
  multi_from: {value: 2, min: 2, doc: A transfer of this many entries or more is a multi-send.}
  max_multi_fee: 90_000_000_000 GBGC

tables:
  flat_fees:
    new_order: 0 GBGC
    cross_transfer_out: 0.000075 GBGC
    issue_asset: 10 GBGC
    mint_asset: 0.002 GBGC
    transfer_ownership: 0.002 GBGC
    burn_asset: 0.002 GBGC
    freeze_unfreeze_asset: 0.001 GBGC
    lock_unlock_relock_asset: 0.002 GBGC
    list_asset: 200 GBGC
    submit_proposal: 1 GBGC
    deposit: 0.000125 GBGC
    enable_memo_check: 0.2 GBGC
    disable_memo_check: 0.2 GBGC
    htlt: 0.000075 GBGC
    deposit_htlt: 0.000075 GBGC
    claim_htlt: 0.000075 GBGC
    refund_htlt: 0.000075 GBGC
    tiny_issue_fee: 0.4 GBGC
    mini_issue_fee: 0.6 GBGC
    set_token_uri: 0.000075 GBGC
    list_bep8_token: 1 GBGC
    create_a_new_smart_chain_validator: 2 GBGC
    edit_smart_chain_validator_information: 0.2 GBGC
    delegate_smart_chain_validator: 0.0002 GBGC
    redelegate_smart_chain_validator: 0.0006 GBGC
    undelegate_smart_chain_validator: 0.0004 GBGC
    unjail_a_smart_chain_validator: 0.5 GBGC
    submit_byzantine_behavior_evidence_of_a_smart_chain_validator: 0.5 GBGC
    submit_smart_chain_proposal: 1 GBGC
    smart_chain_proposal_deposit: 0.00025 GBGC
    smart_chain_proposal_vote: 0 GBGC
    cross_transfer_out_relayer_reward: 0.0004 GBGC

rules:
  transaction:
    doc: One row of the fee table, in GBGC.
    inputs:
      kind: [
        cancel_no_fill, order_expire_no_fill, ioc_no_fill, transfer, multi_send, new_order,
        cross_transfer_out, issue_asset, mint_asset, transfer_ownership, burn_asset,
        freeze_unfreeze_asset, lock_unlock_relock_asset, list_asset, submit_proposal, deposit,
        enable_memo_check, disable_memo_check, htlt, deposit_htlt, claim_htlt, refund_htlt,
        tiny_issue_fee, mini_issue_fee, set_token_uri, list_bep8_token,
        create_a_new_smart_chain_validator, edit_smart_chain_validator_information,
        delegate_smart_chain_validator, redelegate_smart_chain_validator,
        undelegate_smart_chain_validator, unjail_a_smart_chain_validator,
        submit_byzantine_behavior_evidence_of_a_smart_chain_validator, submit_smart_chain_proposal,
        smart_chain_proposal_deposit, smart_chain_proposal_vote, cross_transfer_out_relayer_reward]
    body: |
      let fee = if kind == cancel_no_fill then cancel_native
        else if kind == order_expire_no_fill then expire_native
        else if kind == ioc_no_fill then ioc_native
        else if kind == "transfer" then transfer
        else if kind == multi_send then multi
        else flat_fee(kind = kind).fee
      charge transaction_fee = fee round down to validators

  flat_fee:
    doc: Looks up a row of the fee table that is not a parameter.
    inputs:
      kind: key of flat_fees
    body: |
      output fee = flat_fees[kind]

  transfer:
    doc: A transfer or a multi-send. Each pair of an address and an asset is one entry.
    inputs:
      entries: integer
    body: |
      require entries >= 1 else bad_command "a transfer has at least one entry"
      let fee = if entries < multi_from then transfer else min(entries * multi, max_multi_fee)
      charge transfer_fee = fee round down to validators
