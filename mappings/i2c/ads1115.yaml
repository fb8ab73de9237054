# Each reading is one conversion against ground, at 128 a second, in the range of 4.096 V. `ready`
# makes sure that the result is this channel's, and not still the last one's.
description: ADS1115 converter with four inputs, at 0x48 to 0x4B
source: Linux 6.1, drivers/iio/adc/ti-ads1015.c
confirm_ff: true
tags:
  ain0: &input
    command: [0x01, 0xC3, 0x83]
    wait: 9ms
    ready: {register: 1, expect: [0xC3, 0x83]}
    register: 0
    type: int16
    scale: 0.000125
    invalid: [0x7FFF, 0x8000]  # beyond the range
    unit: V
    simulate: [0.5, 3]
  ain1: {<<: *input, command: [0x01, 0xD3, 0x83], ready: {register: 1, expect: [0xD3, 0x83]}}
  ain2: {<<: *input, command: [0x01, 0xE3, 0x83], ready: {register: 1, expect: [0xE3, 0x83]}}
  ain3: {<<: *input, command: [0x01, 0xF3, 0x83], ready: {register: 1, expect: [0xF3, 0x83]}}
