format: 1
name: bitmex
description: A BitMEX spot taker's fee in December 2024.

assets:
  USDT: {decimals: 6}

pools: [venue]

params:
  taker_rate: 0.09%

rules:
  trade:
    doc: Rounding down is assumed, as the fills at hand fit rounding to the nearest unit too.
    inputs:
      notional: USDT
    body: |
      charge fee = notional * taker_rate round down to venue

sources:
  executions:
    doc: The trade history, whose amounts are in millionths.
    rule: trade
    map: {notional: abs(execCost) / 1e6, at: transactTime}
    where: execType == "Trade"
    charged: execComm / 1e6

tests:
  - name: a part of a millionth is dropped
    rule: trade
    given: {notional: 1.001}
    expect: {fee: 0.0009 USDT}
