format: 1
name: grvt/staging
description: GRVT's staging environment. It differs from production only in its chain id.
extends: grvt/mainnet

params:
  chain_id: 327
