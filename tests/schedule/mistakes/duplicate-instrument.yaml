# at: 0x01
format: 1
name: mistake
signing:
  grvt:
    domain: {name: Venue, version: 0, chain_id: 1}
    signature_validity: 30 days
    login_validity: 1 day
    instruments:
      FIRST: {instrument_hash: 0x01, base_decimals: 9}
      SECOND: {instrument_hash: 0x01, base_decimals: 9}  # <-
