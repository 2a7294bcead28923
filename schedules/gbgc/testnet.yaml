format: 1
name: gbgc/testnet
description: The GBGC test network, with its fee table of 17 March 2021. Its fees are mainnet's, and BEP-67 is on.
extends: mainnet.yaml

params:
  best_levels: 500
