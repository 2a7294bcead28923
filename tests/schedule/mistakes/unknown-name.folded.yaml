# at: notionl
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
rules:
  trade:
    inputs: {notional: USDC}
    body: >  # é
      output half =

      notionl / 2  # <-
