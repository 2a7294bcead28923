# at: 0x00
format: 1
name: mistake
signing:
  builder_approval:
    network: Mainnet
    domain: {name: Venue, version: 1, verifying_contract: 0x00 }  # <-
