# For the 11 bits of an LM75B: tags: {temperature: {bits: 5-15, scale: 0.125}}
description: LM75 thermometer, at 0x48 to 0x4F
source: ST STLM75 datasheet, Rev 12; Linux 6.1, drivers/hwmon/lm75.c
setup:
  # Out of shutdown, in which it repeats its last reading; then one conversion.
  - {register: 1, write: 0x00, mask: 0x01, wait: 300ms}
confirm_ff: true
invalid_if:
  - {register: 0, holds: [0x7F, 0x80], mask: [0xFF, 0x80]}  # the top of its range
tags:
  temperature: {register: 0, type: int16, bits: 7-15, scale: 0.5, unit: °C}
