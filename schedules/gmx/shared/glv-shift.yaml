format: 1
name: gmx/shared/glv-shift
description: How much a GLV vault may lose when it moves liquidity between its markets.
extends: gmx/shared/arithmetic

params:
  GLV_SHIFT_MAX_LOSS_FACTOR: {value: 25e25, type: factor, min: 0, doc: For the WETH-USDC vault.}

rules:
  glv_shift_loss:
    doc: Whether a vault's shift kept enough of its value.
    inputs:
      sent_usd: usd
      received_usd: usd
    body: |
      let loss: factor = ratio(max(sent_usd - received_usd, 0), sent_usd)
      require loss <= GLV_SHIFT_MAX_LOSS_FACTOR else GlvShiftMaxLossExceeded "the shift loses too much"
      output accepted = 1
