format: 1
name: grvt/testnet
description: GRVT's testnet environment. It differs from production only in its chain id.
extends: grvt/mainnet

params:
  chain_id: 326
