format: 1
name: gx/testnet
description: GX Exchange's test network. Its fees are mainnet's, and its signatures are its own.
extends: mainnet.yaml

signing:
  builder_approval: {network: Testnet}
