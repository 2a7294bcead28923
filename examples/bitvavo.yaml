format: 1
name: bitvavo
description: Bitvavo's entry-level fee on euro trades in 2023. The venue rounds the total, not the fee.

assets:
  EUR: {decimals: 18}

pools: [venue]

params:
  maker_rate: 0.15%
  taker_rate: 0.25%
  cent: 0.01 EUR

rules:
  trade:
    doc: The fee is the distance between the trade's worth and the whole cents that change hands.
    inputs:
      notional: EUR
      side: [buy, sell]
      maker: bool = false
    body: |
      let fee_rate = if maker then maker_rate else taker_rate
      output total =
        if side == buy then ceil(notional * (1 + fee_rate), cent)
        else floor(notional * (1 - fee_rate), cent)
      charge fee = abs(total - notional) round up to venue

sources:
  export:
    doc: The transaction history as CSV. It does not say who was the maker.
    rule: trade
    map:
      notional: abs(Amount) * `Quote Price`
      side: Type
    where: Type == "buy" or Type == "sell"
    charged: "`Fee amount`"

tests:
  - name: a buyer pays up to the next cent
    rule: trade
    given: {notional: 99.995, side: buy}
    expect: {total: 100.25 EUR, fee: 0.255 EUR}

  - name: a seller loses the odd part of a cent
    rule: trade
    given: {notional: 99.995, side: sell}
    expect: {total: 99.74 EUR, fee: 0.255 EUR}
