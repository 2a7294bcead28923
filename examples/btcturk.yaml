format: 1
name: btcturk
description: BTCTurk's fee on lira trades in late 2018, with the tax on it as a second charge.

assets:
  TRY: {decimals: 16}
  "*": {decimals: 16}

pools: [venue, tax_office]

params:
  tax_rate: 18%
  # The venue's rates of 0.15% and 0.25% include the tax. These are what is left without it.
  lower_rate: 0.1271186%
  standard_rate: 0.2118644%

rules:
  trade:
    doc: The export does not say which rate a trade had; the lower one is taken to be the maker's.
    inputs:
      notional: TRY
      maker: bool = false
    body: |
      charge fee = notional * (if maker then lower_rate else standard_rate) round down to venue
      charge tax = fee * tax_rate round down to tax_office

sources:
  transactions:
    doc: The account's transactions, which show fees and sales as negative.
    rule: trade
    map: {notional: abs(amount) * price, at: date}
    where: operation == "trade"
    charged: -(fee + tax)

tests:
  - name: the fee and its tax come to just under 0.25%
    rule: trade
    given: {notional: 1_000}
    expect: {fee: 2.118644 TRY, tax: 0.38135592 TRY}
