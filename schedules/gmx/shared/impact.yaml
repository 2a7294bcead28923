format: 1
name: gmx/shared/impact
description: The price impact curve that positions and swaps share. Positive impact is in the trader's favour.
extends: gmx/shared/arithmetic

functions:
  weight(gap, factor, exponent): apply(power(gap, exponent), factor)

  # These two take the price that is worse for the trader.
  impact_in_tokens(usd, price_min, price_max): floor(usd / (if usd > 0 then price_max else price_min))
  worth(amount, price_min, price_max): amount * (if amount > 0 then price_min else price_max)

rules:
  impact_curve:
    doc: The impact of moving two balances. Narrowing the gap between them earns, and widening it costs.
    inputs:
      a: usd
      b: usd
      next_a: usd
      next_b: usd
      positive_factor: factor
      negative_factor: factor
      positive_exponent: exponent
      negative_exponent: exponent
    body: |
      # A gain is never steeper than a loss, or a round trip would make money.
      let gain_factor = min(positive_factor, negative_factor)
      let gain_exponent = min(positive_exponent, negative_exponent)

      let gap = abs(a - b)
      let next_gap = abs(next_a - next_b)
      let crosses_over = (a <= b) != (next_a <= next_b)

      output improved = next_gap < gap
      output impact: usd = if crosses_over
          then weight(gap, gain_factor, gain_exponent) - weight(next_gap, negative_factor, negative_exponent)
        else if improved
          then abs(weight(gap, gain_factor, gain_exponent) - weight(next_gap, gain_factor, gain_exponent))
        else -abs(weight(gap, negative_factor, negative_exponent)
          - weight(next_gap, negative_factor, negative_exponent))
