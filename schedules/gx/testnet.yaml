format: 1
name: gx/testnet
description: GX Exchange's test network. Its fees are mainnet's, and its signatures are its own.
extends: mainnet.yaml

signing:
  builder_approval:
    domain:
      name: HyperliquidSignTransaction
      version: 1
      verifying_contract: 0x0000000000000000000000000000000000000000
    network: Testnet
