format: 1
name: gmx/shared/arithmetic
description: The fixed-point arithmetic of GMX v2. Every figure is an integer, so it can be pasted from the chain.

# A token amount is a plain integer, in the token's smallest unit.
scales:
  factor: {one: 1e30, show: percent}
  per_second: {one: 1e30, show: percent per second}
  exponent: {one: 1e30, show: as a power}
  usd: {one: 1e30, show: USD}
  price: {one: 1e30, show: USD per smallest unit}

functions:
  apply(value, factor): floor(value * factor / 1e30)
  ratio(part, whole): if part == 0 then 0 else floor(part * 1e30 / whole)
  middle(low, high): floor((low + high) / 2)

  # Under a dollar vanishes. Any exponent but 1 goes through logarithms, so 10 squared is just short of 100.
  power(value, exponent): |
    if value < 1e30 then 0
    else if exponent == 1e30 then value
    else pow_ud60x18(floor(value / 1e12), floor(exponent / 1e12), "PRBMathUD60x18__Exp2InputTooBig") * 1e12

rules:
  apply_exponent:
    doc: A dollar value raised to a power.
    inputs:
      value: usd
      exponent_factor: exponent
    body: |
      output result: usd = power(value, exponent_factor)
